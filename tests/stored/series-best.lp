Maximize
 gain: 5 a + 4 b + 3 n
Subject To
 room: 2 a + 3 b + 2 n <= 7
Bounds
 n <= 3
Generals
 n
Binaries
 a b
End
