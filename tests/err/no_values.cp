m
x
y 1 2
hard(x < y)
