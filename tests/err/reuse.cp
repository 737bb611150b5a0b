m
x 1 2 3
y 1 2 3
z 1 2
x defined by 1
shared(x + y)
x y defined by 2
z defined by 1
shared(6 / x)
w 0 1
w defined by 2
