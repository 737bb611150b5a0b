m
x 0..3
maximize(x + x / 3)
maximize(exp(400 * x))
x 0
1 0.0000000005
