# The hours of three meetings.
meetings

# Variables and their values. One with a single value is a constant.
design 9 10 11 14
review 9 10 11 14
demo   9 10 11 14
lunch  12

# Formulas: what must hold, and what costs something if it does not.
hard(design < review && review < demo)
soft(5, demo < lunch)
soft(2, review - design > 1)

# A table: its variables and default cost, then values and their cost.
design 0
9 1
