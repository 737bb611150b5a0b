//! What is legal but almost surely not meant, and the cures for common mistakes.

use crate::support::{Folder, convert, lines, same};

/// Checks that each model, once it is extended, is refused with one error that has these words.
#[track_caller]
fn refused(cases: &[(&str, &str)]) {
    for (model, words) in cases {
        let run = convert(lines(&format!("{model} / extended = 1")), &[]);
        run.refused(&[words, "help: "]);
        assert_eq!(run.stderr.matches(": error: ").count(), 1, "{model}: {}", run.stderr);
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
    refused(&[
        ("x 0..5 / minimize(x + hard(x >= 3))", "in an objective, `hard` forbids nothing"),
        ("a 0 1 / b 0 1 / hard(a) && hard(b)", "used as a condition"),
        ("x[1..3] 0 1 / all(hard(x[i]) for i in 1..3)", "used as a condition"),
        ("a 0 1 / b 0 1 / hard(hard(a) || b)", "used as a condition"),
        ("a 0 1 / b 0 1 / max(hard(a), hard(b))", "outweighs that"),
        ("a 0 1 / b 0..2 / b ? hard(a) + b : 0", "outweighs that when b = 1, a = 0"),
        ("a 0 1 / b 0 1 / hard(a)*hard(b)", "never negative"),
        ("a 0 1 / x 0..3 / hard(a) + x", "outweighs that when a = 0, x = 1"),
        (
            "a 0 1 / b 0 1 / 2*hard(a) + soft(3, b) for i in 1..9",
            "outweighs that when a = 0, b = 0, for i = 1",
        ),
    ]);
    silent(&[
        "a 0 1 / b 0 1 / hard(a) + hard(b) / 1000*hard(a) + soft(3, b) / min(hard(a), hard(b))",
        "a 0 1 / b 0 1 / b*hard(a) + !b / b ? hard(a) : 4 / hard(a) + 5*a / hard(a >= 0) + b",
    ]);
}

#[test]
fn a_swapped_soft_and_a_bare_condition() {
    refused(&[
        ("x 0..3 / soft(x > 1, 5)", "its weight comes first"),
        ("x 0..3 / w[1..2] = 1 1 / 2 + soft(!x, w[i]) for i in 1..2", "its weight comes first"),
        ("x 0 1 / soft(x, 5)", "its weight comes first"),
        ("x[1..3] 1..3 / x[1] < x[2] && x[2] < 3", "`1 * (...)`"),
        ("x 0..3 / x in {1, 2}", "costs 1 where its condition holds"),
        ("x[1..3] 0 1 / any(x[1..3])", "costs 1 where its condition holds"),
        ("x[1..3] 0..3 / alldiff(x[1..3])", "in `hard(...)`"),
    ]);
    silent(&[
        "x 0..3 / soft(5, x) / soft(x, i > 1) for i in 1..2 / 1 * (x < 2)",
        "x[1..3] 0..3 / maximize(alldiff(x[1..3]))",
    ]);
}

#[test]
fn data_that_is_misread() {
    refused(&[
        ("w[1..2, 1..3] = / 1 2 / 3 4 / 5 6", "has 2 rows of 3, but is given 3 rows of 2"),
        ("w[1..2] = 1,,2", "2:13: error: a cell is empty"),
        ("w[1..4] = / 1;2 / ;3;4", "4:1: error: a cell is empty"),
        ("w[1..4] = 1;2,5;3", "the comma in `2,5`"),
        ("w[1..4] = 1,5\t2,5", "`1.5` or `15`"),
        ("w[1..4] = 1,200 2,500", "`1200`"),
        ("w[1..2] = 1,000", "`1000`"),
        ("w[1..3] = 1 2 3 / w[2] = 7", "`w[2]` is 2 already, and is given 7"),
        ("w[1..2] = 1 9007199254740993", "is rounded to 9007199254740992"),
        ("n = 9007199254740993", "is rounded to 9007199254740992"),
    ]);
    silent(&[
        "w[1..2, 1..3] = / 1 2 3 / 4 5 6 / v[1..1, 1..3] = / 1 / 2 / 3 / u[1..2, 1..2] = 1,2;3,4 / t[1..2, 1..3] = 1,2,3;4,5,6",
        "w[1..4] = 1, 2, / 3,\t4,, / w[2] = 2 / n = 9007199254740994 + 1e30",
    ]);
    convert(lines("w[1..3] = 1,,2"), &[])
        .refused(&["2:13: error: a cell is empty", "needs 3 numbers, but is given 2"]);
    convert(lines("w[1..3] = 1;2,5;3"), &[]).refused(&["the comma in `2,5`", "is given 4"]);
}

#[test]
fn declarations_and_literals_that_do_something_else() {
    refused(&[
        ("c[1..2] 0..9 / c[1..2] 5", "a table with no rows"),
        ("n = 0 / x[1..n] 0 1", "defines no variable"),
        ("x 0 1 / x*(9007199254740993 % 10) for i in 1..3", "is rounded to"),
        ("x 0 1 / x*(5 % 10) / x*(9007199254740993 % 10)", "4:4: error: "),
    ]);
    silent(&["c[1..2] 5 / c[1..3] 0..9 / x[i, i+1..2] 0 1 for i in 1..2 / y[i] 0 1 for i in 2..1"]);
}

#[test]
fn mistakes_get_the_right_cure() {
    for (model, words) in [
        ("w[1..3] = / 1,NA,3", "3:3: error: `NA` is not a number"),
        ("w[1..3] = / 1 / NA / 3", "4:1: error: `NA` is not a number"),
        ("w = 1 2 3", "`w[1..3] = 1 2 3`"),
        ("w = [1.5, 2]", "`w[1..2] = 1.5 2`"),
        ("x = 1..3", "for a variable, write `x 1..3`"),
        ("x in 1..3", "remove the `in`"),
        ("x[1..3] 0 1 / for i in 1..3: hard(x[i])", "put the loop at the end"),
        ("x[1..3] 0 1 / hard(alldifferent(x[1..3]))", "write `alldiff`"),
        ("x[1..3] 0 1 / minimize sum(x[1..3])", "write `minimize(...)`"),
        ("x 0 1 / maximize 3*x", "write `maximize(...)`"),
        ("a 0 1 / hard(a -> a)", "write `implies(a, b)`"),
        ("a 0 1 / hard(a <-> a)", "write `equiv(a, b)`"),
        ("w[0..1, 1..2] = 1 2 3 4 / x 0 1 / w[x][1]", "in one pair of brackets"),
    ] {
        let run = convert(lines(model), &[]);
        run.refused(&[words]);
        assert_eq!(run.stderr.matches("error:").count(), 1, "{}", run.stderr);
    }
    for model in ["n = 6\nx 1..n\n", "x 1..3\nx\n", "x[1..3] 0 1\n"] {
        let run = convert(model, &[]);
        run.refused(&["the header is missing"]);
        assert_eq!(run.stderr.matches("error:").count(), 1, "{}", run.stderr);
    }
}

#[test]
fn a_model_for_the_awk_script_is_only_warned() {
    let run = convert(lines("x 0 1 2 3 / soft(x > 1, 5) / x < 2"), &[]);
    assert_eq!((run.status, run.stderr.matches(": warning: ").count()), (Some(0), 1), "{}", run.stderr);
}

#[test]
fn a_second_header_is_refused() {
    let folder =
        Folder::new().with("a.cp", "a 9\nx 0..3\nx\n").with("a.sol", "a\nx 2\n").with("n.cp", "n 2\nn * x\n");
    for header in ["a", "a 9", "b 9"] {
        std::fs::write(folder.path("b.cp"), format!("{header}\ny 0..3\ny\n")).unwrap();
        folder.cp2wcsp(&["a.cp", "b.cp"]).refused(&["b.cp:1:1", "a second header", "--out-dir"]);
    }
    assert!(folder.cp2wcsp(&["a.sol", "a.cp"]).output().starts_with("a 0 1 1 9\n"));
    folder.cp2wcsp(&["a.cp", "n.cp"]).output();
}

#[test]
fn what_a_line_means_does_not_depend_on_later_ones() {
    same("x 1 2 / y 1 2 / x y 0.5 / 1 1 2 / z 1..3", "x 1 2 / y 1 2 / z 1..3 / x y 0.5 / 1 1 2");
    convert(lines("x 0 1 / hard((x > 0) / s = {a, b} / x"), &[]).refused(&[":3:5", "never closed"]);
}
