tour
place = {home, bakery, library, market, pool}
distance[place, place] =
  0 2 9 6 7
  2 0 6 4 8
  9 6 0 8 3
  6 4 8 0 5
  7 8 3 5 0
n = len(place)
stop[1..n] place

hard(stop[1] == home && alldiff(stop[1..n]))
hard(stop[2] < stop[n])          # either direction would do
minimize(sum(distance[stop[i], stop[i % n + 1]] for i in 1..n))
