# --decompose=native --optimum-only
defined_variables
t[1..5] 0 1
z 0..20
hard(z == sum((2 * i + 1) * t[i] for i in 1..5))
hard(sum(t[1..5]) >= 2)
minimize(z)
