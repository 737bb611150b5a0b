m
x 1 2 3
y 1 2 3
x & y
x | y
x << y
hard(x <> y)
hard(1 < x < 3)
0x10
x[1]
hard(x);
