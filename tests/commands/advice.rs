//! What is legal but almost surely not meant, and the cures for common mistakes.

use crate::support::{convert, lines};

/// Checks that each model converts with one warning, which has these words.
#[track_caller]
fn warned(cases: &[(&str, &str)]) {
    for (model, words) in cases {
        let run = convert(lines(model), &[]);
        assert_eq!(
            (run.status, run.stderr.matches(": warning: ").count()),
            (Some(0), 1),
            "{model}: {}",
            run.stderr
        );
        assert!(run.stderr.contains(words) && run.stderr.contains("help: "), "{model}: {}", run.stderr);
    }
}

#[track_caller]
fn silent(models: &[&str]) {
    for model in models {
        convert(lines(model), &["--strict"]).output();
    }
}

#[test]
fn a_hard_that_cannot_do_its_job() {
    warned(&[
        ("x 0..5 / minimize(x + hard(x >= 3))", "in an objective, `hard` forbids nothing"),
        ("a 0 1 / b 0 1 / hard(a) && hard(b)", "used as a condition"),
        ("x[1..3] 0 1 / all(hard(x[i]) for i in 1..3)", "used as a condition"),
        ("a 0 1 / b 0 1 / hard(hard(a) || b)", "used as a condition"),
        ("a 0 1 / b 0 1 / hard(a)*hard(b)", "never negative"),
        ("a 0 1 / x 0..3 / hard(a) + x", "outweigh that when a = 0, x = 1"),
        (
            "a 0 1 / b 0 1 / 2*hard(a) + soft(3, b) for i in 1..9",
            "outweigh that when a = 0, b = 0, for i = 1",
        ),
    ]);
    silent(&[
        "a 0 1 / b 0 1 / hard(a) + hard(b) / 1000*hard(a) + soft(3, b) / min(hard(a), hard(b))",
        "a 0 1 / b 0 1 / b*hard(a) + !b / b ? hard(a) : 4 / hard(a) + 5*a / hard(a >= 0) + b",
    ]);
}

#[test]
fn a_swapped_soft_and_a_bare_condition() {
    warned(&[
        ("x 0..3 / soft(x > 1, 5)", "its weight comes first"),
        ("x 0..3 / w[1..2] = 1 1 / 2 + soft(!x, w[i]) for i in 1..2", "its weight comes first"),
        ("x 0 1 / soft(x, 5)", "its weight comes first"),
        ("x[1..3] 0..3 / alldiff(x[1..3])", "hard(alldiff(...))"),
    ]);
    silent(&[
        "x 0..3 / soft(5, x) / soft(x, i > 1) for i in 1..2 / x < 2",
        "x[1..3] 0..3 / maximize(alldiff(x[1..3]))",
    ]);
}
