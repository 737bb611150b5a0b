//! Random models with decimals against exact arithmetic: whole, decomposed and explained.

use fastrand::Rng;

use super::cases;
use super::decomposition::FORCED;
use crate::oracle::decimals::{Decimals, Ratio};
use crate::oracle::network::PlainNetwork;
use cp2wcsp::testing::{Tuning, builtins};
use cp2wcsp::{Decomposition, Error, Model, Options, Source};

const VARIABLES: usize = 4;

/// The indexes of every assignment of the values -1, 0 and 2.
fn tuples() -> Vec<Vec<usize>> {
    let tuple = |number: usize| (0..VARIABLES as u32).map(|digit| number / 3_usize.pow(digit) % 3).collect();
    (0..3_usize.pow(VARIABLES as u32)).map(tuple).collect()
}

/// An expression of the loop index `I`, decimals and the variable `x`, under any operation.
fn any_expression(rng: &mut Rng, depth: u8) -> String {
    let Some(below) = depth.checked_sub(1) else {
        return ["I", "(0.1*I)", "(I/3)", "(0.7*I)", "0.3", "0.1", "2", "x", "d[I]"][rng.usize(..9)].into();
    };
    let [a, b, c] = [(); 3].map(|()| any_expression(rng, below));
    let operators = ["+", "-", "*", "/", "%", "^", "<", "<=", "==", "!=", "&&", "||"];
    let (name, arity) = &builtins().nth(rng.usize(..builtins().count())).unwrap();
    match rng.u8(..8) {
        0..=3 => format!("({a} {} {b})", operators[rng.usize(..operators.len())]),
        4 => format!("({a} ? {b} : {c})"),
        // Within a formula these two are likely mistakes, unless a loop has made numbers of them.
        _ if name.contains(' ') || ["hard", "soft"].contains(name) => a,
        _ if arity.contains(&2) => format!("{name}({a}, {b})"),
        _ => format!("{name}({a})"),
    }
}

#[test]
fn a_loop_equals_its_lines_written_out() {
    let convert = |lines: &str| {
        let text = format!("m\nprecision(9)\nx 0..3\nd[1..6] = 0.1 0.2 0.3 0.6 1.1 2.1\n{lines}\n");
        let mut wcsp = Vec::new();
        Model::read([Source::new("m.cp", text).unwrap()], Options::default())
            .ok()?
            .convert(&mut wcsp)
            .ok()?;
        String::from_utf8(wcsp).ok()
    };
    let mut converted = 0;
    for mut rng in cases(1500) {
        let depth = rng.u8(1..4);
        let (a, b) = (any_expression(&mut rng, depth), any_expression(&mut rng, 1));
        let line = format!("abs({a}) + ({a} == {b}) + !{a} + x");
        let written: Vec<_> = (1..=6).map(|index| line.replace('I', &index.to_string())).collect();
        let looped = convert(&format!("{} for i in 1..6", line.replace('I', "i")));
        assert_eq!(looped, convert(&written.join("\n")), "{line}");
        converted += usize::from(looped.is_some());
    }
    assert!(converted > 500, "only {converted} were converted");
}

/// With a given precision all the lines are read together, and without one the tables and keywords are put in later.
#[test]
fn the_kinds_of_lines_keep_their_order() {
    const LINES: [&str; 10] = [
        "x[@] / 4",
        "soft(2, x[@] != x[4])",
        "soft(i, x[i] < x[4]) for i in 1..@",
        "minimize(sum(i * x[i] for i in 1..@))",
        "x[@] 0\n2 3",
        "x[4] x[@] 1\n1 2 0.5",
        "x[i] x[4] 0 for i in 1..@\n3 1 7",
        "x[1..4] -1 salldiff var @",
        "x[i] x[4] -1 salldiff var i for i in 1..@",
        "hard(x[@] > 0)",
    ];
    for mut rng in cases(300) {
        let mut lines = vec!["x[4] / 4".to_owned()];
        lines.extend(
            (0..rng.usize(1..12))
                .map(|_| LINES[rng.usize(..LINES.len())].replace('@', &rng.u8(1..4).to_string())),
        );
        rng.shuffle(&mut lines);
        let tuning = Tuning { reader_bytes: 1, ..Tuning::default() };
        let options = options!(jobs: std::num::NonZeroUsize::new(rng.usize(1..4)));
        let wcsp = |head: &str| {
            let source =
                Source::new("m.cp", format!("m\n{head}x[1..4] 1..3\nx[4]\n{}\n", lines.join("\n"))).unwrap();
            let mut wcsp = Vec::new();
            Model::read_tuned([source], options.clone(), tuning).unwrap().convert(&mut wcsp).unwrap();
            String::from_utf8(wcsp).unwrap()
        };
        assert_eq!(wcsp(""), wcsp("precision(2)\n"), "{lines:?}");
    }
}

#[test]
fn decimals_are_as_on_paper() {
    let (tuples, mut inferred) = (tuples(), 0);
    for mut rng in cases(600) {
        let given = rng.bool().then(|| rng.u32(..3));
        let assignments =
            tuples.iter().map(|tuple| tuple.iter().map(|&index| [-1, 0, 2][index]).collect()).collect();
        let mut decimals = Decimals { rng: &mut rng, assignments, data: Vec::new() };
        let (condition, cost, gain) = (decimals.condition(2), decimals.sum(1), decimals.number(2));
        let text = format!(
            "m\n{}x[0..{}] -1 0 2\n{}\nhard({})\n{}\nmaximize(obj({}))\n",
            given.map_or(String::new(), |places| format!("precision({places})\n")),
            VARIABLES - 1,
            decimals.data.join("\n"),
            condition.text,
            cost.text,
            gain.text,
        );
        let in_units = |value: Ratio, places: u32| value.times(Ratio(10_i128.pow(places), 1));
        let costs = || cost.values.iter().filter(|cost| cost.0 >= 0).chain(&gain.values);
        let fewest = (0..=9).find(|&places| costs().all(|&cost| in_units(cost, places).1 == 1));
        let tuning = Tuning { rewritten_formulas: 2, ..Tuning::default() };
        let model = Model::read_tuned([Source::new("m.cp", &*text).unwrap()], Options::default(), tuning);
        let Some(places) = given.or(fewest) else {
            let error = model.and_then(|model| model.tabulate().map(drop)).expect_err(&text);
            assert!(error.to_string().contains("not a whole number"), "{error}");
            continue;
        };

        let mut model = model.unwrap_or_else(|error| panic!("{error}\n{text}"));
        // A random formula may well be one of the likely mistakes.
        let is_mistake = |error: Error| {
            ["always rounded to 0", "never positive"].iter().any(|it| error.to_string().contains(it))
        };
        if model.tabulate().is_err_and(is_mistake) {
            continue;
        }
        inferred += usize::from(given.is_none() && places > 0);
        assert_eq!(u32::from(model.decimal(0).places()), places, "{text}");
        model.policy = FORCED;
        for decompose in [None, Some(Decomposition::Tables), Some(Decomposition::Native)] {
            let (model, mut wcsp) = (model.with_options(options!(decompose: decompose)), Vec::new());
            model.convert(&mut wcsp).unwrap_or_else(|error| panic!("{error}\n{text}"));
            let network = PlainNetwork::read(std::str::from_utf8(&wcsp).unwrap());
            for (at, tuple) in tuples.iter().enumerate() {
                let is_allowed = condition.values[at].0 != 0 && cost.values[at].0 >= 0;
                let expected =
                    in_units(gain.values[at], places).round() - in_units(cost.values[at], places).round();
                let objective = |&total: &i128| model.objective(total as u64).unwrap().units();
                let found: Vec<_> = network.extensions(tuple).iter().map(objective).collect();
                assert_eq!(
                    found,
                    is_allowed.then_some(expected).as_slice(),
                    "{decompose:?} at {tuple:?} of\n{text}"
                );

                let indexes: Vec<_> = tuple.iter().map(|&index| index as u32).collect();
                let explanation = model.explain(&model.solution_from_indexes(&indexes).unwrap()).unwrap();
                let explained = (!explanation.is_forbidden()).then(|| objective(&explanation.total.into()));
                assert_eq!(explained.as_slice(), found, "at {tuple:?} of\n{text}");
            }
        }
    }
    assert!(inferred > 100, "only {inferred} had their precision inferred");
}
