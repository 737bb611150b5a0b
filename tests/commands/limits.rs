//! What is refused, and the large inputs that are not.

use crate::support::{Folder, convert, joined, model};

fn rows(wcsp: &str) -> Vec<&str> {
    wcsp.lines().skip(2).collect()
}

#[test]
fn flat_chains_of_100_000_terms() {
    let any = joined(100_000, " || ", |term| format!("x0 == {}", term + 2));
    assert_eq!(rows(&convert(model(1, 3, &format!("hard({any})")), &[]).output()), ["1 0 1 1", "2 0"]);
    let sum = joined(100_000, " + ", |term| format!("x{}", term % 2));
    assert_eq!(rows(&convert(model(2, 2, &sum), &[]).output()), ["2 0 1 50000 2", "0 0 0", "1 1 100000"]);
    let clause = joined(100_000, " || ", |variable| format!("x{variable}"));
    let wcsp = convert(model(100_000, 2, &format!("hard({clause})")), &[]).output();
    assert!(rows(&wcsp)[1..] == [format!("{}1", "0 ".repeat(100_000))]);
}

#[test]
fn ladders_of_5000_conditions() {
    let ladder = joined(5000, " : ", |step| format!("x0 == {step} ? {}", u8::from(step == 4321)));
    assert_eq!(rows(&convert(model(1, 5000, &format!("{ladder} : 9")), &[]).output()), ["1 0 0 1", "4321 1"]);
    let ladder =
        joined(5000, "\nelse ", |step| format!("if (x == {step}) return {}", u8::from(step == 4321)));
    let folder = Folder::new()
        .with("libcp.awk", format!("function f(x) {{ {ladder} }}"))
        .with("m", model(1, 5000, "f(x0)"));
    assert_eq!(rows(&folder.cp2wcsp(&["m"]).output()), ["1 0 0 1", "4321 1"]);
}

#[test]
fn nesting_up_to_10_000() {
    for (open, close) in [("(", ")"), ("abs(", ")"), ("(0+1*", ")"), ("!", ""), ("", "^1"), ("0?1:", "")] {
        let nested = |depth: usize| format!("{}x0{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(
            rows(&convert(model(1, 2, &nested(10_000)), &[]).output()),
            ["1 0 0 1", "1 1"],
            "{open}{close}"
        );
        for depth in [10_001, 300_000] {
            convert(model(1, 2, &nested(depth)), &[]).refused(&["<stdin>:3:", "deeper than 10000"]);
        }
    }
}

#[test]
fn nesting_in_libraries() {
    let in_library = |body: String| {
        Folder::new()
            .with("libcp.awk", format!("function f(x,  a) {{ {body} }}"))
            .with("m", model(1, 2, "f(x0)"))
            .cp2wcsp(&["m"])
    };
    for (open, inner, close) in [
        ("{", "return x", "}"),
        ("if (1) ", "return x", ""),
        ("while (1) ", "return x", ""),
        ("x = ", "x; return x", ""),
    ] {
        let nested = |depth: usize| format!("{}{inner}{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(rows(&in_library(nested(9000)).output()), ["1 0 0 1", "1 1"], "{open}");
        in_library(nested(100_000)).refused(&["libcp.awk:1:", "deeper than 10000"]);
    }
}

#[test]
fn too_many_tuples() {
    let products = joined(9, " + ", |variable| {
        format!("x{variable} * x{} * {}", (variable + 1) % 9, 37 * variable + 11)
    });
    let run = convert(model(9, 30, &format!("hard(int(9 * sin({products})) != 9 - x8 % 2 * 18)")), &[]);
    run.refused(&["<stdin>:11:1", "19683000000000 tuples", "--format cpsat", "--max-tuples"]);
}

#[test]
fn max_tuples_sets_that_limit() {
    // Few tuples, but each counts for much work.
    let library =
        "function slow(x,  i) { for (i = 0; i < 40000; i++) x = x % 50 % 50 % 50 % 50 % 50; return x > 100 }";
    let folder = Folder::new().with("libcp.awk", library).with("m", model(3, 80, "slow(x0 + x1 + x2)"));
    folder.cp2wcsp(&["m", "--max-tuples", "511999"]).refused(&["512000 tuples", "now 511999"]);
    assert_eq!(rows(&folder.cp2wcsp(&["m", "--max-tuples", "5.12e5"]).output()), ["3 0 1 2 0 0"]);
}

#[test]
fn too_many_rows() {
    let parity = format!("({}) % 2", joined(100, " + ", |variable| format!("x{variable}")));
    convert(model(100, 2, &parity), &[]).refused(&[
        "<stdin>:102:1",
        "1.3e30 tuples",
        "more than 1000000000 rows",
        "--max-rows",
    ]);
    convert(model(2, 10, "x0 + x1"), &["--max-rows", "89"]).refused(&["100 tuples", "more than 89 rows"]);
    assert_eq!(convert(model(2, 10, "x0 + x1"), &["--max-rows", "90", "--stats=json"]).stats()["rows"], 90);
}

#[test]
fn what_no_format_takes_must_be_split_by_hand() {
    let library = "function mix(a, b, c,  i) { for (i = 0; i < 2; i++) a = (a * b + c) % 97; return a }";
    let folder =
        Folder::new().with("libcp.awk", library).with("m", "m\nx[1..3] 0..99999\nmix(x[1], x[2], x[3])\n");
    folder.cp2wcsp(&["m"]).refused(&["m:3:1", "split it", "keyword function", "--max-rows"]);
}

#[test]
fn many_distinct_costs_are_screened_against_the_row_limit() {
    let text = model(3, 150, "x0 < 140 ? 1000000 + (x0 * 22500 + x1 * 150 + x2) % 9973 : 0");
    convert(&text, &["--check", "--max-rows", "3149999"]).refused(&["more than 3149999 rows"]);
    let stats = convert(&text, &["--check", "--max-rows", "3150000", "--stats=json"]).stats();
    assert_eq!(stats["costliest"][0]["rows"], 3_150_000);
}

#[test]
fn values_up_to_53_bits_and_costs_up_to_63() {
    let text = "m 9223372036854775807\nx -9007199254740992 9007199254740992\nx * 1023\nx 0\n9007199254740992 9223372036854775806\n";
    let expected = ["1 0 9223372036854775807 1", "1 9214364837600034816", "1 0 0 1", "1 9223372036854775806"];
    assert_eq!(rows(&convert(text, &["-q"]).output()), expected);
}

#[test]
fn errors_and_warnings_are_capped() {
    let errors = convert(model(1, 2, &joined(50, "\n", |line| format!("x0 + y{line}"))), &[]);
    errors.refused(&["`y19`", "and 30 more"]);
    assert_eq!(errors.stderr.matches("error:").count(), 20);
    let warnings = convert(model(1, 2, &"hard(x0 > 5)\n".repeat(50)), &[]);
    assert_eq!((warnings.status, warnings.stderr.matches("warning:").count()), (Some(0), 20));
    assert!(warnings.stderr.ends_with("and 30 more not shown\n"));
}

#[test]
fn nothing_is_evaluated_after_a_mistake_in_a_domain() {
    let run = convert(model(1, 2, "y 1 2 3.5\n1 / x0\nhard(z)"), &[]);
    run.refused(&["`3.5` is not", "undefined variable `z`"]);
    assert!(!run.stderr.contains("division"), "{}", run.stderr);
}

#[test]
fn only_the_unknown_names_that_are_shown_get_a_suggestion() {
    let unknown = joined(8000, "\n", |line| format!("y{line}\nhard(z{line})\nw{line} 0\n1 1"));
    convert(model(8000, 2, &unknown), &[]).refused(&["did you mean `x0`", "and 23980 more"]);
}

#[test]
fn a_limit_on_a_later_line_does_not_hide_an_earlier_error() {
    // While one thread works through the first lines, another meets the second copy of the faulty formula.
    let slow = joined(300, "\n", |line| format!("hard((x0 * x1 + x2 * {line}) % 997 != 5)"));
    let faulty = "hard(1 / ((x0 * x1 + x2 * x3) % 9973 + (x0 < 59) + (x1 < 59) - 3481 - 3481) > 0)";
    let text =
        model(4, 60, &format!("{slow}\n{faulty}\nx0 * x1 + x2\n{}", format!("{faulty}\n").repeat(600)));
    let with = |jobs| convert(&text, &["--check", "--max-rows", "100000", "-j", jobs]);
    with("1").refused(&["<stdin>:306:", "division by zero", "<stdin>:307:1", "more than 100000 rows"]);
    for jobs in ["2", "3", "8"] {
        assert_eq!(with(jobs).stderr, with("1").stderr);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_model_that_memory_cannot_hold_is_refused_at_its_line() {
    for (line, words) in [
        ("hard(x < i) for i in 1..9000000", "not to be had"),
        ("sum(x*i for i in 1..30000000)", "not to be had"),
        ("minimize(sum(x*i for i in 1..30000000))", "not to be had"),
        ("f[i] = i for i in 1..90000000", "not to be had"),
        ("y[1..30000000] 0 1", "not to be had"),
        ("y 1..90000000", "not to be had"),
        ("f[1..90000000] = 1 2", "is given 2"),
    ] {
        let folder = Folder::new().with("m.cp", format!("m\nx 0 1\n{line}\n"));
        folder.shell("ulimit -v 600000; cp2wcsp -j1 m.cp").refused(&["m.cp:3:", words]);
    }
    let rare = Folder::new().with("m.cp", "m\nx 0 1\nsum(x for i in 1..3000000 if i < 3)\n");
    assert!(rare.shell("ulimit -v 600000; cp2wcsp -j1 m.cp").output().ends_with("1 2\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn what_needs_more_memory_than_there_is_gets_an_error_at_its_line() {
    for (text, cause) in [
        ("x 0 1\nhard(x < i) for i in 1..90000000", "more memory"),
        ("x 0 1\nsum(x*i for i in 1..50000000)", "more memory"),
        ("x 0 1\nf[i] = i for i in 1..90000000", "more memory"),
        ("x 0 1\nf[1..90000000] = 1 2", "is given 2"),
    ] {
        let folder = Folder::new().with("m.cp", format!("m\n{text}\n"));
        folder.shell("ulimit -v 600000; cp2wcsp -j2 m.cp").refused(&["m.cp:3:", cause]);
    }
}
