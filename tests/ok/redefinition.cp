m
x 2
x 1 2 3
y 1 2
y 1 2 3
x + y
