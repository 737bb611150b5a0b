m
x 0..3
maximize(x + x / 2)
maximize(exp(400 * x))
x 0
1 0.5
