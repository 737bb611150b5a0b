m
a 0 1
b 0 1
c 0 1
d 0 1
k 3
shared(k)
shared(0 * (a + b + c + d))
shared(a)
k defined by 1
d c b a defined by 2
b defined by 3
