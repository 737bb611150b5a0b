m 25
a 0 1
b 0 1
a b -1 salldiff var -1
