//! The contract of decomposition, on every assignment of small random models.

use std::num::NonZeroUsize;

use fastrand::Rng;

use super::property::for_all_models;
use crate::oracle::conditions::model_with_condition;
use crate::oracle::model::PlainModel;
use crate::oracle::network::PlainNetwork;
use crate::oracle::plain::LIBRARY;
use crate::oracle::shapes::wide_model;
use cp2wcsp::testing::{Policy, Tuples};
use cp2wcsp::{Decomposition, Error, Model, Options, Source};

/// Splits whatever can be split.
pub(super) const FORCED: Policy = Policy {
    switches: None,
    small: Tuples { up_to_ternary: 0, wider: 0 },
    narrow: Tuples { up_to_ternary: 0, wider: 0 },
    compares_sizes: false,
    largest_chain: 0,
    largest_linear_table: 0,
    witness_values: 8,
    redundant_pairs: 50,
    bound_values: 14,
    long_sum: 2,
    many_terms: 2,
    largest_definition: 0,
    short_selector: 0,
    many_coefficients: 0,
    rules: u32::MAX,
};

pub(super) fn read(text: &str, mut options: Options, policy: Policy) -> Result<Model, Error> {
    options.libraries = vec![Source::new("library.awk", LIBRARY)?];
    let mut model = Model::read([Source::new("random.cp", text)?], options)?;
    model.policy = policy;
    Ok(model)
}

fn convert(text: &str, mode: Option<Decomposition>, policy: Policy, jobs: usize) -> Result<String, Error> {
    let options = options!(jobs: NonZeroUsize::new(jobs), decompose: mode, share: jobs > 1);
    let model = read(text, options, policy)?;
    let mut wcsp = Vec::new();
    model.convert(&mut wcsp)?;
    Ok(String::from_utf8(wcsp).unwrap())
}

pub(super) fn ways(rng: &mut Rng) -> [(Decomposition, Policy); 4] {
    let mixed = Policy {
        small: Tuples { up_to_ternary: rng.u64(..30), wider: 0 },
        narrow: Tuples { up_to_ternary: 30, wider: 20 },
        witness_values: 100,
        compares_sizes: rng.bool(),
        largest_chain: 300,
        largest_linear_table: 20,
        bound_values: 1000,
        short_selector: 100,
        long_sum: [3, usize::MAX][rng.usize(..2)],
        many_terms: [2, usize::MAX][rng.usize(..2)],
        largest_definition: [0, u64::MAX][rng.usize(..2)],
        ..FORCED
    };
    let mut mode = || if rng.bool() { Decomposition::Tables } else { Decomposition::Native };
    [
        (Decomposition::Tables, FORCED),
        (Decomposition::Native, FORCED),
        (mode(), mixed),
        (mode(), Policy::default()),
    ]
}

/// Returns all that was written.
fn check(plain: &PlainModel, rng: &mut Rng) -> Vec<String> {
    let (text, totals, mut written) = (plain.text(), plain.totals(), Vec::new());
    for (mode, policy) in ways(rng) {
        let context = format!("{mode:?} with {policy:?}");
        match (&totals, convert(&text, Some(mode), policy, rng.usize(1..3))) {
            (Ok(totals), Ok(wcsp)) => {
                let network = PlainNetwork::read(&wcsp);
                for (tuple, total) in totals {
                    assert_eq!(network.extensions(tuple), total.as_slice(), "at {tuple:?}, {context}");
                }
                assert!(plain.ub.is_none_or(|ub| network.ub == ub.into()));
                written.push(wcsp);
            }
            (Ok(_), Err(error)) => assert_eq!(plain.wcsp().unwrap(), None, "{error}\n{context}"),
            (Err(fault), Ok(_)) => panic!("{fault:?} is missed, {context}"),
            (Err(fault), Err(error)) => {
                let error = error.to_string();
                assert!(error.contains(&format!("random.cp:{}:", fault.line)), "{error}\n{context}");
                assert!(!error.contains("evaluated again"), "{error}\n{context}");
            }
        }
    }
    written
}

#[test]
fn the_known_shapes() {
    let (mut with_auxiliaries, mut knapsacks, mut all_different) = (0, 0, 0);
    for_all_models(
        1200,
        |rng| {
            let most_tuples = if rng.u8(..5) == 0 { 700 } else { 260 };
            wide_model(rng, most_tuples)
        },
        |plain, rng| {
            let variables = plain.domains.iter().filter(|domain| domain.len() > 1).count();
            for wcsp in check(plain, rng) {
                with_auxiliaries += usize::from(PlainNetwork::read(&wcsp).sizes.len() > variables);
                knapsacks += usize::from(wcsp.contains("knapsackv"));
                all_different += usize::from(wcsp.contains("alldiff"));
            }
        },
    );
    assert!(
        with_auxiliaries > 1500 && knapsacks > 100 && all_different > 3,
        "{with_auxiliaries} {knapsacks} {all_different}"
    );
}

#[test]
fn any_formula() {
    let mut converted = 0;
    let generate = |rng: &mut Rng| {
        let (formulas, uses_library) = (rng.usize(1..3), rng.bool());
        let mut plain = PlainModel::random(rng, 1 << 40, formulas, uses_library);
        // Many variables with few values each. Those beyond the first six become constants.
        for (variable, domain) in plain.domains.iter_mut().enumerate() {
            rng.shuffle(domain);
            domain.truncate(if variable < 6 { rng.usize(2..4) } else { 1 });
        }
        plain
    };
    for_all_models(2500, generate, |plain, rng| converted += check(plain, rng).len());
    assert!(converted > 3000, "only {converted} were free of errors");
}

#[test]
fn scheduling_and_routing_in_every_form() {
    let mut converted = 0;
    for_all_models(250, model_with_condition, |plain, rng| {
        assert_eq!(convert(&plain.text(), None, FORCED, 1).ok(), plain.wcsp().ok().flatten());
        converted += check(plain, rng).len();
    });
    assert!(converted > 800, "only {converted} were free of errors");
}

/// Compares with the same model converted whole, which lets it have tables and shared formulas.
fn check_against_whole(constraints: &str) {
    let text = format!("m\nx 0 1 2\ny 0 1 2\nz -1 0 1\nw 1 2 3\nu 5 3 4\nv 0 1\n{constraints}\n");
    let whole = PlainNetwork::read(&convert(&text, None, FORCED, 1).unwrap());
    for (mode, policy) in ways(&mut Rng::with_seed(1)) {
        let split = PlainNetwork::read(&convert(&text, Some(mode), policy, 1).unwrap());
        assert_eq!(split.sizes[..6], whole.sizes);
        for number in 0..486 {
            let tuple: Vec<_> = (0..6).map(|variable| number / 3_usize.pow(variable) % 3).collect();
            assert_eq!(split.extensions(&tuple), whole.extensions(&tuple), "{constraints} at {tuple:?}");
        }
    }
}

#[test]
fn the_traps() {
    for constraints in [
        "x - y + 5",
        "x - y + z - w + 3",
        "hard(x < y) + soft(3, z < w - 1)",
        "hard(x < y) + hard(z != x) + hard(w + u > 5)",
        "1000 * hard(x < y) + soft(3, z < w - 1)",
        "x / 2 + x / 2 + y",
        "x / 2 + y + z + x / 2 + 1",
        "hard(0.1 * x + 0.2 * y + 0.3 * z + 0.1 * w <= 0.3)",
        "0.3 * x - 0.1 * x - 0.2 * x + y + v",
        "hard(y != 0 && x / y > 1 && z < w)",
        "hard(x + y + w + u > 100)",
        "soft(4, x + y + w + u < 100 * v + 100)",
        "soft(2, x + y - x + z - y - z + v > 0)",
        "hard(x + y + z + w + u + v == 6)\nhard(x + y + z + w + u + v == 4)",
        "int(10 * abs(atan2(x * z * v, y - 3) + 1))",
        "hard(x < y)\nsoft(2, y != x + 1)\nx y 0\n0 2 7",
        "shared(soft(3, x + 2 * y + z > w))\nu w y x defined by 1",
        "shared(hard(alldiff(x, y, z, w)))\nu w y x defined by 1",
        "hard(sum(x, (i < 0) * y * u for i in 1..2) + z + w + v > 3)",
        "sum(x, (i < 0) * y for i in 1..2) * z + 3\nhard(x + y != z)",
        "gcd(x, w) + gcd(y, u) + gcd(w + z, u + v)",
        "hard(x == 0 || y == 0 || square(z - x - y - 2) < 0 || w > 2)",
    ] {
        check_against_whole(constraints);
    }
}
