NAME plant
OBJSENSE MAX
ROWS
 N  OBJ
 L  R0      
 L  R1      
 L  R2      
 L  GC6     
 L  q       
COLUMNS
    flow      OBJ       -1
    flow      q         1
    store     R0        3
    store     R2        -1
    MARKER    'MARKER'                 'INTORG'
    a         OBJ       -1
    a         R1        1
    b         OBJ       3
    both      OBJ       4
    both      R0        3
    both      R1        3
    both      R2        3
    either    OBJ       -3
    MARKER    'MARKER'                 'INTEND'
    batch     OBJ       2
    batch     R0        -1
    batch     R1        3
    batch     GC6       1
    MARKER    'MARKER'                 'INTORG'
    crew      OBJ       1
    crew      GC6       1
    MARKER    'MARKER'                 'INTEND'
    peak      OBJ       1
    peak      R0        -1
    peak      R1        -3
    peak      GC6       1
    trough    OBJ       2
    swing     OBJ       -2
    tariff    OBJ       -6
    w0        OBJ       6
    w1        OBJ       2
    w1        R1        -1
    w1        R2        1
    w2        OBJ       -6
    w3        OBJ       -5
    w3        R2        2
RHS
    RHS1      OBJ       -5
    RHS1      R0        9
    RHS1      R1        8
    RHS1      R2        1
    RHS1      q         3
    RHS1      GC6       7
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 LO BND1      flow      -5
 UP BND1      flow      9
 LO BND1      store     -4
 UP BND1      store     6
 BV BND1      a       
 BV BND1      b       
 BV BND1      both    
 BV BND1      either  
 LO BND1      batch     2
 SC BND1      batch     7
 LO BND1      crew      2
 SC BND1      crew      7
 FR BND1      peak    
 FR BND1      trough  
 FR BND1      swing   
 FR BND1      tariff  
 UP BND1      w0        3
 UP BND1      w1        3
 UP BND1      w2        3
 UP BND1      w3        3
SOS
 S2 s0
    w0           1
    w1           2
    w2           3
    w3           4
 S1 s1
    w0           1
    batch        2
QUADOBJ
    flow      a         2
QCMATRIX   q       
    store     a         1.5
    a         store     1.5
    b         b         -1
INDICATORS
 IF GC6       a         1
GENCONS
 MAX highest
    peak
    flow
    store
    -0.5
 MIN GC1
    trough
    flow
    batch
 ABS GC2
    swing
    store
 AND GC3
    both
    a
    b
 OR GC4
    either
    a
    b
 PWL GC5
    flow  tariff
    0  0
    1  -2
    2  5
    3  6
ENDATA
