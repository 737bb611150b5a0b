m 50
x 0 1 2
x * ub / 10 + 1e1
