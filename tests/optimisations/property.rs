//! Runs a check on seeded random models, and shrinks one that fails to a small one that still does.

use std::cell::RefCell;
use std::fmt;

use fastrand::Rng;
use proptest::prelude::Rng as _;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestError, TestRng, TestRunner};

use super::scaled;
use crate::oracle::model::PlainModel;

/// `check` fails by panicking. It gets a generator of its own, for choices such as the tuning.
pub(super) fn for_all_models(
    count: u64,
    generate: impl Fn(&mut Rng) -> PlainModel,
    check: impl FnMut(&PlainModel, &mut Rng),
) {
    if let Err(failure) = search(count, &generate, check) {
        panic!("{failure}");
    }
}

fn search(
    count: u64,
    generate: &dyn Fn(&mut Rng) -> PlainModel,
    check: impl FnMut(&PlainModel, &mut Rng),
) -> Result<(), TestError<Case>> {
    let config = Config {
        cases: scaled(count) as u32,
        failure_persistence: None,
        max_shrink_iters: 3000,
        ..Config::default()
    };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let check = RefCell::new(check);
    runner.run(&Models(generate), |case| {
        check.borrow_mut()(&case.model, &mut Rng::with_seed(case.seed));
        Ok(())
    })
}

#[derive(Clone)]
struct Case {
    model: PlainModel,
    seed: u64,
}

struct Models<'a>(&'a dyn Fn(&mut Rng) -> PlainModel);

/// Tries the simpler forms of the smallest failure in turn, and starts again from each that fails too.
struct Shrinker {
    current: Case,
    smallest_failure: PlainModel,
    /// The model's untried forms. They are made when first needed.
    untried: Option<std::vec::IntoIter<PlainModel>>,
}

impl Strategy for Models<'_> {
    type Tree = Shrinker;
    type Value = Case;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let mut rng = Rng::with_seed(runner.rng().next_u64());
        let model = self.0(&mut rng);
        Ok(Shrinker {
            smallest_failure: model.clone(),
            current: Case { model, seed: rng.u64(..) },
            untried: None,
        })
    }
}

impl ValueTree for Shrinker {
    type Value = Case;

    fn current(&self) -> Case {
        self.current.clone()
    }

    fn simplify(&mut self) -> bool {
        (self.smallest_failure, self.untried) = (self.current.model.clone(), None);
        self.complicate()
    }

    fn complicate(&mut self) -> bool {
        let next = self.untried.get_or_insert_with(|| self.smallest_failure.simpler().into_iter()).next();
        let has_next = next.is_some();
        self.current.model = next.unwrap_or_else(|| self.smallest_failure.clone());
        has_next
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "seed {}\n{}", self.seed, self.model.text())
    }
}

impl fmt::Debug for Models<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("random models")
    }
}

#[test]
fn a_failure_is_shrunk() {
    let generate = |rng: &mut Rng| PlainModel::random(rng, 500, 4, false);
    let failure = search(100, &generate, |model, _| assert!(!model.text().contains('*')));
    let Err(TestError::Fail(_, case)) = failure else { panic!("no model has a product") };
    assert_eq!(case.model.formulas.iter().map(ToString::to_string).collect::<Vec<_>>(), ["0 * 0"]);
    assert!(case.model.domains.iter().all(|domain| domain.len() == 1));
}
