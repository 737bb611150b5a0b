# -d
elements
y 1..3
x[1..3] 0..9
z 0..9
hard(x[y] > 4)
hard(sum((y == i) * x[i] for i in 1..3) == z)
