# Who works when. The crews and their wishes come from a spreadsheet.
roster
crew = {}                        # from the rows of the file
day = {Mon, Tue, Wed}
duty = {off, early, "late shift"}
wish[crew, day] =                # --data wish=wishes.csv
x[crew, day] duty

# Each day needs one crew early and one late.
hard(count(x[p, d] == s for p in crew) == 1) for d in day, s in early.."late shift"

# Nobody starts early after a late shift.
hard(x[p, d] != "late shift" || x[p, d + 1] != early) for p in crew, d in day if d < Wed

hard(x["north yard", Wed] != "late shift")
soft(1, x["harbour", d] != early) for d in day
maximize(sum(wish[p, d] * (x[p, d] != off) for p in crew, d in day))
