m
x 1 2 3
y 1 2 3
hard(x = y)
x += 1
x++ + y
