m
x 0 1
2 * x
2e * x
1.2.3 * x
1e+ * x
. * x
