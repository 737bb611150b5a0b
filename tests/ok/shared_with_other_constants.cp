p
W 10
A 1
B 3
x 1 2 3
y 1 2 3
z 1 2 3
u 3 4 5
shared(W * abs(x - A))
# These give the shared table.
y A defined by 1
y defined by 1
W u B defined by 1
# These do not.
z B defined by 1
W z B defined by 1
u defined by 1
