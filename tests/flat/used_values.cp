# --decompose=native --optimum-only
used_values
w[1..6] = 3 5 7 8 4 6
x[1..6] 1..3
hard(sum(w[i] * (x[i] == b) for i in 1..6) <= 17) for b in 1..3
minimize(sum(any(x[i] == b for i in 1..6) for b in 1..3))
