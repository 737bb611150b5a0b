//! Lists the leaves of a diagram, each once, with how often the table has it.

use super::{Diagram, NodeId, View};
use crate::engine::vm::Layout;

/// One value is used for many diagrams, to keep its memory.
#[derive(Default)]
pub(super) struct Leaves {
    /// By node: how many paths lead to it. For a uniform node, each path counts with all its tuples.
    weights: Vec<u64>,
    stack: Vec<NodeId>,
    latest_first: Vec<(NodeId, u64)>,
}

impl Leaves {
    /// The leaves and uniform nodes with their weights, in the order of their last appearance in the table.
    pub fn of(&mut self, diagram: &Diagram, layout: &Layout) -> impl Iterator<Item = (NodeId, u64)> {
        self.weigh(diagram, layout);
        self.search_backwards(diagram);
        self.latest_first.iter().rev().copied()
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
        self.latest_first.clear();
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
                _ => self.latest_first.push((id, weight)),
            }
        }
    }
}
