m
colour red green blue
hard(colour != 1)
