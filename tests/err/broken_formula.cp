m
x 1 2 3
y 1 2 3
hard(x > 1 &&
     y > 1)
soft(3, x > 1
   || y > 1
   || x == y)
x +
