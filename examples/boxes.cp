boxes
item = {books, lamp, plates, shoes, toys, vase}
kilos[item] = 9 2 7 4 6 5
box[item] 1..4

hard(sum(kilos[i] * (box[i] == b) for i in item) <= 11) for b in 1..4
minimize(count(any(box[i] == b for i in item) for b in 1..4))
