Minimize multi-objectives
 cost: Priority=2 Weight=1 AbsTol=0 RelTol=0
  2 vans + 0.5 overtime
 fleet: Priority=1 Weight=1 AbsTol=0 RelTol=0
  vans
 noise: Priority=0 Weight=1 AbsTol=0 RelTol=0
  night
Subject To
 load: 20 vans + 3 overtime + 5 night >= 65
 shift: overtime + 20 night <= 16
Bounds
 vans <= 4
Generals
 vans
Binaries
 night
End
