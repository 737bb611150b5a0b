m
x 1 -4
int(sqrt(x))
int(x ^ 0.5)
and(x, 1)
