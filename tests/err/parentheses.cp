m
x 1 2 3
y 1 2 3
hard((x > 1)
hard(x > 1))
hard(x > 1))
hard()
hard(x >)
x ? 1
