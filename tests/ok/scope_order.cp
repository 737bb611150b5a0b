m
x 0 1
k 5
y 3 -3
0 * y + k * x
