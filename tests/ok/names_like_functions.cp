m 9
ub 1 2
abs -1 1
if 3
abs(abs) + ub + if
