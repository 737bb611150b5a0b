//! Large models of ordinary shapes, whose memory and output must follow their size.

use crate::support::{CP2WCSP, Folder, Run, lines};

/// Converts `model` with an address space of 1 GB.
pub fn convert_in_little_memory(model: &str, flags: &str) -> Run {
    Folder::new().with("m.cp", lines(model)).shell(&format!("ulimit -v 1000000; {CP2WCSP} -j1 m.cp {flags}"))
}

#[test]
fn a_long_element() {
    for constraint in ["hard(x[y] >= 5)", "z 0..1 / hard(x[y] + z >= 10)"] {
        let wcsp =
            convert_in_little_memory(&format!("x[1..30000] 0..9 / y 1..30000 / {constraint}"), "-d").output();
        assert!((500_000..50_000_000).contains(&wcsp.len()), "{}", wcsp.len());
    }
}

#[test]
fn a_large_assignment_in_booleans() {
    let model = "x[1..300, 1..300] 0 1 / hard(sum(x[i, 1..300]) == 1) for i in 1..300 / hard(sum(x[1..300, j]) == 1) for j in 1..300 / minimize(sum((i * j % 97) * x[i, j] for i in 1..300, j in 1..300))";
    let wcsp = convert_in_little_memory(model, "--decompose=native").output();
    assert!(wcsp.contains("alldiff") && wcsp.len() < 10_000_000, "{}", wcsp.len());
}

#[test]
fn a_schedule_that_is_too_wide_for_tables() {
    // Counting the rows of these 780 pairs before the objective's would take most of an hour.
    let apart = "hard(s[a] + 500 + a <= s[b] || s[b] + 500 + b <= s[a]) for a in 1..40, b in a+1..40";
    let model = format!("s[1..40] 0..100000 / {apart} / minimize(max(s[a] + a for a in 1..40))");
    for flags in ["", "-d", "--decompose=native"] {
        convert_in_little_memory(&model, flags).refused(&["m.cp:4:", "--format cpsat"]);
    }
    assert!(convert_in_little_memory(&model, "--format cpsat").output().len() < 1_000_000);
}

#[test]
fn a_range_that_is_too_wide_for_tables() {
    convert_in_little_memory("x 0..1000000000 / maximize(x)", "").refused(&["m.cp:2:3", "--format cpsat"]);
    convert_in_little_memory("x 0..10000000000", "").refused(&["m.cp:2:3", "at most 2^31 - 1"]);
}
