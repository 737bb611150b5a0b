//! The second pass: rewrites the flat form as a good modeller would.
//!
//! Each rule has a file, whose first comment shows its before and after, and says which contract it keeps. A rule that cannot
//! prove itself safe does nothing.

mod bound_variables;
mod bounds;
mod counts;
mod defined_variables;
mod groups;
mod kept;
mod shared_sums;
mod symmetry;
mod totals;
mod used_values;

use foldhash::HashMap;
use used_values::Switch;

use super::flat::{Constraint, Flat, Item};
use super::flatten::Flattener;
use super::{Job, Record, Recovery, dump};
use crate::problem::{DefinitionId, Wired};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// This one is applied while a formula is flattened, since the flat form has no trace of its spelling.
    Elements,
    SharedSums,
    Groups,
    Counts,
    Totals,
    Bounds,
    DefinedVariables,
    Symmetry,
    BoundVariables,
    UsedValues,
}

/// What the rules work on.
struct Presolver<'p, 'a> {
    job: &'p Job<'a>,
    flat: &'p mut Flat,
    flattener: Flattener<'a>,
    /// Those of kept formulas, as far as they have been asked for.
    circuits: HashMap<DefinitionId, Option<Wired>>,
    switches: Vec<Switch>,
    recovery: Recovery,
}

/// Returns how often it has fired.
type Apply = fn(&mut Presolver) -> usize;

/// In the order in which they are applied. Sums are shared again wherever a rule may have bounded one anew.
const SEQUENCE: &[(Rule, Apply)] = &[
    (Rule::SharedSums, shared_sums::apply),
    (Rule::DefinedVariables, defined_variables::apply),
    (Rule::SharedSums, shared_sums::apply),
    (Rule::Groups, groups::apply),
    (Rule::Counts, counts::all_different),
    (Rule::Symmetry, symmetry::apply),
    (Rule::BoundVariables, bound_variables::apply),
    (Rule::UsedValues, used_values::apply),
    (Rule::Totals, totals::apply),
    (Rule::Bounds, bounds::apply),
    (Rule::SharedSums, shared_sums::apply),
    (Rule::Counts, counts::capacities),
];

pub(super) fn presolve(job: &Job, flat: &mut Flat, record: &mut Record) {
    let (circuits, switches, recovery) = Default::default();
    let mut presolver = Presolver { job, flat, flattener: Flattener::new(job), circuits, switches, recovery };
    for &(rule, apply) in SEQUENCE.iter().take_while(|_| !job.cancellation.is_cancelled()) {
        let is_allowed = job.policy.applies(rule) && (job.optimum_only || rule.keeps_every_solution());
        let count = if is_allowed { apply(&mut presolver) } else { 0 };
        debug_assert!(presolver.flat.items.iter().all(has_ordered_bounds), "after {}", rule.name());
        if count > 0 {
            record.fire(rule, count);
            record.show(&format!("presolve, {}", rule.name()), || dump::flat(job.problem, presolver.flat));
        }
    }
    record.recovery = presolver.recovery;
}

fn has_ordered_bounds(item: &Item) -> bool {
    !matches!(item.constraint, Constraint::Within { low, high, .. } if low > high)
}

impl Rule {
    pub const ALL: [Self; 10] = [
        Self::Elements,
        Self::SharedSums,
        Self::Groups,
        Self::Counts,
        Self::Totals,
        Self::Bounds,
        Self::DefinedVariables,
        Self::Symmetry,
        Self::BoundVariables,
        Self::UsedValues,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Elements => "elements",
            Self::SharedSums => "shared sums",
            Self::Groups => "groups",
            Self::Counts => "counts",
            Self::Totals => "totals",
            Self::Bounds => "bounds",
            Self::DefinedVariables => "defined variables",
            Self::Symmetry => "symmetry",
            Self::BoundVariables => "bound variables",
            Self::UsedValues => "used values",
        }
    }

    /// The others keep only the best.
    pub fn keeps_every_solution(self) -> bool {
        !matches!(self, Self::DefinedVariables | Self::Symmetry | Self::BoundVariables | Self::UsedValues)
    }

    /// Its bit in [`Policy::rules`](super::Policy::rules).
    pub fn bit(self) -> u32 {
        1 << self as u32
    }

    /// Whether what it writes may be too large to encode, where the model as it is written is not.
    pub(super) fn may_add_size(self) -> bool {
        !matches!(self, Self::Elements | Self::SharedSums | Self::Bounds)
    }

    /// The bits of the other rules.
    pub(super) fn never_adding_size() -> u32 {
        Self::ALL.into_iter().filter(|rule| !rule.may_add_size()).map(Self::bit).sum()
    }
}
