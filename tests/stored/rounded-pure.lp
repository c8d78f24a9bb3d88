\ Integers of each sign and of either, and a rounded bound.
Minimize
 cost: x + 2 y + 3 z - w
Subject To
 mean: 0.333333333333 x + 0.333333333333 y - 0.333333333333 z = 1
 shift: 0.142857142857143 w + 0.142857142857143 x <= 0.428571428571428
Bounds
 x <= 1.9999999999999998
 y <= 3
 -3 <= z <= 0
 -4 <= w <= 4
General
 x y z w
End
