tasks
worker = {Ada, Ben, Cleo}
task = {paint, plumb, wire}
hours[worker, task] =
  4 7 3
  2 6 5
  3 5 9
job[worker] task

hard(alldiff(job[worker]))
minimize(sum(hours[w, job[w]] for w in worker))
