m
x 0 1
y 0 1
shared(x + 2 * y)
y y defined by 1
