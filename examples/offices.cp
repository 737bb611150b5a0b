# The data for assignment.cp.
offices
n 5

# Between two rooms.
distance[1..n, 1..n] =
   0, 10, 20, 25, 35
  10,  0, 10, 15, 25
  20, 10,  0, 25, 15
  25, 15, 25,  0, 10
  35, 25, 15, 10,  0

# How often two teams meet in a week.
meetings[1..n, 1..n] =
  0, 0, 5, 1, 2
  0, 0, 3, 0, 4
  5, 3, 0, 0, 0
  1, 0, 0, 0, 6
  2, 4, 0, 6, 0
