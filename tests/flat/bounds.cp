# --decompose=native
bounds
x[1..3] 0..100
hard(x[1] + 2 * x[2] + x[3] <= 9)
(x[1] + x[2] + x[3] - 5) ^ 2
