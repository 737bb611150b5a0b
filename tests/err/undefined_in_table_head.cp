m
queen_row1 1 2
queen_row2 1 2
queen_row1 queen_rwo2 0
1 1 5
2 2 5
queen_rwo1 0
1 3
2 4
