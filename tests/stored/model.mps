* a comment
NAME demo
OBJSENSE
    MAX
ROWS
 N gain
 N unused
 E load
 G count
COLUMNS
 m 'MARKER' 'INTORG'
 a gain 2.5 load 3
 a count 1 unused 7
 b gain 4 load 2
 b count 1
 m 'MARKER' 'INTEND'
RHS
 r gain -10 load 9
 r count 1
RANGES
 r load -2 count 2
BOUNDS
 UP s b 4
ENDATA
