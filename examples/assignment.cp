# Gives each team a room, so that those who meet often sit close together. The header and the data come first:
#     cp2wcsp -d offices.cp assignment.cp
room[1..n] 1..n

hard(alldiff(room[1..n]))
minimize(sum(meetings[a, b] * distance[room[a], room[b]] \
             for a in 1..n, b in a+1..n if meetings[a, b] > 0))
