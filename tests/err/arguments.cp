m
x 1 2 3
y 1 2 3
soft(x > y)
min(x)
rand()
length(x)
shared(x) + 1
