m
x 1 2
f(x)
