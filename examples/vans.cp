vans
stop = {van1, van2, farm, inn, mill, school, shop}
client = {farm, inn, mill, school, shop}
east[stop]   = 0 0  4 5 -3 -4 1
north[stop]  = 0 0  1 4  2 -2 5
crates[stop] = 0 0  4 3  5  4 2
km[a, b] = abs(east[a] - east[b]) + abs(north[a] - north[b]) for a in stop, b in stop
next[stop] stop
load[stop] 0..10

hard(circuit(next[stop]))
hard(implies(next[a] == b, load[b] >= load[a] + crates[b])) for a in stop, b in client if a != b
minimize(sum(km[a, next[a]] for a in stop))
