\ Columns of each sign, free and open ones, a rounded bound, a residue, and an indicator row.
Minimize
 cost: a + 10 b + 18 c - 2 debt + level + plus + 2 minus + 30 open
Subject To
 total: a + b + c = 100
 iron: 0.7 a + 0.9 b + 0.5 c = 70
 rest: 0.30000000000000004 a + 0.1 b + 0.5 c = 30
 owed: 0.333333333333333 debt + 0.142857142857143 a <= 3.14159265358979
 gauge: 1.41421356237310 level - a >= 5.551115123125783e-17
 halves: 2.71828182845905 plus - 2.71828182845905 minus - level = 1
 closed: open = 0 -> 0.666666666666667 a = 0
Bounds
 -inf <= debt <= 0
 level free
 b <= 33.3333333333333
Binary
 open
End
