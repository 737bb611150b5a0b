m
x 0 1
y 0 1
z 0 1
x y -1 >= 3000000000 3000000000
x y -1 sgcc dec 1 1 0 2 1
x y -1 sgcc dec 1 2 0 0 1 0 1 1
x y -1 sgcc var 1 2 0 2 2 1 1 1
x y -1 sgcc var 1 2 0 0 0 1 0 1
x y -1 sgcc dec 1 1 0 3000000000 3000000000
x y z -1 ssame 1 1 1 x y
x y -1 ssame 1 1 1 x x
x y -1 sregular var 1 3000000000 0 0 0
x y -1 wsum hard 9 <= 3000000000
x y -1 knapsack 1 2
x y -1 knapsackv 1 1 2 0 5
