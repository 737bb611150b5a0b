# n queens on an n x n board, none attacking another. q[i] is the column of the queen in row i.
# For a larger board: cp2wcsp -d -D n=100 queens.cp
queens
n 4
q[1..n] 1..n

hard(alldiff(q[1..n]))
hard(alldiff(q[i] + i for i in 1..n))
hard(alldiff(q[i] - i for i in 1..n))
