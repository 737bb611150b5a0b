m
x 1 11 12
hard(alldiff(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, x))
