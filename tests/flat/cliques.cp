# --decompose=native
cliques
slot[1..4] 1..6
room[1..4] 1..3
hard(slot[a] != slot[b] || room[a] != room[b]) for a in 1..4, b in a + 1..4
x[1..4] 1..4
hard(x[a] != x[b]) for a in 1..4, b in a + 1..4
a 0 1
b 0 1
c 0 1
a + b + c == 1 ? 0 : -1
