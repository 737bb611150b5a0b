function f(x) { return x + 1 }
function debug(x) {
    if (x ~ /[{"#]/) print x > "/dev/stderr"
    "date" | getline d
    system("ls"); return missing(x) $1
}
function calls_debug() { debug(1) }
