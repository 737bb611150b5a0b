# The depot cannot come on Wednesday. Change as little of the old plan as will do.
old[crew, day] duty =            # --data old=plan.csv
hard(x[depot, Wed] == off)
priority(1)
minimize(count(x[p, d] != old[p, d] for p in crew, d in day))
