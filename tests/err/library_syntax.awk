function f(a) {
    if (a > 1 return 1
}
function g(a) { return a − 1 }
function h(a) {
    return (a +
function k(a) { return 1 < a < 3 }
function l(a) { s = "open
}
function m(a) { return a > 1 and a < 3 }
