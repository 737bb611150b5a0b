//! Models of a few loosely tied variables, with their optima by brute force.
//!
//! A solver's presolve does most on such models, and its tolerances meet wide ranges and large coefficients here.

use fastrand::Rng;

pub struct LooseModel {
    pub text: String,
    /// The best objective, or `None` if there is no solution.
    pub optimum: Option<i64>,
}

/// A formula's text, and its value on an assignment.
struct Term {
    text: String,
    value: Box<Evaluator>,
}

type Evaluator = dyn Fn(&[i64]) -> i64;

struct Variable {
    declaration: String,
    /// How formulas spell its value.
    spelling: String,
    /// The values that brute force tries. Some optimum has only these.
    tried: Vec<i64>,
}

impl LooseModel {
    pub fn random(rng: &mut Rng) -> Self {
        [schedule, schedule, schedule, knapsacks, knapsacks, equations][rng.usize(..6)](rng)
    }
}

fn number(value: i64) -> Term {
    Term { text: format!("({value})"), value: Box::new(move |_| value) }
}

fn read(variables: &[Variable], position: usize) -> Term {
    Term { text: variables[position].spelling.clone(), value: Box::new(move |values| values[position]) }
}

fn infix(left: Term, operator: &str, right: Term) -> Term {
    let apply: fn(i64, i64) -> i64 = match operator {
        "+" => |a, b| a + b,
        "-" => |a, b| a - b,
        "*" => |a, b| a * b,
        "==" => |a, b| (a == b).into(),
        "!=" => |a, b| (a != b).into(),
        "<=" => |a, b| (a <= b).into(),
        ">=" => |a, b| (a >= b).into(),
        "||" => |a, b| a | b,
        _ => |a, b| a & b,
    };
    let text = format!("({} {operator} {})", left.text, right.text);
    Term { text, value: Box::new(move |values| apply((left.value)(values), (right.value)(values))) }
}

fn call(name: &str, arguments: Vec<Term>) -> Term {
    let texts: Vec<_> = arguments.iter().map(|argument| &*argument.text).collect();
    let texts = match name {
        "nooverlap" => texts.chunks(2).map(|task| format!("({})", task.join(", "))).collect(),
        _ => vec![texts.join(", ")],
    };
    let apply: fn(&[i64]) -> i64 = match name {
        "sum" => |all| all.iter().sum(),
        "max" => |all| *all.iter().max().unwrap(),
        "min" => |all| *all.iter().min().unwrap(),
        "abs" => |all| all[0].abs(),
        "alldiff" => |all| (1..all.len()).all(|at| !all[..at].contains(&all[at])).into(),
        _ => |all| {
            let are_apart = |a: &[i64], b: &[i64]| a[0] + a[1] <= b[0] || b[0] + b[1] <= a[0];
            let tasks = all.chunks(2);
            tasks.clone().enumerate().all(|(at, a)| tasks.clone().take(at).all(|b| are_apart(a, b))).into()
        },
    };
    let value = move |values: &[i64]| {
        let mut all = [0; 16];
        all.iter_mut().zip(&arguments).for_each(|(slot, argument)| *slot = (argument.value)(values));
        apply(&all[..arguments.len()])
    };
    Term { text: format!("{name}({})", texts.join(", ")), value: Box::new(value) }
}

/// Start times on wide ranges. Conditions see only whether a time, or the difference of two, passes a constant of at most
/// `reach`, and the objective rises with each time. So closing a longer gap never hurts, and small times are enough.
fn schedule(rng: &mut Rng) -> LooseModel {
    let count = [2, 2, 3, 3, 3, 4, 4, 5][rng.usize(..8)];
    let (reach, last) = (if count < 4 { 2 } else { 1 }, 10_i64.pow([1, 1, 2, 3, 3, 3, 5, 6][rng.usize(..8)]));
    let variable = |position: usize| {
        let (name, hole) = (format!("s{position}"), rng.i64(1..=reach + 5));
        let tried = (0..=last.min(count as i64 * (reach + 1))).filter(|&it| it != hole || hole > reach);
        let (values, spelling) = match rng.u8(..6) {
            _ if hole <= reach => (format!("0..{} {}..{last}", hole - 1, hole + 1), name.clone()),
            0 => (format!("0..{last}"), format!("({last} - {name})")),
            _ => (format!("0..{last}"), name.clone()),
        };
        Variable { declaration: format!("{name} {values}"), spelling, tried: tried.collect() }
    };
    let variables: Vec<_> = (0..count).map(variable).collect();
    let some = |rng: &mut Rng, least: usize| {
        let mut chosen: Vec<_> = (0..count).collect();
        rng.shuffle(&mut chosen);
        chosen[..rng.usize(least..=count)].to_vec()
    };
    let shifted = |at: usize, by: i64| infix(read(&variables, at), "+", number(by));
    let atom = |rng: &mut Rng| {
        let (chosen, gap) = (some(rng, 2), rng.i64(0..=reach));
        let [a, b] = [0, 1].map(|at| read(&variables, chosen[at]));
        match rng.u8(..12) {
            0..4 => infix(shifted(chosen[0], gap), "!=", b),
            4 => infix(shifted(chosen[0], gap), "==", b),
            5 => infix(shifted(chosen[0], gap), "<=", b),
            6 => infix(call("abs", vec![infix(a, "-", b)]), ["!=", ">="][rng.usize(..2)], number(gap)),
            7 => infix(a, ["!=", ">=", "=="][rng.usize(..3)], number(gap)),
            8 => infix(
                infix(shifted(chosen[0], reach), "<=", b),
                "||",
                infix(shifted(chosen[1], gap), "<=", a),
            ),
            9 => call("alldiff", chosen.iter().map(|&at| shifted(at, rng.i64(0..=reach))).collect()),
            10 => infix(call("max", vec![a, b]), "!=", read(&variables, *chosen.last().unwrap())),
            _ => {
                let task = |&at: &usize| [read(&variables, at), number(rng.i64(1..=reach))];
                call("nooverlap", chosen.iter().flat_map(task).collect())
            }
        }
    };
    let condition = |rng: &mut Rng| match rng.u8(..8) {
        0 | 1 => infix(atom(rng), "||", atom(rng)),
        2 => infix(atom(rng), "||", infix(atom(rng), "&&", atom(rng))),
        _ => atom(rng),
    };
    let required = (0..rng.usize(1..=count)).map(|_| condition(rng)).collect();
    let ends = some(rng, 2).into_iter().map(|at| shifted(at, rng.i64(0..4))).collect();
    let mut terms = vec![call(["max", "max", "max", "sum"][rng.usize(..4)], ends)];
    for _ in 0..rng.usize(..4).saturating_sub(1) {
        let term = if rng.bool() { condition(rng) } else { read(&variables, rng.usize(..count)) };
        terms.push(infix(number(rng.i64(1..4)), "*", term));
    }
    finish(&variables, required, call("sum", terms), rng.u8(..4) == 0)
}

/// Sums with coefficients around 2^31 under conditions, on short domains with holes. Some bounds are met or missed by 1.
fn knapsacks(rng: &mut Rng) -> LooseModel {
    const DOMAINS: [&[i64]; 8] =
        [&[0, 1], &[0, 1], &[0, 1], &[0, 1], &[1, 2, 3], &[0, 2], &[-1, 0, 3], &[0, 1, 2, 5, 7]];
    let variable = |position: usize| {
        let (spelling, tried) = (format!("x{position}"), DOMAINS[rng.usize(..DOMAINS.len())].to_vec());
        let values: Vec<_> = tried.iter().map(i64::to_string).collect();
        Variable { declaration: format!("{spelling} {}", values.join(" ")), spelling, tried }
    };
    let variables: Vec<_> = (0..5).map(variable).collect();
    let sum = |rng: &mut Rng, first: usize, largest: i64| {
        let mut terms = Vec::new();
        for at in first..variables.len() {
            if terms.is_empty() || rng.u8(..4) > 0 {
                let factor = rng.i64(largest / 4 + 1..=largest) * if rng.u8(..6) == 0 { -1 } else { 1 };
                terms.push(infix(number(factor), "*", read(&variables, at)));
            }
        }
        call("sum", terms)
    };
    let any_value = |rng: &mut Rng, variable: &Variable| variable.tried[rng.usize(..variable.tried.len())];
    let bounded = |rng: &mut Rng| {
        let largest = [3 << 30, 3 << 30, 3 << 30, 1 << 33, 1 << 20, 9][rng.usize(..6)];
        let mut left = sum(rng, 1, largest);
        if rng.u8(..6) == 0 {
            left = call(["max", "min"][rng.usize(..2)], vec![left, sum(rng, 2, largest)]);
        }
        let reached = (left.value)(&variables.iter().map(|it| any_value(rng, it)).collect::<Vec<_>>());
        let miss = [0, -1, 1, rng.i64(0..largest), rng.i64(0..largest)][rng.usize(..5)];
        infix(left, ["<=", "<=", "<=", "<=", ">=", ">=", "!=", "=="][rng.usize(..8)], number(reached + miss))
    };
    let condition = |rng: &mut Rng| match rng.u8(..6) {
        0 => bounded(rng),
        1 => infix(bounded(rng), "||", bounded(rng)),
        _ => {
            infix(infix(read(&variables, 0), "==", number(any_value(rng, &variables[0]))), "||", bounded(rng))
        }
    };
    let required = (0..rng.usize(1..4)).map(|_| condition(rng)).collect();
    let (first, largest) = (rng.usize(..2), [3, 3, 3, 3 << 30][rng.usize(..4)]);
    let mut objective = infix(number(0), "-", sum(rng, first, largest));
    if rng.u8(..4) == 0 {
        objective = infix(objective, "+", infix(number(rng.i64(1..5)), "*", bounded(rng)));
    }
    finish(&variables, required, objective, rng.bool())
}

/// Equations in which a variable has holes or a factor, and is often used nowhere else.
fn equations(rng: &mut Rng) -> LooseModel {
    let variable = |position: usize| {
        let (spelling, first) = (format!("v{position}"), if position < 2 { 0 } else { rng.i64(-20..1) });
        let holes = [(); 2].map(|()| if position < 2 { -1 } else { rng.i64(-2..4) });
        let values = first..first + [24, 20, 22, 4][position];
        let tried: Vec<_> = values.filter(|it| !holes.contains(it)).collect();
        let values: Vec<_> = tried.iter().map(i64::to_string).collect();
        Variable { declaration: format!("{spelling} {}", values.join(" ")), spelling, tried }
    };
    let variables: Vec<_> = (0..4).map(variable).collect();
    let of = |at: usize| read(&variables, at);
    let equation = |rng: &mut Rng, own: usize| {
        let right =
            infix(infix(number([1, 1, 1, 2, -3][rng.usize(..5)]), "*", of(own)), "+", number(rng.i64(-2..3)));
        infix(infix(of(0), ["-", "-", "+"][rng.usize(..3)], of(1)), "==", right)
    };
    let mut required = vec![equation(rng, 2)];
    match rng.u8(..6) {
        0 => required.push(infix(equation(rng, 3), "||", infix(of(0), "!=", of(1)))),
        1 => required.push(infix(of(2), "!=", number(rng.i64(-2..3)))),
        2 => required.push(infix(infix(of(0), "+", of(3)), "!=", of(1))),
        _ => {}
    }
    let ends = (0..2).map(|at| infix(of(at), "+", number(rng.i64(0..4)))).collect();
    finish(&variables, required, call("max", ends), rng.bool())
}

/// The model minimises `objective`, or maximises its negation.
fn finish(variables: &[Variable], required: Vec<Term>, objective: Term, is_negated: bool) -> LooseModel {
    let mut text = String::from("loose\n");
    text.extend(variables.iter().map(|variable| format!("{}\n", variable.declaration)));
    text.extend(required.iter().map(|condition| format!("hard({})\n", condition.text)));
    text += &format!("{}{})\n", if is_negated { "maximize(-" } else { "minimize(" }, objective.text);

    let (mut values, mut least) = (vec![0; variables.len()], None);
    for mut rank in 0..variables.iter().map(|variable| variable.tried.len()).product() {
        for (value, Variable { tried, .. }) in values.iter_mut().zip(variables) {
            (*value, rank) = (tried[rank % tried.len()], rank / tried.len());
        }
        let found = (objective.value)(&values);
        if least.is_none_or(|least| found < least) && required.iter().all(|it| (it.value)(&values) == 1) {
            least = Some(found);
        }
    }
    LooseModel { text, optimum: least.map(|least| if is_negated { -least } else { least }) }
}
