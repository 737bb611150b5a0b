# --decompose=native
totals
w[1..4] = 3 5 7 11
x[1..4] 1..3
sum(w[i] * (x[i] == b) for i in 1..4) ^ 2 for b in 1..3
