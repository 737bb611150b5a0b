//! The rows and costs that go past the flat form, on every assignment of small random models.

use std::collections::HashMap;

use cp2wcsp::{Charge, Format};
use fastrand::Rng;

use super::cases;
use super::decomposition::{FORCED, read};

const DOMAINS: &str = "a 0 1\nb 0 1\nc 1 0\nx -2..1\ny 7 3 4\n";

fn sum(rng: &mut Rng, depth: usize) -> String {
    let (boolean, number) = (["a", "b", "c"][rng.usize(..3)], rng.i32(-3..6));
    let mut inner = || sum(rng, depth - 1);
    let [left, right] = if depth > 0 { [inner(), inner()] } else { ["x".to_owned(), "y".to_owned()] };
    match rng.usize(..12) {
        0..4 => format!("({left} {} {right})", ["+", "-"][rng.usize(..2)]),
        4 => format!("{number} * {left}"),
        5 => format!("({number} > 1 ? {left} : {right})"),
        6 => format!("({boolean} ? {number} : 2 * {boolean})"),
        7 => format!("({boolean} == {number})"),
        8 => format!("-{boolean} * {number}"),
        9 => format!("!{boolean}"),
        10 => format!("{boolean} * {right}"),
        _ => format!("({number})"),
    }
}

fn line(rng: &mut Rng) -> String {
    let [left, right] = [2, 1].map(|depth| sum(rng, depth));
    match rng.usize(..8) {
        6 => format!("2 * soft(3, a || !b || {})", ["c == 0", "0", "1", "b"][rng.usize(..4)]),
        7 => format!("soft(5, a - b + x {} {})", ["<", "<=", "==", ">="][rng.usize(..4)], rng.i32(-3..3)),
        0 => format!("40 + {left}"),
        1 => format!("minimize({left} + 3 * ({right}))"),
        2 => format!("hard(!a || b || {})", ["c == 0", "0", "1", "x", "a"][rng.usize(..5)]),
        _ => format!("hard({left} {} {right})", ["<", "<=", "==", ">=", ">", "!="][rng.usize(..6)]),
    }
}

/// The value of a sum as lp has it, such as `+ 3 x - y`.
fn value(sum: &[&str], values: &HashMap<&str, i64>) -> i64 {
    let (mut total, mut factor) = (0, 1);
    for &word in sum {
        match word.parse::<i64>() {
            Ok(number) => factor *= number,
            Err(_) if word == "+" || word == "-" => factor *= if word == "-" { -1 } else { 1 },
            Err(_) => total += std::mem::replace(&mut factor, 1) * values[word],
        }
    }
    total
}

/// Whether all the `rows` hold, each of which is a sum, a comparison and a number.
fn hold(mut rows: &[&str], values: &HashMap<&str, i64>) -> bool {
    while let Some(at) = rows.iter().position(|word| word.ends_with('=')) {
        let excess = value(&rows[..at], values) - rows[at + 1].parse::<i64>().unwrap();
        if excess > 0 && rows[at] != ">=" || excess < 0 && rows[at] != "<=" {
            return false;
        }
        rows = &rows[at + 2..];
    }
    true
}

#[test]
fn direct_rows_and_costs_are_the_formulas() {
    let mut compared = 0;
    for mut rng in cases(1500) {
        let text = format!("m\n{DOMAINS}{}\n{}\n", line(&mut rng), line(&mut rng));
        let options = options!(format: Format::Lp);
        let (model, mut lp, mut flat) = (read(&text, options, FORCED).unwrap(), Vec::new(), Vec::new());
        model.write_flat(&mut flat).unwrap();
        if flat.windows(4).any(|word| word == b"line") {
            continue;
        }
        compared += 1;
        model.convert(&mut lp).unwrap();
        let lp = String::from_utf8(lp).unwrap();
        let words: Vec<_> = lp.split_whitespace().collect();
        let is_heading = |word: &&str| ["obj:", "Subject", "To", "Bounds", "Generals"].contains(word);
        let [_, objective, _, rows, _, variables] = words.split(is_heading).collect::<Vec<_>>()[..] else {
            panic!("{lp}")
        };
        // A value of `y` and a missed clause each have a Boolean.
        let booleans: Vec<_> = variables.iter().copied().filter(|name| name.starts_with("aux")).collect();
        for number in 0..96 {
            let indexes = [number % 2, number / 2 % 2, number / 4 % 2, number / 8 % 4, number / 32];
            let solution = model.solution_from_indexes(&indexes).unwrap();
            let mut values: HashMap<_, _> = model.values(&solution).chain([("@one", 1)]).collect();
            let extensions = (0..1 << booleans.len()).filter_map(|bits| {
                values.extend((0..).zip(&booleans).map(|(bit, &name)| (name, bits >> bit & 1)));
                hold(rows, &values).then(|| i128::from(value(objective, &values)))
            });
            let explanation = model.explain(&solution).unwrap();
            let is_broken = explanation.items.iter().any(|item| item.charge == Charge::Broken);
            let own = model.objective(explanation.total).unwrap_or(model.decimal(explanation.total));
            assert_eq!(extensions.min(), (!is_broken).then_some(own.units()), "{text}{lp}{indexes:?}");
        }
    }
    assert!(compared > super::scaled(200), "{compared}");
}
