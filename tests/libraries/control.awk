# Each function named t_... is tested on every x and y from -2 to 5, and gives a whole number that is not negative.

function t_if(x, y) {
    if (x < 0)
        return 1
    else if (x == 0) {
        if (y > 2) return 2; else return 3
    }

    else
        if (y) if (y > 3) return 4; else return 5
    return 6
}

function t_while(x, y,    n) {
    while (x < 9) { x += 2; if (x == y) continue; n++; if (n > 3) break }
    while (y-- > 0);
    return n * 10 + y + 5
}

function t_do(x, y,    n) {
    do n += 3; while (n < x * y)
    do {
        n++
        if (n % 2) continue
        do { n += 10 } while (0)
    }
    while (n < 20)
    if (x) { do n++; while (0) } else n--
    return n
}

function t_for(x, y,    i, j, n) {
    for (i = 0; i < x; i++)
        for (j = i; ; j++) {
            if (j > y) break
            if ((i + j) % 3 == 0) continue
            n += i * j
        }
    for (; n > 7; ) n -= 7
    for (i = 0;
         i < 2;
         i++) n++
    return n
}

func t_newlines(x,
                y)
{
    x = x > 0 &&   # a comment may follow
        y > 0 ||
        x == \
        y
    ;;
    { { x += 2 } }
    return max(x,
               y)
}

function t_assignments(x, y,    a, b) {
    a = b = x + 3
    a += y; a *= 3; a -= 1; a /= 2; a ^= 2; a **= 1; a %= 17.5
    return int(4 * a) + b
}

function t_steps(x, y,    a, b) {
    a = x++ + ++y
    b = x-- * 2 - --y
    a = a + a++
    b += b++
    return (a + 50) * 1000 + (b + 50) + x + y
}

function t_assignment_as_a_value(x, y,    a) {
    if ((a = x * y) > 3 && (a -= 2) > 4) a++
    return (x > 0 ? a += 20 : a += 40) + (y > 0 || (a = 7)) + a
}

function t_operators(x, y) {
    return 100 + -x ^ 2 + !y + !!x - -y + 2 ^ 2 ^ (x > 0) * 3 + (x % 2) + int(7 / (y + 3)) + (x <= y) + (x != y)
}

function t_builtins(x, y) {
    return int(100 * (3 + sin(x) + cos(y)) + exp(x) + log(y + 3) + sqrt(x + 2) + atan2(y, x)) + \
        and(x + 2, y + 2) + or(x + 2, 1, 8) + xor(y + 2, 5) + lshift(x + 2, y + 2) + rshift(99, x + 2) + \
        soft(3, x < y) + hard(x != y) + abs(x - y) + int (y) + min(x, y)
}

function ackermann(m, n) { return m == 0 ? n + 1 : n == 0 ? ackermann(m - 1, 1) : ackermann(m - 1, ackermann(m, n - 1)) }
function is_even(n) { if (n == 0) return 1; return is_odd(n - 1) }
function is_odd(n) { if (n == 0) return 0; return is_even(n - 1) }
function t_recursion(x, y) { return ackermann((x + 2) % 3, y + 2) * 2 + is_even(300 + x) }

function nothing(x) { if (x > 0) return; if (x < 0) return 4 }
function t_no_result(x, y) { return nothing(x) + (nothing(y) == "") * 10 + (nothing(y) == 0) * 100 }

function optional(a, b) { return (b == "") + 2 * (b == 0) + 4 * length(b) }
function passed_on(a, b) { return optional(a, b) }
function t_omitted(x, y) { return optional(x) + 16 * optional(x, y) + 256 * passed_on(x) }

function bump(n) { n++; return n }
function t_by_value(x, y) { return bump(x) + x + 5 }

BEGIN { BASE = 7 }
BEGIN { BASE *= 2; LIMIT = ub }
function t_constants(x, y) { return BASE + x + LIMIT + ub + NEVER_SET }

function t_scratch_global(x, y) {
    total = 0
    for (k = 0; k <= x + 2; k++) total += k * (y + 2)
    return total
}
