# --decompose=native
groups_and_counts
p[1..4, 1..4] 0 1
hard(sum(p[i, 1..4]) == 1) for i in 1..4
hard(sum(p[1..4, j]) == 1) for j in 1..4
5 * p[2, 3]
