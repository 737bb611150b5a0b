function f(a) { return 6 / a }
function g(a) { return "yes" }
function h(a) { a[1] = 2 }
function i(a,  t) { t[1] = 1; return t + 1 }
