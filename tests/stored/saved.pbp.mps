* Written by certihs, in its format 1
NAME
OBJSENSE
    MIN
ROWS
 N  objective
 E  total
 E  iron
 E  rest
 L  owed
 G  gauge
 E  halves
 E  closed
COLUMNS
    a  objective  1
    a  total  1
    a  iron  0.7
    a  rest  0.30000000000000004
    a  owed  0.142857142857143
    a  gauge  -1
    a  closed  0.666666666666667
    b  objective  10
    b  total  1
    b  iron  0.9
    b  rest  0.1
    c  objective  18
    c  total  1
    c  iron  0.5
    c  rest  0.5
    debt  objective  -2
    debt  owed  0.333333333333333
    level  objective  1
    level  gauge  1.4142135623731
    level  halves  -1
    plus  objective  1
    plus  halves  2.71828182845905
    minus  objective  2
    minus  halves  -2.71828182845905
    MARKER  'MARKER'  'INTORG'
    open  objective  30
    MARKER  'MARKER'  'INTEND'
RHS
    RHS  objective  0
    RHS  total  100
    RHS  iron  70
    RHS  rest  30
    RHS  owed  3.14159265358979
    RHS  gauge  0.00000000000000005551115123125783
    RHS  halves  1
    RHS  closed  0
RANGES
BOUNDS
 LO BOUND  a  0
 PL BOUND  a
 LO BOUND  b  0
 UP BOUND  b  33.3333333333333
 LO BOUND  c  0
 PL BOUND  c
 MI BOUND  debt
 UP BOUND  debt  0
 MI BOUND  level
 PL BOUND  level
 LO BOUND  plus  0
 PL BOUND  plus
 LO BOUND  minus  0
 PL BOUND  minus
 LO BOUND  open  0
 UP BOUND  open  1
INDICATORS
 IF closed  open  0
ENDATA
