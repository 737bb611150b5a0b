m
x 1 2 3
y 1 2 3
k 1
z 1 3 5
w 1 3 5
x x -1 salldiff var 1
x k -1 salldiff var 1
x z -1 salldiff var 1
z w -1 >= 0 0
v 1 2 3
x y v -1 < 0 0
