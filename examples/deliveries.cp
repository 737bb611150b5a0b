deliveries
stop = {}
opens[stop] time =
closes[stop] time =
unloads[stop] =
drive[stop, stop] =
next[stop] stop
arrive[s] time opens[s]..closes[s] for s in stop

hard(circuit(next[stop]))
hard(implies(next[a] == b, arrive[b] >= arrive[a] + unloads[a] + drive[a, b])) for a in stop, b in stop if a != b && b != depot
priority(1)
minimize(sum(drive[a, next[a]] for a in stop))
priority(0)
minimize(sum(arrive[s] - opens[s] for s in stop))
