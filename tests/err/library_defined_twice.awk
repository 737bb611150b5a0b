function f(a) { return 1 }
function f(a) { return 2 }
