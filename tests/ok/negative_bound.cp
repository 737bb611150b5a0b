m -5
x 0 1
3 * x
soft(2, ub == -1)
