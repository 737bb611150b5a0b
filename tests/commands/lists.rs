//! Lists, the condition `in`, and lines that go on within brackets.

use crate::support::{convert, lines, same};

const DAYS: &str = "day = {Mon, Tue, Fri, Sat, Sun} / weekend = {Sat, Sun} / x[day] 0..2 / y day";

#[test]
fn a_list_is_the_range_of_a_loop() {
    same("x[1..9] 0 1 / i * x[i] for i in {6, 2, 3 + 4}", "x[1..9] 0 1 / 6 * x[6] / 2 * x[2] / 7 * x[7]");
    same(
        "x 0..2 / x * i + j for i in {2, 1}, j in {i, 5} if j > 1",
        "x 0..2 / x * 2 + 2 / x * 2 + 5 / x + 5",
    );
    same(
        "x[1..9] 0 1 / minimize(sum(i * x[i] for i in {1..2, 9}))",
        "x[1..9] 0 1 / minimize(x[1] + 2 * x[2] + 9 * x[9])",
    );
    same("x[1..9] 0 1 / sum(x[{3, 1}]) + sum(i for i in {})", "x[1..9] 0 1 / x[3] + x[1]");
    same(
        "x[i] 0 1 for i in {4, 2} / w[i] = i for i in {4, 2} / w[2] * x[2]",
        "x[4] 0 1 / x[2] 0 1 / 2 * x[2]",
    );
    for listed in ["x[d] for d in {Sun, \"Sat\"}", "x[d] for d in {5, 4}"] {
        same(&format!("{DAYS} / {listed}"), &format!("{DAYS} / x[5] / x[4]"));
    }
    same(&format!("{DAYS} / sum(x[{{Sat, Mon}}])"), &format!("{DAYS} / x[4] + x[1]"));
}

#[test]
fn in_is_the_comparisons_that_it_stands_for() {
    let cases = [
        ("x in {1, 4}", "x == 1 || x == 4"),
        ("x + 1 in 2..z + 1 && z", "x + 1 >= 2 && x <= z && z"),
        ("x in {0..1, 5}", "x < 2 || x == 5"),
        ("x in 1..6 by 2", "x % 2 == 1"),
        ("x in 6..1 by -3", "x == 6 || x == 3"),
        ("x/2 in 1..2", "x == 2 || x == 4"),
        ("!(x in {})", "x == x"),
        ("sum(x in {i, 6} for i in 1..3 if i in {1, 3})", "(x == 1) + (x == 3) + 2 * (x == 6)"),
        ("y in weekend", "y >= 4"),
        ("y in {Sat, Mon}", "y == 4 || y == 1"),
        ("y in Tue..Sat ? 3 : Sat in weekend", "y > 1 && y < 5 ? 3 : 1"),
    ];
    let variables = "day = {Mon, Tue, Fri, Sat, Sun} / weekend = {Sat, Sun} / y day / x 0..6 / z 0..3";
    for (short, long) in cases {
        same(&format!("{variables} / max(0, {short})"), &format!("{variables} / max(0, {long})"));
    }
    same(&format!("{DAYS} / x[d] for d in day if d in weekend"), &format!("{DAYS} / x[4] / x[5]"));
    same("b = 3 in 1..5 / x 0 1 / b * x", "x 0 1 / x");
}

#[test]
fn mistakes_in_lists_have_their_cure() {
    let nested = format!("x 0 1 / hard({}x{})", "(".repeat(40), " in {0, 1})".repeat(40));
    let cases = [
        ("x 0..3 / y 0..3 / x * i for i in {1, y}", "must be fixed"),
        ("x 0..3 / x * i for i in {1.5}", "an item of a list must be a whole number"),
        ("x 0..3 / 2 * {x + 1}", "group with parentheses"),
        ("x[{1, 3}] 0 1", "for i in {1, 3}"),
        ("x 0..3 / hard(x in 3)", "is not a set"),
        ("x 0..3 / hard(x in 0.5..2)", "for an interval"),
        ("x 0..3 / hard(1 < x in {1})", "cannot be chained"),
        (&nested, "too large"),
    ];
    for (model, cure) in cases {
        convert(lines(model), &[]).refused(&[cure]);
    }
    same(&format!("{DAYS} / hard(y + 1 in weekend)"), &format!("{DAYS} / hard(y == 3 || y == 4)"));
}

#[test]
fn a_line_goes_on_while_a_bracket_is_open() {
    same(
        "x[1..3] 0 1 / hard(sum(x[i]  # each (one / for i in {1, /  / # ) / 3} / ) == 1) / x[ / 2]",
        "x[1..3] 0 1 / hard(x[1] + x[3] == 1) / x[2]",
    );
    same("s = {a / \"b (\" / c} / x s / (x \\ / + / 1)", "x 1..3 / x + 1");
    // The search for such a line goes by blocks of bytes.
    for padding in 0..140 {
        same(
            &format!("x 0 1 / (x){} / max(x, / 2)", " + (0)".repeat(padding / 6) + &" ".repeat(padding % 6)),
            "x 0 1 / x / max(x, 2)",
        );
    }
    convert(lines("x 0 1 / hard(x > / q)"), &[]).refused(&[":4:1: error: undefined variable `q`"]);
}

#[test]
fn a_bracket_that_is_never_closed_is_blamed() {
    let run = convert(lines("x 0 1 / hard(max(x, / 1) > 0 / soft(2, / x)"), &[]);
    run.refused(&[":3:5: error: unbalanced parenthesis", "add the `)`"]);
    assert_eq!(run.stderr.matches("error:").count(), 1, "{}", run.stderr);
    convert(lines("x 0 1 / hard(x + / 1 > 0"), &[]).refused(&[":3:5: error: unbalanced parenthesis"]);
    convert(lines("x 0 1 / x for i in {1, 2"), &[]).refused(&[":3:12: error: unbalanced brace"]);
}
