m
x 1 2 3
y 1 2 3
(x y)
2x
