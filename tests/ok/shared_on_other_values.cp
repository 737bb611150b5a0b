m
x 0 1
y 5 6
z 7 8
shared(3 * x + 1)
y defined by 1
z defined by 1
