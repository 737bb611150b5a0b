m 10
x 1 2
hard(x > 5)
x 0
1 -1
2 10
