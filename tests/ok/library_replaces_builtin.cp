m
x -1 0 2
abs(x) + twice(x)
