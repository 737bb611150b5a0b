//! Lists the leaves of a diagram, each once, with how often the table has it.

use super::{Diagram, NodeId, View};
use crate::expr::math::Cost;
use crate::vm::run::Batch;
use crate::vm::run::Layout;

/// One value is used for many diagrams, to keep its memory.
#[derive(Default)]
pub(super) struct Leaves {
    /// By node: how many paths lead to it. For a uniform node, each path counts with all its tuples.
    weights: Vec<u64>,
    stack: Vec<NodeId>,
    found: Vec<(NodeId, u64)>,
}

/// Takes the costs of a table, each at the place of its last tuple.
pub(super) trait Tally {
    /// Whether it takes them from the end of the table to its start.
    const BACKWARDS: bool;

    /// Adds `tuples` for each of `costs`, which are in the table's order.
    fn add(&mut self, costs: &[impl Copy + Into<Cost>], tuples: u64);

    /// Whether it wants no more.
    fn is_full(&self) -> bool {
        false
    }
}

impl Leaves {
    /// Goes through the leaves and uniform nodes in the order of their last appearance in the table.
    pub fn tally<T: Tally>(&mut self, diagram: &Diagram, layout: &Layout, tally: &mut T) {
        self.weigh(diagram, layout);
        self.search_backwards(diagram);
        if !T::BACKWARDS {
            self.found.reverse();
        }
        for &(leaf, weight) in &self.found {
            match diagram.view(leaf) {
                _ if tally.is_full() => return,
                View::Uniform(cost) => tally.add(&[cost], weight),
                View::Leaf { length, batch } => add_batch(tally, length, batch, weight),
                View::Branch { .. } => unreachable!("a branch is no leaf"),
            }
        }
    }

    fn weigh(&mut self, diagram: &Diagram, layout: &Layout) {
        self.weights.clear();
        self.weights.resize(diagram.nodes.len(), 0);
        let root = diagram.root();
        self.weights[root.index()] = if diagram.uniform_cost(root).is_some() { layout.tuples() } else { 1 };
        // Parents come after their children, so going backwards finishes each weight before it is passed on.
        for id in diagram.ids().rev() {
            let View::Branch { digit, first, children } = diagram.view(id) else { continue };
            let paths = self.weights[id.index()];
            for (value, &child) in (first..).zip(children) {
                let each =
                    if diagram.uniform_cost(child).is_some() { layout.tuples_under(digit, value) } else { 1 };
                let weight = &mut self.weights[child.index()];
                *weight = weight.saturating_add(paths.saturating_mul(each));
            }
        }
    }

    /// Searches depth first from the table's end. A node's weight is set to 0 to mark it as visited.
    fn search_backwards(&mut self, diagram: &Diagram) {
        self.found.clear();
        self.stack.push(diagram.root());
        while let Some(id) = self.stack.pop() {
            let weight = std::mem::take(&mut self.weights[id.index()]);
            if weight == 0 {
                continue;
            }
            match diagram.view(id) {
                View::Branch { children, .. } => {
                    self.stack.extend(children.iter().filter(|child| self.weights[child.index()] > 0));
                }
                _ => self.found.push((id, weight)),
            }
        }
    }
}

/// Adds a batch of `length` lanes that the table has `weight` times. Each cost goes in at its last lane.
fn add_batch<T: Tally>(tally: &mut T, length: usize, batch: Batch, weight: u64) {
    let tuples = |lanes: usize| weight.saturating_mul(lanes as u64);
    let (usual, lanes, costs, each) = match &batch {
        Batch::Same(cost) => return tally.add(&[*cost], tuples(length)),
        Batch::Dense(costs) => return tally.add(costs, weight),
        Batch::Pair { usual, rare, lanes } => {
            (*usual, lanes, std::slice::from_ref(rare), tuples(lanes.len()))
        }
        Batch::Sparse { usual, lanes, costs } => (*usual, lanes, *costs, weight),
    };
    let (before, after) = costs.split_at(costs.len().saturating_sub(exceptions_at_end(lanes, length)));
    let (first, last) = if T::BACKWARDS { (after, before) } else { (before, after) };
    tally.add(first, each);
    tally.add(&[usual], tuples(length - lanes.len()));
    tally.add(last, each);
}

/// How many of the exceptional `lanes` of a batch come after its last usual lane.
fn exceptions_at_end(lanes: &[u16], length: usize) -> usize {
    let from_end = lanes.iter().rev().zip((0..length).rev());
    from_end.take_while(|&(&lane, expected)| usize::from(lane) == expected).count()
}
