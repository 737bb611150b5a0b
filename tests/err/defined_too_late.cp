m
x 1 2
hard(x < y)
x z 0
1 1 5
w 0
1 5
y 1 2
z 1 2
w 1 2
