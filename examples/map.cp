map
land = {Belgium, France, Germany, Luxembourg, Netherlands}
paint = {red, green, blue, yellow, grey}
border[land, land] =
  0 1 1 1 1
  1 0 1 1 0
  1 1 0 1 1
  1 1 1 0 0
  1 0 1 0 0
colour[land] paint

hard(colour[a] != colour[b]) for a in land, b in land if a < b && border[a, b]
minimize(max(colour[land]))
