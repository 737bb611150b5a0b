function f(a) { return report(a) }
function report(a) { a = $1 }
function g(a) { system("touch ran") }
function h(a) { getline a < "/etc/passwd" }
function i(a) { return ENVIRON["HOME"] }
function j(a) { return a + x }
function k(a) { break }
