# Two pairs of gears whose ratio should be near 1 : 6.931. Convert it with --lib gears.awk.
gears

a 12 13 14 15 16 17 18 19 20
b 40 41 42 43 44 45 46 47 48 49 50
c 12 13 14 15 16 17 18 19 20
d 40 41 42 43 44 45 46 47 48 49 50

miss(b * d / (a * c), 6.931)

# Gears wear evenly if their numbers of teeth have no common factor.
hard(gcd(a, b) == 1)
hard(gcd(c, d) == 1)

price(a) + price(c)
