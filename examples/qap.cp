# Quadratic assignment, from a file as QAPLIB has it: n, then the flows, then the distances.
qap
n = raw[0]
flow[i, j] = raw[n * (i - 1) + j] for i in 1..n, j in 1..n
distance[i, j] = raw[n * n + n * (i - 1) + j] for i in 1..n, j in 1..n

place[1..n] 1..n
hard(place[i] != place[j]) for i in 1..n, j in i+1..n
minimize(sum(flow[i, j] * distance[place[i], place[j]] for i in 1..n, j in 1..n if flow[i, j]))
