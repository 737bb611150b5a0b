# A sudoku. Convert it with -d.
sudoku

clue[1..9, 1..9] =
  0 0 3  0 5 0  7 0 0
  4 0 0  7 0 9  0 0 3
  0 8 0  0 2 0  0 5 0
  2 0 0  5 0 7  0 0 1
  0 6 0  0 0 0  0 3 0
  8 0 0  2 0 4  0 0 7
  0 4 0  0 7 0  0 1 0
  6 0 0  9 0 2  0 0 5
  0 0 2  0 4 0  6 0 0

# The first definition of a name holds, so the clues come first.
cell[r, c] clue[r, c] for r in 1..9, c in 1..9 if clue[r, c] > 0
cell[1..9, 1..9] 1..9

hard(alldiff(cell[r, 1..9])) for r in 1..9
hard(alldiff(cell[1..9, c])) for c in 1..9
hard(alldiff(cell[r..r+2, c..c+2])) for r in 1..9 by 3, c in 1..9 by 3
