\ a comment
Maximize
 gain: 2.5 a + 4 b + 10
Subject To
 load: 7 <= 3 a + 2 b <= 9
 count: a + b - 1 <= 2
Bounds
 b <= 4
Binary
 a
General
 b
End
