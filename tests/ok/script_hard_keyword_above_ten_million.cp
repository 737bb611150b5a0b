m
x 0 1
y 0 1
x * 20000000
x y -1 salldiff var -1
