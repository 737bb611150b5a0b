# Each function named t_... is tested on every x and y from -2 to 5, and gives a whole number that is not negative.

BEGIN {
    for (n = 2; n < 100; n++) if (!(n in COMPOSITE)) for (m = n * n; m < 100; m += n) COMPOSITE[m]
    WEIGHT[1, 2] = 5; WEIGHT[2, 1] = 7; WEIGHT["a", -1] = 9
}

function t_table(x, y) { return (x * y + 20) in COMPOSITE }

function t_subscripts(x, y) {
    return ((x, y) in WEIGHT ? WEIGHT[x, y] : 0) + (("a", x) in WEIGHT) * 10 + ((x SUBSEP y) in WEIGHT) * 100
}

function t_keys(x, y,    a) {
    a[x] = 1; a[y ""] += 2; a["01"] = 4; a[1.0] += 8; a[0.5 * x] += 16; a[-0] += 32; a[1e3] = 64
    return length(a) * 1000 + a[x] + ("1000" in a) + (0.1 + 0.2 in a)
}

function t_reading_creates(x, y,    a, n) {
    n = a[x] + (y in a)
    return 10 * n + length(a) + (a[x] == 0 && a[x] == "")
}

function t_delete(x, y,    a, i, n) {
    for (i = 0; i < 5; i++) a[i] = a[i, i] = i
    delete a[x]; delete a[y, y]; delete a["absent"]
    n = length(a)
    delete a
    return 10 * n + length(a)
}

function t_for_in(x, y,    a, i, key, n, parts) {
    for (i = x; i < 12; i++) a[i] = i + 2
    for (key in a) {
        if (key == y) continue
        n += a[key] * (key + 0 < 3)
        delete a[key]
    }
    for (key in WEIGHT) n += split(key, parts, SUBSEP) + length(parts[2])
    for (key in COMPOSITE) { n++; break }
    return 10 * n + length(a)
}

function fill(a, n,    i) { for (i = 1; i <= n; i++) a[i] = i * i }
function relay(a, n) { fill(a, n) }
function total(a,    key, sum) { for (key in a) sum += a[key]; return sum + 0 }
function t_by_reference(x, y,    mine, other) { relay(mine, x); fill(other, y); return 100 * total(mine) + total(other) }

function depth(n,    own) { own[n]; return n > 0 ? depth(n - 1) + length(own) : length(own) }
function t_local_arrays(x, y) { return depth(x + y) }

function t_elements(x, y,    a, i) {
    a[x]++; ++a[y]; a[x] *= 5; a[y] ^= 2; a[9] = a[x]--
    i = 20; a[i++] = 3; a[i++] += 4
    return a[x] + a[y] * 100 + a[9] + a[20] + a[21] + i + 1
}

function fibonacci(n) {
    if (!(n in memo)) memo[n] = n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)
    return memo[n]
}
function t_memo(x, y) { return fibonacci(40 + x * y) }

function t_scratch_array(x, y) { delete seen; seen[x]; seen[y]; seen[1]; return length(seen) }
