m
x 1 0
y 5 6
4 / x + y
4 % x
4/0
