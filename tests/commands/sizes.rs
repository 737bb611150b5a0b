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
    // The pairs have too many rows as well, but only counting shows that. So the objective is blamed, at once.
    let apart = "hard(s[a] + 9000 <= s[b] || s[b] + 9000 <= s[a]) for a in 1..4, b in a+1..4";
    let model = format!("s[1..4] 0..100000 / {apart} / minimize(max(s[a] + 9000 for a in 1..4))");
    for flags in ["", "-d", "--decompose=native"] {
        convert_in_little_memory(&model, flags).refused(&["m.cp:4:", "--format cpsat"]);
    }
    assert!(convert_in_little_memory(&model, "--format cpsat").output().len() < 10_000);
}

#[test]
fn a_range_that_is_too_wide_for_tables() {
    convert_in_little_memory("x 0..1000000000 / maximize(x)", "").refused(&["m.cp:2:3", "--format cpsat"]);
    convert_in_little_memory("x 0..10000000000", "").refused(&["m.cp:2:3", "at most 2^31 - 1"]);
}

#[test]
fn running_out_of_memory_is_an_error_and_leaves_nothing() {
    let assignment = "p[1..60] 1..60 / hard(alldiff(p[1..60])) / d[a, b] = (a * b + a + b) % 17 for a in 1..60, b in 1..60 / \
                      minimize(sum((i + j) % 5 * d[p[i], p[j]] for i in 1..60, j in i+1..60))";
    let folder = Folder::new().with("m.cp", lines(assignment));
    folder.shell("ulimit -v 600000; cp2wcsp -j2 m.cp -o m.lp").refused(&["m.cp:1:1", "more memory"]);
    folder.shell("ulimit -v 600000; cp2wcsp -j2 /dev/zero -o m.lp").refused(&["error: out of memory"]);
    assert_eq!(folder.list(""), ["m.cp"]);
}

#[test]
#[ignore = "needs pytoulbar2 and ortools"]
fn a_conversion_that_runs_out_of_memory_does_not_end_the_race() {
    // The limit is for the conversions. What the engines need depends on the machine's cores.
    let python = "#!/bin/sh\nulimit -Sv unlimited\nexec python3 \"$@\"\n";
    let tour = "next[1..400] 1..400 / hard(circuit(next[1..400])) / hard(next[i] <= i + 1) for i in 1..399";
    let folder = Folder::new().with("m.cp", lines(tour)).with("script", python);
    let flags = "-j2 --json -t 300 --solver ./python-free --engine all";
    let run = folder.shell(&format!("install script python-free; ulimit -Sv 1000000; cpsolve m.cp {flags}"));
    assert_eq!(run.json()["status"], "optimal", "{}", run.stderr);
}
