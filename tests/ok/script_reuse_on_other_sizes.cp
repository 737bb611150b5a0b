m
x 0 1
y 0 1 2
k 2
shared(k * x)
k y defined by 1
x k defined by 1
