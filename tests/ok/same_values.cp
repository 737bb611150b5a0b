# Runs of variables with the same values, and lines that end alike but are something else.
same_values
a 0 1 2
b 0 1 2
c 0 1 2 # with a comment
d1 10 1 2
d 1 2
e 1 2
a e 0
1 2 3
f 0 1
g 0 1
2 * g + 0 * 1
soft(4, b + c + d1 + d + f > 11)
