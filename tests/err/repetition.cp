m
n 3
q[1..n] 1..n
w[1..n] = 4 5 6
x 0..3
hard(q[i] != q[i + 1]) for i in 1..n
hard(q[x] == 1)
hard(sum(q[i + j] for j in 0..1) > 2) for i in 1..n
q[1..n] + 1
hard(sum(q[n] for n in 1..2) > 0)
hard(q > 1)
hard(min(q[i] for i in 1..0) > 0)
w[1, 2] * x
hard(p[1] > 0)
sum(q[i] for i in n)
w[x]
6 / (q[i] - i) for i in 1..n
q[i] q[2] 0 for i in 1..n
1 + maximize(x)
hard(x > \
     y)
