//! Decimals as on paper. `tests/optimisations` compares random models with exact arithmetic.

use crate::support::{Folder, convert, joined, lines, same};

#[test]
fn comparisons_and_roundings_are_exact() {
    same("x 0..9 / hard(0.1*x <= 0.3)", "x 0..9 / hard(x <= 3)");
    same(
        "x 0..9 / int(0.29*x*100) / ceil(0.1*x*3*10) / round(1.005*x*100)",
        "x 0..9 / 29*x / 3*x / round(201*x/2)",
    );
    same("w[0..2] = 0.1 0.2 0.3 / x 0..2 / hard(w[x] + 0.1 == 0.3)", "x 0..2 / hard(x == 1)");
    same("x 0..3 / hard(0.1*x - 0.3) / hard(alldiff(0.1*x, 0.3))", "x 0..3 / hard(x != 3) / hard(x != 3)");
    same("x 0 1 / hard(x/49 + i/49 == 3/49) for i in 2..3", "x 0 1 / hard(x) / hard(!x)");
    same("precision(2) / x 0 1 / 1.005*x", "precision(2) / x 0 1 / 1.01*x");
}

#[test]
fn a_whole_part_of_unknown_size_is_exact() {
    same("x 0..3 / y -1 1 / hard(0.1 * int(x/y) <= 0.3)", "x 0..3 / y -1 1 / hard(x + y > -9)");
    same("k = -1 / x 1..5 / hard(x * 10^k * 10 == 3)", "x 1..5 / hard(x == 3)");
    let library = "function f(a) { return a }\nfunction g(a) { return a / 100 }\n";
    let folder = Folder::new()
        .with("libcp.awk", library)
        .with("m.cp", lines("x 0..9 / hard(0.1 * f(x) <= 0.3) / hard(g(x) <= 0.07)"));
    assert_eq!(
        folder.cp2wcsp(&["m.cp"]).output(),
        convert(lines("x 0..9 / hard(x <= 3) / hard(x <= 7)"), &[]).output()
    );
}

#[test]
fn a_comparison_that_rounding_errors_decide_is_refused() {
    convert(lines("x 0..3 / y 1 10 / hard(x/y + 0.2 <= 0.3)"), &[])
        .refused(&["rounding errors decide it when x = 1, y = 10"]);
    same(
        "x 0..3 / y 1 10 / hard(x/y <= 0.3) / hard(x/y + 0.2 <= 0.35)",
        "x 0..3 / y 1 10 / hard(10*x <= 3*y) / hard(20*x <= 3*y)",
    );
}

#[test]
fn fixed_expressions_are_exact_too() {
    same("n = int(0.29*100) / x 0..n / x", "x 0..29 / x");
    same("x 0 1 / x for i in 1..5 if 0.1*i <= 0.3", "x 0 1 / x / x / x");
    same("x[1..2] 0 1 / minimize(0.1*30*sum(x[1..2]))", "a 0 1 / b 0 1 / 3*a / 3*b");
}

#[test]
fn remainders_and_powers_are_exact() {
    same("x 0..1 / soft(5, (0.1 * i) % 0.3 == 0) + x for i in 3..3", "x 0 1 / x");
    same("x 0..1 / soft(5, (0.1 * 3) % 0.3 == 0) + x", "x 0 1 / x");
    same(
        "x 0..9 / hard(0.1*x % 0.3 == 0) / hard(mod(-0.1*x, 0.3) == 0.1)",
        "x 0..9 / hard(x % 3 == 0) / hard(x % 3 == 2)",
    );
    same("x 0..9 / hard(x % 4 * 0.1 <= 0.2 + 0.1) / hard((0.1*x)^2 <= 0.09)", "x 0..9 / 0*x / hard(x <= 3)");
    convert(lines("x 0..1 / 0.3 % (0.1*x)"), &[]).refused(&["division by zero", "x = 0"]);
}

#[test]
fn subscripts_are_exact() {
    let expected = "x[28..30] 0 1 / y 100 104 / hard(x[y == 100 ? 29 : 30] == 1)";
    same("x[28..30] 0 1 / y 100 104 / hard(x[int(0.29 * y)] == 1)", expected);
    same("w[i] = i - 28 for i in 29..58 / y 100 200 / w[0.29 * y]", "y 100 200 / y == 100 ? 1 : 30");
    same("x[29..58] 0 1 / y 100 200 / x[0.29 * y]", "x[29..58] 0 1 / y 100 200 / x[29*y/100]");
}

#[test]
fn what_could_pass_53_bits_stays_in_doubles() {
    same("x 0..1 / soft(1, x*1e16 + 0.1 > 1e16)", "x 0 1 / 1 + 0*x");
}

#[test]
fn the_fewest_places_are_inferred() {
    same(
        "x[1..3] 0 1 / maximize(sum(0.4*x[i] for i in 1..3))",
        "precision(1) / x[1..3] 0 1 / 0.4 - 0.4*x[i] for i in 1..3",
    );
    same("x 0..4 / x*(x + 1)/2 / 0.5*x*2 / -0.5*(x == 1)", "x 0 1 2 3 4 / x*(x + 1)/2 / x / hard(x != 1)");
    same("x 0..1 / x/4 / x 0 / 1 2", "precision(2) / x 0 1 / x/4 / x 0 / 1 2");
    same("x 0..1 / x / x 0 / 1 0.125", "precision(3) / x 0 1 / x / x 0 / 1 0.125");
    // Only the first of these variables has cents, and the counter is far from changing it.
    let wide =
        format!("x[0..59] 0 1 / 0.01*x[0] + {}", joined(59, " + ", |at| format!("x[{}]*x[{at}]", at + 1)));
    assert!(convert(lines(&wide), &["-d", "--format", "cfn"]).output().contains("\"<59.02\""));
    convert(lines("x 0..2 / x/4 / x/3"), &[])
        .refused(&["the cost 0.333", "is not a whole number when x = 1"]);
    convert(lines("x 0..1 / x / maximize(obj(1/3))"), &[]).refused(&["is not a whole number"]);
    convert(lines("x 0 1 / x/4"), &[]).refused(&["the cost 0.25 is not a whole number"]);
}

#[test]
fn tables_and_keywords_are_read_in_the_places_that_formulas_need() {
    // The kinds of lines take turns, and some formulas share a definition.
    let costs =
        "x[1] 0 / 2 3 / x[1]/4 / x[1..3] -1 salldiff var w / x[2]/4 / x[i] 1 for i in 2..3 / 3 0 / x[3]/4";
    let model = format!("w = 0.25 / x[1..3] 1..3 / {costs}");
    same(&model, &format!("precision(2) / {model}"));
    let errors = convert(lines("x[1..2] 1..3 / x[1] y 0 / x[1]/4 + y / x[2] 0 / 1 z"), &[]).stderr;
    assert_eq!(errors.matches("error:").count(), 2, "{errors}");
}

#[test]
fn a_keywords_computed_cost_asks_for_its_places() {
    let model = "w = 0.25 / x[1..3] 1..3 / x[1..3] -1 salldiff var w";
    convert(lines(model), &[]).refused(&["`w` is 0.25", "`precision(2)`"]);
    assert!(convert(lines(&format!("precision(2) / {model}")), &[]).output().contains("salldiff var 25"));
}

#[test]
fn a_precision_that_rounds_a_weight_is_warned_of() {
    let warned = |model: &str| convert(lines(model), &[]).stderr;
    convert(lines("precision(0) / x 0 1 / maximize(0.4*x)"), &[])
        .refused(&["always rounded to 0", "`precision(1)`"]);
    let objective = warned("precision(0) / x[1..10] 0 1 / maximize(sum(1.4*x[i] for i in 1..10))");
    assert!(
        objective.contains("a term of this objective is rounded") && objective.contains("`precision(1)`"),
        "{objective}"
    );
    assert_eq!(objective.matches("warning").count(), 1);
    assert!(warned("precision(1) / x 0 1 / soft(0.25, x) / soft(0.125, !x)").contains("`precision(3)`"));
    for silent in ["minimize(x/3)", "-log(0.5 + x/4)", "x/4 + soft(1, x)", "soft(0.25, x) + soft(0.75, x)"] {
        assert_eq!(warned(&format!("precision(1) / x 0 1 / {silent}")), "");
    }
}

#[test]
fn a_basic_model_keeps_its_doubles_with_a_warning() {
    let run = convert(lines("x 0 1 2 3 4 / hard(0.1*x <= 0.3) / hard(x/3 <= 1) / int(x/2)"), &[]);
    assert!(
        run.stderr.contains("than on paper when x = 3") && run.stderr.contains("`precision(0)`"),
        "{}",
        run.stderr
    );
    assert_eq!(run.stderr.matches("warning").count(), 1);
    assert_eq!(
        run.output(),
        convert(lines("x 0 1 2 3 4 / hard(x < 3) / hard(x < 4) / int(x/2)"), &[]).output()
    );
    same("x 0 1 2 / hard(0.1*x <= 0.35)", "x 0 1 2 / 0*x");
}

#[test]
fn a_knapsack_in_cents_is_decomposed() {
    let prices = joined(40, " ", |item| format!("{}.{:02}", item * 7 % 19 + 1, item * 37 % 100));
    let model = format!("p[1..40] = {prices} / t[1..40] 0 1 / hard(sum(p[i]*t[i] for i in 1..40) <= 127.75)");
    assert!(convert(lines(&model), &["--decompose=native"]).output().contains("knapsackv -12775 "));
}
