# The most valuable items that fit a bag. Convert it with -d.
knapsack
n 8
capacity 50
weight[1..n] = 12  7 11  8  9 14  5 20
profit[1..n] = 24 13 23 15 16 30  8 37
take[1..n] 0 1

hard(sum(weight[i] * take[i] for i in 1..n) <= capacity)
maximize(sum(profit[i] * take[i] for i in 1..n))
