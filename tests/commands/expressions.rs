//! Names for expressions.

use serde_json::json;

use crate::support::{Folder, cases, convert, joined, lines, same};

const X: &str = "x[1..3] 0..2 / y 1..3";

#[track_caller]
fn same_with_x(short: &str, long: &str) {
    same(&format!("{X} / {short}"), &format!("{X} / {long}"));
}

#[test]
fn a_name_stands_for_its_expression_in_parentheses() {
    same_with_x("t = x[1] + y / 2 * t", "2 * (x[1] + y)");
    let load = |b: &str| format!("(sum(i * (x[i] == {b}) for i in 1..3))");
    let named = "load[b] = sum(i * (x[i] == b) for i in 1..3) for b in 0..2";
    same_with_x(
        &format!("{named} / hard(load[i] <= 4) for i in 0..2"),
        &format!("hard({} <= 4) for b in 0..2", load("b")),
    );
    same_with_x(&format!("{named} / max(load[0..2])"), &format!("max({} for b in 0..2)", load("b")));
    same_with_x(
        "t = x[1] - y / shared(t * t) / x[2] y defined by 1",
        "shared((x[1] - y) * (x[1] - y)) / x[2] y defined by 1",
    );
    same("d = {off, on} / e = {on} / x d / t = x / hard(t == m) for m in e", "x 1 2 / hard(x == 2)");
}

#[test]
fn an_objective_has_the_terms_that_it_would_have_written_out() {
    let sum = "sum(i * x[i] for i in 1..3)";
    for uses in ["t", "y - t", "3 * t", "-t * 2 + y", "y * t", "0.5 * u", "0.25 * u", "u * 2"] {
        let long = uses.replace('u', "(2 * t)").replace('t', &format!("({sum})"));
        same_with_x(&format!("t = {sum} / u = 2 * t / maximize({uses})"), &format!("maximize({long})"));
    }
}

#[test]
fn an_element_may_use_earlier_ones() {
    let long = "x[1] / x[1] + x[2] / x[1] + x[2] + x[3]";
    same_with_x("s[0] = 0 / s[i] = s[i - 1] + x[i] for i in 1..3 / s[i] for i in 1..3", long);
    same_with_x("s[i] = (i > 1 ? s[i - 1] : 0) + x[i] for i in 1..3 / s[i] for i in 1..3", long);
    same_with_x("s[1] = x[1] / s[2] = s[1] + x[2] / s[3] = s[2] + x[3] / s[i] for i in 1..3", long);
}

#[test]
fn a_variable_may_choose_an_element() {
    same_with_x("d[i] = 2 * x[i] for i in 1..3 / d[y]", "2 * x[y]");
    same_with_x("d[i] = x[i] for i in 1..3 / d[y * 0 + 2]", "x[y * 0 + 2]");
    same_with_x("d = x[y] / e[i] = d + i for i in 1..2 / e[2]", "x[y] + 2");
    convert(lines(&format!("{X} / d[i] = x[i] for i in 1..2 / d[y]")), &[]).refused(&["`d[3]`", "y = 3"]);
}

#[test]
fn what_needs_no_variable_stays_data() {
    same("c[1] 3 / x 0 1 / n = 0 ? x : c[1] / z 1..n / z * n", "x 0 1 / z 1..3 / z * 3");
}

#[test]
fn mistakes_have_their_place_and_their_cure() {
    let cases = [
        ("t = t + y", ":4:5: error: `t` refers to itself"),
        ("s[i] = s[i] + y for i in 1..2", "`s[i]` refers to itself, for i = 1"),
        ("s[i] = i < 2 ? s[i + 1] : y for i in 1..2", "turn the loop round"),
        ("s[1] = y / s[2] / s[2] = y", "move that line up"),
        ("s[i] = x[i + 1] for i in 1..3", "undefined variable `x[4]`, for i = 3"),
        ("t = y + 1 / z 1..t", "must be fixed"),
        ("t = y + 1 / t y 0", "it is an expression"),
        ("t = y + 1 / t[1]", "not an array"),
        ("t = 6 % x[1] / t", ":4:7: error"),
    ];
    for (model, words) in cases {
        convert(lines(&format!("{X} / {model}")), &[]).refused(&[words]);
    }
}

#[test]
fn names_that_double_are_refused_and_long_chains_are_not() {
    let doubling = joined(200, " / ", |i| format!("a{} = a{i} + a{i}", i + 1));
    convert(lines(&format!("x 0 1 / a0 = x / {doubling} / a200")), &[])
        .refused(&["names repeat other names"]);
    let fibonacci = "x 0 1 / f[i] = i < 3 ? x : f[i - 1] + f[i - 2] for i in 1..90 / f[90]";
    convert(lines(fibonacci), &[]).refused(&[":3:1: error: written out"]);
    same("x 0 1 / s[0] = x / s[i] = s[i - 1] + 1 for i in 1..20000 / s[20000]", "x 0 1 / x + 20000");
}

#[test]
fn random_names_convert_as_they_do_written_out() {
    for mut rng in (0..cases(40)).map(fastrand::Rng::with_seed) {
        let (mut short, mut known) = (X.to_owned(), vec![("y".to_owned(), "y".to_owned())]);
        known.extend((1..=3).map(|i| (format!("x[{i}]"), format!("x[{i}]"))));
        let forms = [
            "A + B",
            "A - 2 * B",
            "3 * A",
            "-A",
            "A * B",
            "max(A, B)",
            "A in {1, 2} ? B : 1",
            "0.5 * (A + B)",
        ];
        for number in 0..6 {
            let (form, [a, b]) =
                (forms[rng.usize(..forms.len())], [(); 2].map(|()| known[rng.usize(..known.len())].clone()));
            short += &format!(" / n{number} = {}", form.replace('A', &a.0).replace('B', &b.0));
            known.push((format!("n{number}"), format!("({})", form.replace('A', &a.1).replace('B', &b.1))));
        }
        let (a, b) = (&known[9], &known[rng.usize(4..9)]);
        let [short, long] = [(&short[..], &a.0, &b.0), (X, &a.1, &b.1)].map(|(start, a, b)| {
            convert(lines(&format!("{start} / soft(3, {b} > 1) / minimize({a} + 2 * {b})")), &[])
        });
        assert_eq!((short.status, short.stdout), (long.status, long.stdout), "{a:?} {b:?}");
    }
}

#[test]
fn answers_show_the_values() {
    let model = "day = {Mon, Tue} / x[day] 0..3 / tenth[d] = 0.1 * x[d] for d in day / sum_ = sum(tenth[day]) / bad = 1 % x[1]";
    let folder = Folder::new().with("m.cp", lines(model));
    let show = |flags: &[&str]| folder.solution2cp(&[&["m.cp"], flags].concat(), "x[1] 0\nx[2] 3\n");
    assert!(show(&[]).output().ends_with("# tenth[Mon] 0\n# tenth[Tue] 0.3\n# sum_ 0.3\n"));
    assert_eq!(
        show(&["--table"]).output(),
        "m\n# cost 0\n\nday  x  tenth\nMon  0      0\nTue  3    0.3\n\nsum_  0.3\n"
    );
    assert!(show(&["--csv"]).output().ends_with("tenth,Tue,0.3\nsum_,,0.3\n"));
    let answer = show(&["--json"]).json();
    assert_eq!(answer["expressions"], json!({"tenth[1]": 0, "tenth[2]": 0.3, "sum_": 0.3}));
    assert_eq!(answer["arrays"]["tenth"]["values"], json!([0, 0.3]));
}

#[test]
fn a_repeated_line_has_its_subtotal_before_its_copies() {
    let folder = Folder::new().with("m.cp", lines("x 1 2 / i * x for i in 1..2"));
    let shown = folder.solution2cp(&["m.cp", "--explain"], "x 2\n").output();
    assert!(
        shown.contains("# m.cp:3: subtotal 6\n# m.cp:3: i * x for i in 1..2 (i = 1) costs 2\n"),
        "{shown}"
    );
}
