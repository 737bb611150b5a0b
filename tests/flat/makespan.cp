# --decompose=native --optimum-only
makespan
w[1..6] = 3 5 7 11 4 6
x[1..6] 1..3
minimize(max(sum(w[i] * (x[i] == m) for i in 1..6) for m in 1..3))
