m 9000
x 0 1
y 1 2 3
k 4
2e+1 * x + atan2(0, 1)
1.e3 * y + atan2(0, 7)
k * x + atan2(0, k)
.5E1 * y + atan2(0, ub)
300e-2 * x + atan2(0, 1)
