A+B=C
a 4
b 5
a + b
a b 3
4 5 8
a b 3
4 6 8
(7)
