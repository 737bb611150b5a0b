n 8
x 1 2
x + n
