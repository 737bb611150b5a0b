m
x 1 0
f(x)
g(x)
h(x)
i(x)
