m
n 3
a 1..n - 1
b 5..1
c 1..9 by 0
d 0..2.5
x 0 1
e 1..x
f 1..m
g[1..n] 1, 2
hard(b < g[1])
precision(12)
