shop
job = {chair, shelf, table}
machine = {saw, drill, paint}
uses[job, 1..3] machine =
  saw   drill paint
  drill saw   paint
  saw   paint drill
minutes[job, 1..3] =
  30 20 20
  20 10 40
  40 30 10
start[job, 1..3] 0..220

end[j, s] = start[j, s] + minutes[j, s] for j in job, s in 1..3
hard(end[j, s] <= start[j, s + 1]) for j in job, s in 1..2
hard(nooverlap((start[j, s], minutes[j, s]) for j in job, s in 1..3 if uses[j, s] == m)) for m in machine
minimize(max(end[job, 3]))
