m
x 0 1 2
y 2 4
hard(x != 0 && y / x > 1)
x ? y % x : 3
-log(x > 0)
