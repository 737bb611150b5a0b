m
n 3
few[1..n] = 1 2
many[1..2, 1..2] =
  1, 2
  3, 4, 5
word[1..n] = 1 two 3
half = 1 / 0
square[i] = square[i - 1] for i in 1..n
w[1..2] = 7 8
w[1, 1] = 3
w 1 2
empty =
x 0 1
x = 1
few[x]
