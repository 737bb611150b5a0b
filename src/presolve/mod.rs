//! The second pass: rewrites the flat form as a good modeller would.
//!
//! Each rule has a file, whose first comment shows its before and after, and says which contract it keeps. A rule that cannot
//! prove itself safe does nothing.

mod bound_variables;
mod bounds;
mod cliques;
mod counts;
mod defined_variables;
mod groups;
mod shared_sums;
mod symmetry;
mod totals;
mod used_values;
mod whole;

use foldhash::HashMap;
use used_values::Switch;

use crate::flat::flatten::Flattener;
use crate::flat::{Constraint, Flat, Item};
use crate::flat::{Job, Record, Recovery, Rule, dump};
use crate::problem::{BoundCircuit, DefinitionId};

/// What the rules work on.
struct Presolver<'p, 'a> {
    job: &'p Job<'a>,
    flat: &'p mut Flat,
    flattener: Flattener<'a>,
    /// The circuits of whole formulas, as far as they have been asked for.
    circuits: HashMap<DefinitionId, Option<BoundCircuit>>,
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
    (Rule::Cliques, cliques::apply),
    (Rule::BoundVariables, bound_variables::apply),
    (Rule::UsedValues, used_values::apply),
    (Rule::Totals, totals::apply),
    (Rule::Bounds, bounds::apply),
    (Rule::SharedSums, shared_sums::apply),
    (Rule::Counts, counts::capacities),
];

pub(crate) fn presolve(job: &Job, flat: &mut Flat, record: &mut Record) {
    let (circuits, switches, recovery) = Default::default();
    let mut presolver = Presolver { job, flat, flattener: Flattener::new(job), circuits, switches, recovery };
    for &(rule, apply) in SEQUENCE.iter().take_while(|_| !job.watch.must_stop()) {
        let is_allowed = job.policy.applies(rule)
            && job.target.rules.contains(&rule)
            && (job.optimum_only || rule.keeps_every_solution());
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
