# The functions of gears.cp.

BEGIN {
    count = split("12 15 16 20", sizes)
    for (i = 1; i <= count; i++) IN_STOCK[sizes[i]] = 1
}

# Plain arithmetic, which is inlined: the relative error, in ten-thousandths. Above 1% is forbidden.
function miss(ratio, wanted,    error) {
    error = int(10000 * abs(ratio / wanted - 1))
    if (error > 100) return -1
    return error
}

# A loop over numbers.
function gcd(a, b,    rest) {
    while (b != 0) { rest = a % b; a = b; b = rest }
    return a
}

# A look-up in an array.
function price(teeth) {
    return teeth in IN_STOCK ? 0 : 5
}
