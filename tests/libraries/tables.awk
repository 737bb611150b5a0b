# Functions on arrays that BEGIN has filled. The compiler gathers from these, and must keep awk's meaning.

BEGIN {
    for (n = 0; n < 6; n++) { TRIPLE[n] = 3 * n + 1; for (m = 0; m < 3; m++) set(n, m, n + m) }
    split("01 2 0 3.0", SPELLED); split("1 2 0", PLAIN); split("4 5", FRESH); LIMIT = 3
    HALVES[0.5] = 8; HALVES[1] = 9
}

function set(i, j, value) { SUM[i, j] = value }
function triple(k) { return TRIPLE[k] }

function t_missing(x, y) { return TRIPLE[x] + 100 * SUM[x, y] + (TRIPLE[y] == 0) }
function t_fractions(x, y) { return TRIPLE[x / 2] + 100 * TRIPLE[y + 0.001] + HALVES[x / 2] }
function t_nested(x, y) { return TRIPLE[PLAIN[x]] + 100 * TRIPLE[SUM[y, LIMIT - 1]] }
function t_spelling(x, y) { return TRIPLE[SPELLED[x]] + 100 * SPELLED[y] }
function t_unset_local(x, y,    k) { if (x > 2) k = y; return TRIPLE[k] + 1 }
function t_unset_argument(x, y) { return triple() + 100 * triple(PLAIN[x]) + 10000 * triple(y) }
function t_reading_creates(x, y) { return FRESH[x] + 10 * (x in FRESH) }
