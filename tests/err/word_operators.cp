m
x 1 2 3
y 1 2 3
hard(x > 1 and y > 1)
hard(x > 1 or y > 1)
hard((x > 1) and (y > 1))
x or y
hard(not x)
