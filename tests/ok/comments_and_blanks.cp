# first

  N=3 20 # bound
	x	1 2  3 # values

x 0 # table
  # inside
1 5

2 6 # row
hard (x != 3)#tight
