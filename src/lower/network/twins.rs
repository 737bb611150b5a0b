//! Finds the sums and elements that differ only in their variables, as those of a repeated line do. They have one encoding between them.

use std::hash::{Hash, Hasher};

use foldhash::{HashMap, HashSet};

use super::Plan;
use crate::flat::Job;
use crate::flat::{Flat, Kind, Node, NodeId, Quantity};
use crate::problem::Values;

pub(super) struct Twin {
    /// The number of the first node with its shape, among those that are the first.
    pub original: usize,
    /// Whether that is another node.
    pub is_copy: bool,
}

/// A node on views of distinct variables and its plan, compared without their variables.
struct Shape<'a>(&'a Node, &'a Plan);

/// Returns one for each of `nodes`.
pub(super) fn find(job: &Job, flat: &Flat, nodes: &[(NodeId, Plan)]) -> Vec<Twin> {
    // An encoding also depends on which of its variables are auxiliaries, and on the values that they may take.
    let is_plain = |operand: &Quantity| {
        operand.as_view().map(|view| view.variable as usize).is_some_and(|variable| {
            variable < job.problem.variables.indexed().len() && flat.variables[variable].allowed.is_none()
        })
    };
    let (mut known, mut originals) = (HashMap::default(), 0);
    let mut twins = Vec::with_capacity(nodes.len());
    for (id, plan) in nodes {
        let node = &flat.nodes[*id];
        let are_distinct =
            || node.operands.iter().map(variable_of).collect::<HashSet<_>>().len() == node.operands.len();
        let has_shape = node.operands.iter().all(is_plain)
            && (matches!(node.kind, Kind::Sum(_)) || matches!(node.kind, Kind::Element(_)) && are_distinct());
        let original =
            if has_shape { *known.entry(Shape(node, plan)).or_insert(originals) } else { originals };
        twins.push(Twin { original, is_copy: original < originals });
        originals += usize::from(original == originals);
    }
    twins
}

/// Gives the variable of `copy` for one of `original`.
pub(super) fn renaming(flat: &Flat, original: NodeId, copy: NodeId) -> impl Fn(u32) -> u32 {
    let [from, to] = [original, copy].map(|id| &flat.nodes[id].operands);
    let mut pairs = Vec::new();
    if original != copy {
        pairs.extend(from.iter().map(variable_of).zip(to.iter().map(variable_of)));
        pairs.sort_unstable();
    }
    move |variable| pairs.get(pairs.partition_point(|pair| pair.0 < variable)).map_or(variable, |pair| pair.1)
}

fn variable_of(operand: &Quantity) -> u32 {
    operand.as_view().expect("a twin has only views").variable
}

impl<'a> Shape<'a> {
    fn values(&self) -> impl Iterator<Item = &Values> {
        self.0.operands.iter().filter_map(Quantity::as_view).map(|view| &view.values)
    }

    fn rest(&self) -> impl Hash + Eq + use<'a> {
        let (Plan { demand, is_whole }, kind) = (self.1, &self.0.kind);
        (kind, is_whole, demand.low.to_bits(), demand.high.to_bits(), &demand.costs, &demand.readings)
    }
}

impl PartialEq for Shape<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.rest() == other.rest() && self.values().eq(other.values())
    }
}

impl Eq for Shape<'_> {}

impl Hash for Shape<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.rest().hash(hasher);
        self.values().for_each(|values| values.hash(hasher));
    }
}
