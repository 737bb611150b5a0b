m
a 0 1
b 0 1
c 0 1
d 0 1
shared(soft(7, a + b + c + d == 4))
d c b a defined by 1
