m
queen_row1 1 2
queen_row2 1 2
hard(queen_rwo1 != queen_row2)
hard(queen_rwo1 > other)
