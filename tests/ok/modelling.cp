m 99.5
precision(1)
n 3
q[2] 1
q[1..n] 0..n-1
cost[0..2, 0..2] =
  0, 1.5, 2
  1, 0, 0.5
  4, 3, 0
square[i] = i * i for i in 0..n
hard(q[i] != q[j]) for i in 1..n, j in i+1..n if i + j > 3
q[1] q[3] 0.5
0 2 1.5
soft(2.5, any(square[q[i]] > 1 \
              for i in 1..n))
maximize(sum(cost[q[i], q[i + 1]] for i in 1..n-1) - q[1])
