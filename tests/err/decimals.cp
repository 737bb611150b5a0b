m 2.555
precision(2)
x 0 1
y 0 1
x y 0.125
x y -1 >= 1 0
minimize(x)
maximize(y)
