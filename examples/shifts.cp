# A week of shifts for four people. Convert it with -d.
shifts
precision(1)

people 4
days 7
off 0
day 1
night 2
shift[1..people, 1..days] 0..2

# Every day needs someone by day and someone at night.
hard(any(shift[p, d] == s for p in 1..people)) for d in 1..days, s in day..night

# Nobody works the day after a night, and each should work at most four shifts.
hard(implies(shift[p, d] == night, shift[p, d + 1] != day)) for p in 1..people, d in 1..days-1
soft(10, sum(shift[p, d] != off for d in 1..days) <= 4) for p in 1..people

# What each person is paid for no shift, a day and a night.
pay[1..people, off..night] =
  0, 1.0, 1.5
  0, 1.2, 1.4
  0, 1.1, 2.0
  0, 1.6, 1.7
minimize(sum(pay[p, shift[p, d]] for p in 1..people, d in 1..days))
