# -d
shared_sums
x[1..4] 0..9
hard(sum(x[1..4]) >= 20)
hard(2 * (x[4] + x[3]) <= 50 - 2 * x[2] - 2 * x[1])
