m
a 1, 2, 3
b 1-9
c 1,2
d 0.5 1
e = [1, 2]
f 1 2 three
hard(a + b + c + d + e + f > 0)
