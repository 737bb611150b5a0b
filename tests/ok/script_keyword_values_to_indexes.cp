m
x 10 20 30
y 10 20 30
x y -1 sgcc var 1 3 10 0 1 20 0 1 30 1 1
x y -1 sregular var 1 1 1 0 1 0 2 0 20 0 0 30 0
