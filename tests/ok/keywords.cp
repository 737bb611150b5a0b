m
a 3 4 5
b 3 4 5
c 3 4 5
d 3 4 5
a b -1 >= 1 2
a b -1 disj 1 2 10
a b -1 sdisj 1 1 5 4 100 200
a b c -1 salldiff var 1000
a b c d -1 salldiff dec 1000
a b c -1 sgcc dec 10000 1 4 1 2
a b c d -1 ssame 100000 2 2 a b c d
a b c -1 sregular edit 1000000 2 1 0 1 1 2 0 3 1 1 5 1
