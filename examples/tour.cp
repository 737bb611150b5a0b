tour
place = {home, bakery, library, market, pool}
minutes[place, place] =
  0 2 9 6 7
  3 0 6 4 8
  9 7 0 8 3
  6 5 8 0 6
  7 8 4 5 0
next[place] place

hard(circuit(next[place]))
minimize(sum(minutes[p, next[p]] for p in place))
