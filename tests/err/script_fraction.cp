m
x 2 3
x / 2
