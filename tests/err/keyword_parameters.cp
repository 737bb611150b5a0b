m
x 1 2 3
y 1 2 3
x y -1 >= 1
x y -1 >= 1 2 3
x y -1 = 0 -1
x y -1 salldiff lin 1
x y -1 sgcc var 1 1 7 0 1
x y -1 ssame 1 1 2 x y
x y -1 sregular var 1 1 1 0 1 3 0
