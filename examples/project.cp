project
task = {dig, pipes, walls, roof, wiring, garden}
days[task]   = 3 2 4 3 2 3
people[task] = 3 2 3 2 1 2
before[1..5] task = dig   dig   walls walls  pipes
after[1..5]  task = pipes walls roof  wiring garden
start[task] 0..17

hard(start[before[k]] + days[before[k]] <= start[after[k]]) for k in 1..5
hard(cumulative(4, (start[t], days[t], people[t]) for t in task))
minimize(max(start[t] + days[t] for t in task))
