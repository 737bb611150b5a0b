# Four queens on a 4x4 board, none attacking another. q1 is the column of the queen in row 1, and so on.
queens

q1 1 2 3 4
q2 1 2 3 4
q3 1 2 3 4
q4 1 2 3 4

hard(alldiff(q1, q2, q3, q4))
hard(alldiff(q1 + 1, q2 + 2, q3 + 3, q4 + 4))
hard(alldiff(q1 - 1, q2 - 2, q3 - 3, q4 - 4))
