//! The rows and costs that go past the flat form, on every assignment of small random models.

use fastrand::Rng;

use super::cases;
use super::decomposition::{FORCED, read};
use crate::base::memory::Watch;
use crate::flat::{Job, Target};
use crate::lower::linear::Direct;
use crate::problem::for_each_tuple;
use crate::{Charge, Options};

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

#[test]
fn direct_rows_and_costs_are_the_formulas() {
    let mut compared = 0;
    for mut rng in cases(1500) {
        let text = format!("m\n{DOMAINS}{}\n{}\n", line(&mut rng), line(&mut rng));
        let model = read(&text, Options::default(), FORCED).unwrap();
        let (watch, target) = (Watch::new(Default::default()), [Target::LP, Target::CP_SAT][rng.usize(..2)]);
        let direct = Direct::of(&Job::new(model.problem(), target, model.options(), FORCED, &watch));
        if !direct.rest.is_empty() {
            continue;
        }
        compared += 1;
        for_each_tuple(&[2, 2, 2, 4, 3], |indexes| {
            let solution = model.solution_from_indexes(indexes).unwrap();
            let values: Vec<_> = model.values(&solution).map(|(_, value)| value).collect();
            let (mut holds, mut missed) = (true, 0);
            for (block, slacks) in direct.blocks.iter().zip(&direct.slacks) {
                for (row, end) in block.rows.iter().map(|row| row.end).enumerate() {
                    let ((mut terms, (low, high)), slack) =
                        (block.row(row), slacks.iter().find(|it| it.0 + 1 == end));
                    let slack = slack.map(|&(_, cost)| (i64::from(terms.split_off_last().unwrap().1), cost));
                    let sum: i64 =
                        terms.iter().map(|&(at, factor)| values[at as usize] * i64::from(factor)).sum();
                    match slack.filter(|(factor, _)| (low..=high).contains(&(sum + factor))) {
                        _ if (low..=high).contains(&sum) => {}
                        Some((_, cost)) => missed += cost,
                        None => holds = false,
                    }
                }
            }
            let cost = direct
                .cost
                .terms
                .iter()
                .fold(direct.cost.constant, |sum, &(at, factor)| sum + values[at as usize] * factor);
            let explanation = model.explain(&solution).unwrap();
            let is_broken = explanation.items.iter().any(|item| item.charge == Charge::Broken);
            assert_eq!((holds, (cost + missed) as u64), (!is_broken, explanation.total), "{text}{values:?}");
            assert!((direct.cost.low..=direct.cost.high).contains(&cost));
        });
    }
    assert!(compared > super::scaled(200), "{compared}");
}
