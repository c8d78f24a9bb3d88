Maximize
 3 pré + 2 forêt
Subject To
 land: pré + forêt <= 4.5
 water: 2 pré + forêt <= 7
General
 pré
End
