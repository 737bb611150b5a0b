//! Random models with decimals against exact arithmetic: whole, decomposed and explained.

use super::cases;
use super::decomposition::FORCED;
use super::oracle::decimals::{Decimals, Ratio};
use super::oracle::network::PlainNetwork;
use crate::{Decomposition, Model, Options, Source};

const VARIABLES: usize = 4;

/// The indexes of every assignment of the values -1, 0 and 2.
fn tuples() -> Vec<Vec<usize>> {
    let tuple = |number: usize| (0..VARIABLES as u32).map(|digit| number / 3_usize.pow(digit) % 3).collect();
    (0..3_usize.pow(VARIABLES as u32)).map(tuple).collect()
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
        let model = Model::read([Source::new("m.cp", &*text).unwrap()], Options::default());
        let Some(places) = given.or(fewest) else {
            let error = model.and_then(|model| model.tabulate().map(drop)).expect_err(&text);
            assert!(error.to_string().contains("not a whole number"), "{error}");
            continue;
        };
        inferred += usize::from(given.is_none() && places > 0);

        let mut model = model.unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(u32::from(model.decimal(0).places()), places, "{text}");
        model.policy = FORCED;
        for decompose in [None, Some(Decomposition::Tables), Some(Decomposition::Native)] {
            let (model, mut wcsp) =
                (model.with_options(Options { decompose, ..Options::default() }), Vec::new());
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
