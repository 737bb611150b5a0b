//! The flat form: a whole model as variables, shared [`nodes`], a list of items, and an objective. It knows no solver.
//!
//! Every value in it is a [`Quantity`], which is a function of one thing: of a variable, or of a node. A node combines several
//! quantities, as a sum or a maximum does. So `soft(5, 2*x + (y == 1) + z <= 9)` is one item, a cost that is a function of
//! the sum `2*x + (y == 1) + z`. Any other line with that sum, however it is spelled, has the same node.

pub(crate) mod dump;
pub(crate) mod flatten;
mod items;
mod job;
mod nodes;
pub(crate) mod policy;
mod quantity;
mod record;
mod recovery;
mod rule;
mod segments;
mod substitution;
mod sums;
mod tables;
mod target;
pub(crate) mod terms;

pub(crate) use job::Job;
pub(crate) use nodes::{Kind, Node, NodeId, Nodes};
pub(crate) use policy::Policy;
pub(crate) use quantity::{Curve, Quantity};
pub(crate) use record::{Limit, Obstacle, Record};
pub(crate) use recovery::{Equation, Recovery};
pub use rule::Rule;
pub(crate) use segments::{Segment, segments};
use smallvec::SmallVec;
pub(crate) use substitution::Substitution;
pub(crate) use sums::{MAX_REACH, Terms};
pub(crate) use tables::{Evaluator, ranks, scope_of};
pub(crate) use target::Target;

use crate::expr::math::Global;
use crate::problem::{Direction, Problem, Values, View, tuple_count};

/// Variables in increasing order. The model's have their indexes, and the auxiliaries follow.
pub(crate) type Scope = SmallVec<[u32; 4]>;

/// The numbers of the problem's functions that something comes from.
pub(crate) type Sources = SmallVec<[u32; 2]>;

#[derive(Default)]
pub(crate) struct Flat {
    pub variables: Vec<Variable>,
    pub nodes: Nodes,
    pub items: Vec<Item>,
    pub objective: Objective,
}

/// What the total of all the costs means. Every number is in units of the last of so many decimal `places`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Objective {
    /// A model without one minimises its total cost.
    pub direction: Option<Direction>,
    /// The total plus this is the value to minimise, which for `maximize` is the negated objective.
    pub offset: i128,
    pub places: u8,
    /// The total must stay below this.
    pub ub: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub domain: Values,
    /// By index, whether it may be taken, if some may not. An item forbids the others, so encodings can leave them out.
    pub allowed: Option<Box<[bool]>>,
}

pub(crate) struct Item {
    pub constraint: Constraint,
    pub cause: Cause,
}

/// Why an item holds.
#[derive(Clone, Default)]
pub(crate) struct Cause {
    pub sources: Sources,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Constraint {
    /// A whole number is paid. If it is negative, it forbids.
    Cost(Quantity),
    /// A node with whole values lies between two bounds, with `low <= high`. On a sum, this is a linear constraint.
    Within { node: NodeId, low: i64, high: i64 },
    /// The condition holds. Any but `alldiff` is here only if the target takes it, and then its operands are whole.
    Global(Global, Vec<Quantity>),
    /// The problem's functions with these numbers, each as it is: given tables, keywords, and the formulas that the target
    /// prefers whole. A run of them is one item, since a model may have millions.
    Whole(std::ops::Range<u32>),
    /// The variables have one domain, and take each of its indexes at `most` so many times.
    Capacities { variables: Vec<u32>, most: Vec<u32> },
    /// The k-th of these Booleans has its index exactly where the variable `group` has index k. They are otherwise left out of
    /// the model.
    Mirrors { group: u32, members: Vec<(u32, usize)> },
    /// None of these indexes is taken by one of the variables before all earlier ones have been.
    FirstUse { variables: Vec<u32>, indexes: std::ops::Range<u32> },
}

impl Flat {
    pub fn new(domains: impl IntoIterator<Item = Values>) -> Self {
        let variables = domains.into_iter().map(|domain| Variable { domain, allowed: None }).collect();
        Self { variables, ..Self::default() }
    }

    /// Adds an auxiliary variable, and returns its own values.
    pub fn new_variable(&mut self, domain: Values) -> View {
        self.variables.push(Variable { domain: domain.clone(), allowed: None });
        View { variable: self.variables.len() as u32 - 1, values: domain }
    }

    /// The variable itself.
    pub fn value(&self, variable: u32) -> Quantity {
        Quantity::view(variable, self.variables[variable as usize].domain.clone())
    }

    pub fn add_whole_function(&mut self, number: u32) {
        match self.items.last_mut() {
            Some(Item { constraint: Constraint::Whole(run), .. }) if run.end == number => run.end += 1,
            _ => self.push(Constraint::Whole(number..number + 1), &Cause::of(number as usize)),
        }
    }

    pub fn whole_functions(&self) -> impl Iterator<Item = u32> {
        self.items
            .iter()
            .flat_map(|item| if let Constraint::Whole(run) = &item.constraint { run.clone() } else { 0..0 })
    }

    pub fn remove_whole_functions(&mut self, is_removed: impl Fn(u32) -> bool) {
        for item in std::mem::take(&mut self.items) {
            match item.constraint {
                Constraint::Whole(run) => {
                    run.filter(|&it| !is_removed(it)).for_each(|it| self.add_whole_function(it))
                }
                _ => self.items.push(item),
            }
        }
    }

    pub fn size(&self, variable: u32) -> usize {
        self.variables[variable as usize].domain.len()
    }

    /// The number of tuples in the scope, saturating.
    pub fn tuples(&self, scope: &[u32]) -> u64 {
        tuple_count(scope.iter().map(|&variable| self.size(variable)))
    }

    /// For each node, how many items and nodes use its value, leaving out what no item needs. Bounds on it do not count.
    /// The second list says whether it is needed at all.
    pub fn uses(&self) -> (Vec<u32>, Vec<bool>) {
        let (mut uses, mut is_needed) = (vec![0; self.nodes.len()], vec![false; self.nodes.len()]);
        for item in &self.items {
            if let Constraint::Within { node, .. } = item.constraint {
                is_needed[node.index()] = true;
            }
            for node in item.constraint.quantities().iter().filter_map(Quantity::node) {
                uses[node.index()] += 1;
            }
        }
        for id in self.nodes.ids().rev() {
            is_needed[id.index()] |= uses[id.index()] > 0;
            if is_needed[id.index()] {
                for node in self.nodes[id].operands.iter().filter_map(Quantity::node) {
                    uses[node.index()] += 1;
                }
            }
        }
        (uses, is_needed)
    }
}

impl Objective {
    /// Several goals have no objective but their weighted total.
    pub fn of(problem: &Problem) -> Self {
        let (direction, offset) =
            if let [only] = *problem.goals { (only.direction, -only.shift) } else { (None, 0) };
        Self { direction, offset, places: problem.places(), ub: problem.ub }
    }
}

impl Variable {
    pub fn allows(&self, index: usize) -> bool {
        self.allowed.as_ref().is_none_or(|allowed| allowed[index])
    }
}

impl Cause {
    pub fn of(function: usize) -> Self {
        Self { sources: [function as u32].into_iter().collect() }
    }

    /// What follows from both. The sources may repeat.
    pub fn add(&mut self, other: &Self) {
        self.sources.extend_from_slice(&other.sources);
    }
}

impl Constraint {
    /// The constraint that forbids everything.
    pub fn impossible() -> Self {
        Self::Cost(Quantity::fixed(-1.0))
    }

    /// The node that it bounds or pays for.
    pub fn subject(&self) -> Option<NodeId> {
        match self {
            Self::Cost(cost) => cost.node(),
            Self::Within { node, .. } => Some(*node),
            _ => None,
        }
    }

    /// The quantities whose values it needs.
    pub fn quantities(&self) -> &[Quantity] {
        match self {
            Self::Cost(cost) => std::slice::from_ref(cost),
            Self::Global(_, operands) => operands,
            _ => &[],
        }
    }
}
