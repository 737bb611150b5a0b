m
x 0 1 2
y 0 1 2
-7 * x
soft(-5, x != y)
# These mean to forbid.
hard(x < y) + hard(y > 1)
-(x == 2)
