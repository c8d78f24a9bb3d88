Minimize
 3 first + 3 second + 4 bought + wasted
Subject To
 demand: 2 first + 2 second + bought >= 3
 count: running - first - second = 0
 store: bought + wasted <= 10
Binary
 first second
End
