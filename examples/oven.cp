oven
dish = {bread, pie, roast, tart}
minutes[dish] = 40 30 90 20
guests[dish] = 8 4 10 3
start[dish] 0..180 by 10

# One dish at a time, and the tart after the pie.
hard(start[a] + minutes[a] <= start[b] || start[b] + minutes[b] <= start[a]) for a in dish, b in dish if a < b
hard(start[tart] >= start[pie] + minutes[pie])
minimize(sum(guests[d] * (start[d] + minutes[d]) for d in dish))
