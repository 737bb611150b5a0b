m
x 1 2
f(x)
g(x)
h(x)
i(x)
j(x)
k(x)
f(x, 2)
Ff(x)
