function abs(x) { return max(x, -x) + 10 }
function twice(x) { return 2 * abs(x) + ub }
