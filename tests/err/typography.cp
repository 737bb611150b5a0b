m
x 1 2 3
y 1 2 3
z −1 0 1
abs(x − y)
hard(x == “1”)
hard(x ≤ y)
x y 0
1 2 –1
