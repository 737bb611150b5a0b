//! Visits the batches of a diagram that have rows, in the table's order.

use std::ops::{ControlFlow, Range};

use super::{Diagram, NodeId, View};
use crate::expr::math::Cost;
use crate::vm::run::{Batch, Layout};

/// The rows under each node of a diagram, for one default.
pub(crate) struct RowCounts {
    of_node: Vec<u64>,
    pub total: u64,
}

/// The batches whose first row is among `rows`. It lets threads share a diagram with many rows.
pub(crate) struct Slice<'a> {
    pub counts: &'a RowCounts,
    pub rows: Range<u64>,
}

/// A node, and how many digits are above it.
#[derive(Clone, Copy)]
pub(crate) struct Subtree {
    node: NodeId,
    depth: usize,
}

/// The values of a digit that are still to come, and their nodes.
struct Level<'a> {
    first: u32,
    end: u32,
    children: Children<'a>,
}

enum Children<'a> {
    Listed(&'a [NodeId]),
    /// A uniform node is each of its own children.
    All(NodeId),
}

impl Diagram {
    pub fn row_counts(&self, layout: &Layout, default: Cost) -> RowCounts {
        let mut counts = RowCounts { of_node: Vec::with_capacity(self.nodes.len()), total: 0 };
        for id in self.ids() {
            counts.total = match self.view(id) {
                View::Uniform(cost) if cost == default => 0,
                View::Uniform(_) => layout.tuples(),
                View::Leaf { length, batch } => batch.rows(length, default) as u64,
                View::Branch { digit, first, children } => (first..)
                    .zip(children)
                    .map(|(value, &child)| counts.under(self, layout, child, digit, value))
                    .sum(),
            };
            counts.of_node.push(counts.total);
        }
        counts
    }

    /// The different subtrees that have rows, at the first of `depths` where those come to no more than `most_rows`.
    pub fn highest_layer(
        &self,
        layout: &Layout,
        counts: &RowCounts,
        depths: Range<usize>,
        most_rows: u64,
    ) -> Option<Vec<Subtree>> {
        let (mut layer, mut met_at) = (vec![self.root()], vec![0; self.nodes.len()]);
        for depth in 1..depths.end {
            let mut rows = 0_u64;
            for parent in std::mem::take(&mut layer) {
                let children = match self.view(parent) {
                    View::Branch { children, .. } => children,
                    _ => &[parent],
                };
                for &child in children {
                    if counts.of_node[child.index()] > 0
                        && std::mem::replace(&mut met_at[child.index()], depth) != depth
                    {
                        rows = rows.saturating_add(counts.under(self, layout, child, depth - 1, 0));
                        layer.push(child);
                    }
                }
            }
            if depth >= depths.start && rows <= most_rows {
                return Some(layer.into_iter().map(|node| Subtree { node, depth }).collect());
            }
        }
        None
    }

    /// The plain way to list the rows, for when they are few or speed matters less.
    pub fn for_each_row(&self, layout: &Layout, default: Cost, visit: impl FnMut(&[u32], Cost)) {
        self.for_each_row_under(Subtree { node: self.root(), depth: 0 }, layout, default, visit);
    }

    /// The same for a subtree. The indexes above it are given as 0.
    pub fn for_each_row_under(
        &self,
        top: Subtree,
        layout: &Layout,
        default: Cost,
        mut visit: impl FnMut(&[u32], Cost),
    ) {
        let (mut tuple, lanes) = (Vec::new(), Vec::from_iter(0..layout.lanes()));
        _ = self.descend(top, layout.digits(), layout, default, None, |counter, _, node| {
            self.batch(node).for_each_row(0, &lanes[..layout.lanes_at(counter)], default, |&lane, cost| {
                layout.tuple_at(counter, lane, &mut tuple);
                visit(&tuple, cost);
            });
            ControlFlow::Continue(())
        });
    }

    /// `visit` gets the counter, how many of its digits are as they were at the last visit, and the batch.
    #[inline(always)]
    pub fn walk(
        &self,
        layout: &Layout,
        default: Cost,
        slice: Option<Slice>,
        mut visit: impl FnMut(&[u32], usize, Batch) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let root = Subtree { node: self.root(), depth: 0 };
        self.descend(
            root,
            layout.digits(),
            layout,
            default,
            slice,
            #[inline(always)]
            |counter, unchanged, node| visit(counter, unchanged, self.batch(node)),
        )
    }

    /// Like [`Self::walk`], but it stops at the subtrees of one `depth`.
    #[inline(always)]
    pub fn walk_to(
        &self,
        depth: usize,
        layout: &Layout,
        default: Cost,
        slice: Slice,
        mut visit: impl FnMut(&[u32], usize, Subtree) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let root = Subtree { node: self.root(), depth: 0 };
        self.descend(root, depth, layout, default, Some(slice), |counter, unchanged, node| {
            visit(counter, unchanged, Subtree { node, depth })
        })
    }

    /// `node` is under all the digits.
    #[inline(always)]
    fn batch(&self, node: NodeId) -> Batch<'_> {
        match self.view(node) {
            View::Uniform(cost) => Batch::Same(cost),
            View::Leaf { batch, .. } => batch,
            View::Branch { .. } => unreachable!("a branch has a digit of its own"),
        }
    }

    /// Visits the nodes of `depth` under `top` that have rows.
    #[inline(always)]
    fn descend(
        &self,
        top: Subtree,
        depth: usize,
        layout: &Layout,
        default: Cost,
        slice: Option<Slice>,
        mut visit: impl FnMut(&[u32], usize, NodeId) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if self.uniform_cost(top.node) == Some(default) {
            return ControlFlow::Continue(());
        }
        let (mut counter, mut levels) = (vec![0; top.depth], Vec::<Level>::new());
        let (mut node, mut unchanged, mut row) = (top.node, 0, 0);
        loop {
            if counter.len() < depth {
                levels.push(match self.view(node) {
                    View::Branch { first, children, .. } => Level {
                        first,
                        end: first + children.len() as u32,
                        children: Children::Listed(children),
                    },
                    _ => Level { first: 0, end: layout.radix(counter.len()), children: Children::All(node) },
                });
            } else {
                if slice.as_ref().is_none_or(|slice| row >= slice.rows.start) {
                    visit(&counter, unchanged, node)?;
                    unchanged = counter.len();
                }
                if let (Some(slice), Some(&value)) = (&slice, counter.last()) {
                    row += slice.counts.under(self, layout, node, counter.len() - 1, value);
                }
            }
            // Step to the next child that has rows to give.
            node = loop {
                let digit = (top.depth + levels.len()).wrapping_sub(1);
                let Some(level) = levels.last_mut() else { return ControlFlow::Continue(()) };
                if level.first == level.end {
                    levels.pop();
                    continue;
                }
                let (value, child) = level.take();
                let is_wanted = match &slice {
                    Some(slice) if row >= slice.rows.end => return ControlFlow::Continue(()),
                    Some(slice) => {
                        let rows = slice.counts.under(self, layout, child, digit, value);
                        let is_wanted = rows > 0 && row + rows > slice.rows.start;
                        row += if is_wanted { 0 } else { rows };
                        is_wanted
                    }
                    None => self.uniform_cost(child) != Some(default),
                };
                if is_wanted {
                    counter.truncate(digit);
                    counter.push(value);
                    unchanged = unchanged.min(digit);
                    break child;
                }
            };
        }
    }
}

impl Subtree {
    /// This number tells the subtrees of one depth apart.
    #[inline]
    pub fn number(self) -> usize {
        self.node.index()
    }

    pub fn depth(self) -> usize {
        self.depth
    }
}

impl Level<'_> {
    #[inline(always)]
    fn take(&mut self) -> (u32, NodeId) {
        self.first += 1;
        let child = match &mut self.children {
            Children::Listed(children) => {
                let child = children[0];
                *children = &children[1..];
                child
            }
            Children::All(uniform) => *uniform,
        };
        (self.first - 1, child)
    }
}

impl RowCounts {
    /// The rows under `child`, reached by `value` of `digit`.
    #[inline(always)]
    fn under(&self, diagram: &Diagram, layout: &Layout, child: NodeId, digit: usize, value: u32) -> u64 {
        match self.of_node[child.index()] {
            0 => 0,
            _ if diagram.uniform_cost(child).is_some() => layout.tuples_under(digit, value),
            rows => rows,
        }
    }
}
