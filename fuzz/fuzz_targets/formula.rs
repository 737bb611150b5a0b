//! Any bytes as formulas, over variables that need a counter and every lane type.
#![no_main]

const VARIABLES: &[u8] = b"m
a 0 1
b -1 0 1
c 1 2 3 4 5 6 7
k 3
x -127 -2 0 5 128 32767 -32768 46341
y 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30
z 2147483647 -2147483648 9007199254740992 -9007199254740992
q[1..4] 0..2
day = {Mon, Tue, \"Wed 3\"}
r[day] day
w[0..7] = 3 -1 4 1 5 9 2 6
d[i, j] = i / 2 + j for i in 0..2, j in i..2
";

libfuzzer_sys::fuzz_target!(|formulas: &[u8]| cp2wcsp_fuzz::exercise(&[VARIABLES, formulas].concat(), b""));
