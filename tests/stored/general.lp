\ Model plant
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  - flow - a + 3 b + 4 both - 3 either + 2 batch + crew + peak + 2 trough
   - 2 swing - 6 tariff + 6 w0 + 2 w1 - 6 w2 - 5 w3 + 5 Constant + [
   4 flow * a ] / 2 
Subject To
 R0: 3 store + 3 both - batch - peak <= 9
 R1: a + 3 both + 3 batch - 3 peak - w1 <= 8
 R2: - store + 3 both + w1 + 2 w3 <= 1
 q: flow + [ 3 store * a - b ^2 ] <= 3
 GC6: a = 1 -> batch + crew + peak <= 7
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 -5 <= flow <= 9
 -4 <= store <= 6
 2 <= batch <= 7
 2 <= crew <= 7
 peak free
 trough free
 swing free
 tariff free
 w0 <= 3
 w1 <= 3
 w2 <= 3
 w3 <= 3
 Constant = 1
Binaries
 a b both either
Generals
 crew
Semi-continuous
 batch crew
SOS
 s0:  S2 :: w0:1 w1:2 w2:3 w3:4
 s1:  S1 :: w0:1 batch:2
General Constraints
 highest: peak = MAX ( flow , store , -0.5 )
 GC1: trough = MIN ( flow , batch )
 GC2: swing = ABS ( store )
 GC3: both = AND ( a , b )
 GC4: either = OR ( a , b )
 GC5: tariff = PWL ( flow ) : (0, 0) (1, -2) (2, 5) (3, 6)
End
