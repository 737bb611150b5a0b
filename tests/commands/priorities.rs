//! Goals by priority.

use serde_json::json;

#[cfg(target_os = "linux")]
use crate::support::{CPSOLVE, cases, run};
use crate::support::{Folder, convert, lines, same};

#[test]
fn a_priority_is_a_factor() {
    same(
        "x 0..3 / y 0..2 / x / y * y / priority(1) / y / hard(x != y)",
        "x 0..3 / y 0..2 / x / y * y / 8 * y / hard(x != y)",
    );
    same(
        "x 0..2 / priority(5) / x / priority(-1) / 2 * x / priority(3) / x == 1 ? -1 : x / priority(5) / 1 * (x > 0)",
        "x 0..2 / 15 * x / 2 * x / x == 1 ? -1 : 5 * x / 15 * (x > 0)",
    );
    same("x 0..2 / 0.5 * x / priority(1) / maximize(x)", "precision(1) / x 0..2 / 0.5 * x / 11 * (2 - x)");
}

#[test]
fn tables_keywords_and_shared_formulas_have_priorities_too() {
    let variables = "x 0..2 / y 0..2";
    let cases = [
        ("x / priority(1) / x y 1 / 0 0 4 / 1 1 -1", "x / x y 3 / 0 0 12 / 1 1 -1"),
        ("x y 0 / 0 0 4 / priority(1) / x y -1 salldiff var 2", "x y 0 / 0 0 4 / x y -1 salldiff var 10"),
        ("shared(x + y) / priority(1) / y x defined by 1", "x + y / 5 * (y + x)"),
    ];
    for (short, long) in cases {
        same(&format!("{variables} / {short}"), &format!("{variables} / {long}"));
    }
}

#[test]
fn what_cannot_be_weighed_is_refused() {
    let large = "x 0..1 / 1e6 * x / priority(1) / 1e6 * x / priority(7) / 1e6 * x";
    convert(lines(large), &[]).refused(&["priorities 7, 1, 0", "2^53"]);
    convert(lines("x 0..1 / x / priority(1) / x"), &["--ub", "9"])
        .refused(&["priorities 1, 0", "upper bound"]);
    let cases = [
        ("priority(0.5)", "a priority must be a whole number"),
        ("priority(i) for i in 1..2", "in a loop"),
        ("priority(1) / minimize(x) / maximize(y)", "at one priority"),
        ("x / priority(1) / x y -1 >= 0 2", "lowest priority"),
        ("x / priority(1) / sqrt(y)", "not a whole number"),
    ];
    for (model, words) in cases {
        convert(lines(&format!("x 0..2 / y 0..2 / {model}")), &[]).refused(&[words]);
    }
}

#[test]
fn an_answer_has_each_priority() {
    let model = "x 0..3 / hard(x > 0) / priority(2) / soft(4, x == 1) / priority(1) / maximize(0.5 * x)";
    let folder = Folder::new().with("m.cp", lines(model));
    let shown = folder.solution2cp(&["m.cp"], "x 2\n").output();
    assert_eq!(shown, "m\n# cost 64.5\n# objective 4.0\n# priority 2: 4.0\n# priority 1: 1.0\nx 2\n");
    let answer = folder.solution2cp(&["m.cp", "--json"], "x 2\n").json();
    assert_eq!(
        answer["priorities"],
        json!([{"priority": 2, "objective": 4.0}, {"priority": 1, "objective": 1.0}])
    );
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs pytoulbar2 and ortools"]
fn both_engines_find_the_best_by_priority() {
    type Term = (&'static str, fn(&[i64]) -> i64);
    const TERMS: [Term; 6] = [
        ("sum(x[1..5])", |x| x.iter().sum()),
        ("max(x[1..5])", |x| *x.iter().max().unwrap()),
        ("count(x[i] in {0, 2} for i in 1..5)", |x| {
            x.iter().filter(|&&it| it == 0 || it == 2).count() as i64
        }),
        ("abs(x[1] - x[2]) * x[3]", |x| (x[0] - x[1]).abs() * x[2]),
        ("spread", |x| (x[0] + x[1] + x[2] - x[3] - x[4]).abs()),
        ("soft(3, sum(i * x[i] for i in 1..5) >= 20)", |x| {
            3 * i64::from((1..).zip(x).map(|(i, x)| i * x).sum::<i64>() < 20)
        }),
    ];
    for mut rng in (0..cases(10)).map(fastrand::Rng::with_seed) {
        let least = rng.i64(2..10);
        let mut model = format!(
            "x[1..5] 0..3 / spread = abs(sum(x[1..3]) - sum(x[4..5])) / hard(sum(x[1..5]) >= {least})"
        );
        let mut goals = Vec::new();
        for priority in rng.choose_multiple(-1..4, 3).into_iter().take(rng.usize(1..=3)) {
            let ((text, value), weight) = (TERMS[rng.usize(..TERMS.len())], rng.i64(1..4));
            let (form, sign) = [("minimize", 1), ("maximize", -1), ("", 1)][rng.usize(..3)];
            model += &format!(" / priority({priority}) / {form}({weight} * {text})");
            goals.push((-priority, sign, weight, value));
        }
        goals.sort_by_key(|goal| goal.0);
        let tuples = (0..1024).map(|number| [0, 2, 4, 6, 8].map(|shift| number >> shift & 3));
        let keys = tuples.filter(|x| x.iter().sum::<i64>() >= least).map(|x| {
            goals.iter().map(|(_, sign, weight, value)| sign * weight * value(&x)).collect::<Vec<_>>()
        });
        let best = goals.iter().zip(keys.min().unwrap());
        let best: Vec<_> =
            best.map(|(goal, key)| json!({"priority": -goal.0, "objective": goal.1 * key})).collect();
        let folder = Folder::new().with("m.cp", lines(&model));
        for engine in ["toulbar2", "cpsat"] {
            let answer =
                run(&mut folder.command(CPSOLVE, &["m.cp", "--json", "--engine", engine]), "").json();
            assert_eq!(
                (&answer["priorities"], &answer["optimal"]),
                (&json!(best), &json!(true)),
                "{engine}: {model}"
            );
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs pytoulbar2 and ortools"]
fn a_reuse_goes_by_index_under_priorities_too() {
    let model = "a 0..3 / b 0..3 / c 0..3 / v 1..4 / shared(hard(a != b)) / hard(a != c) / hard(b != c) / \
                 a v defined by 1 / b v defined by 1 / c v defined by 1 / hard(v == a) / priority(1)";
    super::solvers::each_engine_proves(model, Some(0));
}
