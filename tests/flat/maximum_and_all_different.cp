# -d
maximum_and_all_different
x[1..4] 1..5
hard(alldiff(x[1..4]))
max(x[1..4])
