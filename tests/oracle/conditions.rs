//! `nooverlap`, `cumulative` and `circuit` as the manual defines them, and random models that have them.

use fastrand::Rng;

use super::formula::Formula;
use super::model::PlainModel;

/// Starts and lengths are small whole numbers, so every time can be looked at. `None` is an error.
pub fn holds(name: &str, arguments: &[f64]) -> Option<bool> {
    let (capacity, tasks): (_, Vec<_>) = match name {
        "nooverlap" => (1.0, arguments.chunks(2).map(|task| [task[0], task[1], 1.0]).collect()),
        "cumulative" => {
            (arguments[0], arguments[1..].chunks(3).map(|task| [task[0], task[1], task[2]]).collect())
        }
        _ => return Some(is_circuit(arguments)),
    };
    let load = |time: f64| -> f64 {
        tasks
            .iter()
            .filter(|[start, length, _]| (*start..start + length).contains(&time))
            .map(|task| task[2])
            .sum()
    };
    let is_defined = capacity >= 0.0 && tasks.iter().all(|task| task[2] >= 0.0);
    is_defined.then(|| (-10..30).all(|time| load(time.into()) <= capacity))
}

fn is_circuit(next: &[f64]) -> bool {
    let mut places = next.to_vec();
    places.sort_by(f64::total_cmp);
    let (mut visited, mut at) = (Vec::new(), 0);
    while at < next.len() && !visited.contains(&at) {
        visited.push(at);
        at = places.iter().position(|&place| place == next[at]).unwrap();
    }
    places.windows(2).all(|pair| pair[1] == pair[0] + 1.0) && visited.len() == next.len()
}

/// One condition, which is required, paid for, negated or an alternative, and a cost for each variable.
pub fn model_with_condition(rng: &mut Rng) -> PlainModel {
    let (mut domains, count) = (vec![vec![0, 1], vec![0, 1, 2]], rng.usize(1..5));
    let (choice, amount, number) =
        (Formula::Variable(0), Formula::Variable(1), |it: i64| Formula::signed(it as f64));
    let name = ["nooverlap", "cumulative", "circuit"][rng.usize(..3)];
    let (mut arguments, lowest) = (Vec::new(), rng.i64(-1..2));
    if name == "cumulative" {
        arguments.push(if rng.bool() { number(rng.i64(0..4)) } else { amount.clone().infix("+", number(1)) });
    }
    for _ in 0..count {
        let size =
            if name == "circuit" { count as i64 + i64::from(rng.u8(..12) == 0) } else { rng.i64(1..5) };
        domains.push((lowest..lowest + size).collect());
        let own = Formula::Variable(domains.len() - 1);
        arguments.push(if rng.u8(..10) == 0 { own.infix("+", choice.clone()) } else { own });
        if name == "circuit" {
            continue;
        }
        arguments.push(match rng.u8(..8) {
            0 => number(rng.i64(-1..1)),
            1 => amount.clone().infix("-", number(rng.i64(0..2))),
            2 => number(2).infix("*", amount.clone().infix("==", number(rng.i64(0..3)))),
            3 => number(2).infix("*", choice.clone()),
            _ => number(rng.i64(1..3)),
        });
        if name == "cumulative" {
            arguments.push(match rng.u8(..40) {
                0 => amount.clone().infix("-", number(1)),
                1..8 => amount.clone(),
                _ => number(rng.i64(0..3)),
            });
        }
    }
    let (condition, hard) = (Formula::Call(name, arguments), |it| Formula::Call("hard", vec![it]));
    let mut formulas = vec![match rng.u8(..8) {
        0 => Formula::Call("soft", vec![number(4), condition]),
        1 => hard(Formula::Prefix("!", Box::new(condition))),
        2 => hard(choice.infix("||", condition)),
        3 => hard(amount.infix(">", number(0)).infix("&&", condition)),
        _ => hard(condition),
    }];
    for variable in 0..domains.len() {
        let distance = Formula::Variable(variable).infix("-", number(rng.i64(0..3)));
        formulas.push(number(rng.i64(1..4)).infix("*", Formula::Call("abs", vec![distance])));
    }
    PlainModel { ub: None, domains, formulas }
}
