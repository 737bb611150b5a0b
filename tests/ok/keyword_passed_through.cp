m
a 0 1
b 0 1
a  b -1   wsum lin 3 <= 1 # kept
