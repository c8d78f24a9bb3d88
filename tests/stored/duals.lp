Minimize
 x
Subject To
 third: 3 x >= 1
End
