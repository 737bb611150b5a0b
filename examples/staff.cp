# More rules for roster.cp, from two more spreadsheets.
rank = {junior, senior}
grade[crew] rank =               # --data grade=grades.csv
leave[crew, day] = default 0     # --data leave=leave.csv

hard(x[p, d] == off) for p in crew, d in day if leave[p, d]
soft(3, x[p, d] != "late shift") for p in crew, d in day if grade[p] == junior
shifts[p] = count(x[p, d] != off for d in day) for p in crew
hard(shifts[p] in 1..3) for p in crew
