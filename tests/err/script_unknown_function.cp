m
x 1 2 3
y 1 2 3
Hard(x > y)
frobnicate(x)
