\ Move 24 pallets with at most seven drivers, at the least cost.
Minimize
 cost: 11 trucks + 4 vans
Subject To
 pallets: 7 trucks + 2.5 vans >= 24
 drivers: trucks + vans <= 7
General
 trucks vans
End
