r
x 1 2
100 * 0.29 * x
1e-12 * x
# One unit in the last place here is 0.00012.
1e12 + x * 0.0002
