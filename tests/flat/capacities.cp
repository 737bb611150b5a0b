# --decompose=native
capacities
x[1..6] 1..3
hard(count(x[p] == t for p in 1..6) == 2) for t in 1..2
y[1..6] 1..3
hard(count(y[p] == t for p in 1..6) >= 1) for t in 1..3
