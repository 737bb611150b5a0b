my first model 10
x 1 2
