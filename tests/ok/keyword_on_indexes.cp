m
a 1 2 3
b 1 2 3
c 0 1
d 0 1
a b -1 wsum hard -1 == 2
c d -1 wsum hard -1 == 1
a b -1 alldiff 0 0
c d -1 knapsack 1 +2 -1
c d -1 knapsackv 1 2 2 1 5 d 0 -1
c d -1 sgcc wdec 1 1 0 1 1 -1 4
