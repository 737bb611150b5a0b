# Each function named t_... is tested on every x and y from -2 to 5, and gives a whole number that is not negative.

BEGIN { for (code = 1; code < 127; code++) ORD[sprintf("%c", code)] = code }

function hash(text,    i, sum) {
    for (i = 1; i <= length(text); i++) sum = (sum * 131 + ORD[substr(text, i, 1)]) % 1000000007
    return sum + 0
}

function t_concatenation(x, y) { return hash(x y " " x -1 " " x + 1 y * 2 (x) !y) }

function t_number_to_string(x, y) {
    return hash(x / 3 " " 10 ^ (x * y) " " 2 ^ (50 + 3 * x) " " (-x) * 0 " " 1234567.5 * y " " x * 1e-7 " " 100000 * x)
}

function t_string_to_number(x, y) {
    return int(500 + (x "." (y + 2) "abc") * 10 + (" +" (y + 2) "e1x") + "" + 0 + ("." (x + 2)) * 10 + ("e" x) + (x "e"))
}

function t_comparisons(x, y,    unset, parts) {
    split(x " 10 abc 1e1 +3", parts)
    return hash((x "" < y "") (x * 5 "" < 10) (x * 5 < 10) (x == x ".0") (unset < x) (unset < x "") \
        (parts[2] < 9) (parts[2] < "9") (parts[3] > y) (parts[2] == parts[4]) (parts[5] == y) (parts[1] < parts[2]) \
        ("B" < "a") ("" < "a") ("ab" >= "abc"))
}

function t_truth(x, y,    parts) {
    split("0 a 0.0", parts)
    return hash(!"" !"0" !"a" !(x "") !parts[1] !parts[2] !parts[3] !parts[9] (substr("a", y) ? 1 : 0))
}

function t_substr(x, y) {
    return hash(substr("abcdef", x) "|" substr("abcdef", x, y) "|" substr(12345, x / 2 + 1, y / 2) "|" substr("", x, y))
}

function t_index(x, y) { return index("0123-2-1", x) + 10 * index(x y x, y) + 100 * index("abc", "cd") + length(x y) }

function t_split(x, y,    parts, n) {
    parts["old"]
    n = split("  " x "\t " y "\n", parts) parts[2] ("old" in parts)
    n = n split(":" x "::" y, parts, ":") parts[1] parts[2] parts[4]
    n = n split(x "." y, parts, ".") split(x y, parts, "") parts[1] split("", parts, ",") split(x ", " y, parts, ", ")
    return hash(n parts[2])
}

function t_sprintf_integers(x, y) {
    return hash(sprintf("%d|%i|%5d|%-5d|%05d|%+d|% d|%.3d|%d|%d|%%", x, y / 2, x, y, x, y, x, y, x "9z", 2 ^ 60) \
        sprintf("%x|%X|%#x|%o|%#o|%u|%*d|%-*d|%ld", x + 250, y + 250, x + 2, y + 9, x + 9, y + 2, y, x, 4, y, x))
}

function t_sprintf_floats(x, y) {
    return hash(sprintf("%f|%.2f|%8.1f|%-8.0f|%08.2f|%+.1f|%.*f", x / 7, y / 8, x / 4, y / 2, x / 3, y, x + 2, 1 / 3) \
        sprintf("%e|%.1E|%g|%G|%.2g|%#g|%#.0f|%10g", x * 1e5, y / 700, 10 ^ (x * 2), 3 ^ (y * 9), 99.5 * y, x, y, x / 9))
}

function t_sprintf_strings(x, y) { return hash(sprintf("%s|%5s|%-5s|%.1s|%c|%c|%3c|%s", x, y, "ab", x y, 70 + x, y "k", "z", y / 3)) }

function t_escapes(x, y) { return hash("a\tb\n\"q\"\\\101\x41\/#{" tolower("AbC" x) toupper("aBc") "one \
two") }

function t_min_and_max(x, y) { return hash(min("b" x, "b" y) max(x * 5 "", "10") min(x, y)) }

function t_digits_as_a_result(x, y) { return (x + 3) "" (y + 2) }
