//! A table's costs as a decision diagram over the counter's digits.
//!
//! [`explore`] builds one by running the VM. A subtree with one cost is a single node, and subtrees that are
//! reached in the same state are one and the same, so a diagram can be far smaller than its table. Counting
//! the costs ([`histogram`]) then takes time in proportion to the diagram, and listing the rows ([`walk`]) in
//! proportion to the output.

mod budget;
mod counter_range;
mod explore;
mod histogram;
mod leaves;
mod memo;
mod sieve;
mod stream;
mod walk;

pub(crate) use counter_range::CounterRange;
pub(crate) use explore::{End, Explorer, MEMO_WORK, VISIT_WORK};
pub(crate) use histogram::{Counting, Counts, Histogram, Summary};
pub(crate) use stream::CostStream;
pub(crate) use walk::{RowCounts, Slice};

use crate::expr::math::Cost;
use crate::vm::Scaling;
use crate::vm::run::Batch;

/// Nodes come after their children, and the root last.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagram {
    nodes: Vec<Vertex>,
    children: Vec<NodeId>,
    lanes: Vec<u16>,
    costs: Vec<Cost>,
    dense: Vec<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct NodeId(u32);

/// `children`, `lanes`, `costs` and `dense` say where the node's items start in the diagram's lists.
#[derive(Clone, Copy, Debug)]
enum Vertex {
    /// Every tuple below has this cost, at whatever depth the node is met.
    Uniform(Cost),
    /// For `count` values of a digit from `first` on: all of them, except at the ends of a [`CounterRange`].
    Branch {
        digit: u32,
        first: u32,
        count: u32,
        children: u32,
    },
    /// A batch of `length` lanes. Its costs are the usual one, then the rare one.
    Pair {
        length: u16,
        count: u16,
        lanes: u32,
        costs: u32,
    },
    /// The node's costs are the usual one, then one for each exception.
    Sparse {
        length: u16,
        count: u16,
        lanes: u32,
        costs: u32,
    },
    Dense {
        length: u16,
        dense: u32,
    },
}

/// A node with its items looked up.
#[derive(Clone, Copy)]
enum View<'a> {
    Uniform(Cost),
    Branch { digit: usize, first: u32, children: &'a [NodeId] },
    Leaf { length: usize, batch: Batch<'a> },
}

impl NodeId {
    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

impl Diagram {
    /// The memory that a clone takes.
    pub fn bytes(&self) -> usize {
        let Self { nodes, children, lanes, costs, dense } = self;
        size_of_val(&nodes[..])
            + size_of_val(&children[..])
            + size_of_val(&lanes[..])
            + size_of_val(&costs[..])
            + size_of_val(&dense[..])
    }

    /// The diagram's least cost and its largest, with 0 among them.
    pub fn extremes(&self) -> (Cost, Cost) {
        let uniform = self
            .nodes
            .iter()
            .filter_map(|node| if let Vertex::Uniform(cost) = node { Some(*cost) } else { None });
        let dense = [self.dense.iter().min(), self.dense.iter().max()]
            .into_iter()
            .flatten()
            .map(|&it| Cost::from(it));
        let all = uniform.chain(self.costs.iter().copied()).chain(dense);
        all.fold((Cost::ZERO, Cost::ZERO), |(least, largest), cost| (least.min(cost), largest.max(cost)))
    }

    /// Becomes a copy of `core` with other costs. The `scaling` must have been checked on the least of them and the largest.
    pub fn set_to_multiple(&mut self, core: &Self, Scaling { factor, offset }: Scaling) {
        let scale = |cost: i32| cost.wrapping_mul(factor).wrapping_add(offset);
        let scale_cost = |cost: Cost| Cost::new(scale(cost.or(0) as i32).into());
        self.clear();
        self.nodes.extend(core.nodes.iter().map(|&node| match node {
            Vertex::Uniform(cost) => Vertex::Uniform(scale_cost(cost)),
            other => other,
        }));
        self.children.extend_from_slice(&core.children);
        self.lanes.extend_from_slice(&core.lanes);
        self.costs.extend(core.costs.iter().copied().map(scale_cost));
        self.dense.extend(core.dense.iter().copied().map(scale));
    }

    /// How many costs it lists.
    pub fn costs(&self) -> usize {
        self.costs.len() + self.dense.len()
    }

    fn clear(&mut self) {
        self.nodes.clear();
        self.children.clear();
        self.lanes.clear();
        self.costs.clear();
        self.dense.clear();
    }

    fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    #[inline]
    fn uniform_cost(&self, id: NodeId) -> Option<Cost> {
        match self.nodes[id.index()] {
            Vertex::Uniform(cost) => Some(cost),
            _ => None,
        }
    }

    #[inline(always)]
    fn view(&self, id: NodeId) -> View<'_> {
        let lanes_at = |start: u32, count: u16| &self.lanes[start as usize..][..count.into()];
        let costs_at = |start: u32, count: u16| &self.costs[start as usize..][..count.into()];
        let (length, batch) = match self.nodes[id.index()] {
            Vertex::Uniform(cost) => return View::Uniform(cost),
            Vertex::Branch { digit, first, count, children } => {
                let children = &self.children[children as usize..][..count as usize];
                return View::Branch { digit: digit as usize, first, children };
            }
            Vertex::Pair { length, count, lanes, costs } => {
                let costs = costs_at(costs, 2);
                (length, Batch::Pair { usual: costs[0], rare: costs[1], lanes: lanes_at(lanes, count) })
            }
            Vertex::Sparse { length, count, lanes, costs } => {
                let usual = self.costs[costs as usize];
                (
                    length,
                    Batch::Sparse { usual, lanes: lanes_at(lanes, count), costs: costs_at(costs + 1, count) },
                )
            }
            Vertex::Dense { length, dense } => {
                (length, Batch::Dense(&self.dense[dense as usize..][..length.into()]))
            }
        };
        View::Leaf { length: length.into(), batch }
    }

    fn push(&mut self, node: Vertex) -> NodeId {
        self.nodes.push(node);
        self.root()
    }

    fn push_branch(&mut self, digit: usize, first: u32, children: &[NodeId]) -> NodeId {
        let start = self.children.len() as u32;
        self.children.extend_from_slice(children);
        self.push(Vertex::Branch {
            digit: digit as u32,
            first,
            count: children.len() as u32,
            children: start,
        })
    }

    fn push_leaf(&mut self, length: usize, batch: Batch) -> NodeId {
        let (length, lanes, costs) = (length as u16, self.lanes.len() as u32, self.costs.len() as u32);
        let node = match batch {
            Batch::Same(cost) => Vertex::Uniform(cost),
            Batch::Pair { usual, rare, lanes: exceptions } => {
                // Nearly always, all the pairs of a table are the same two costs, in one order or the other.
                let recent = self.costs.len().saturating_sub(4);
                let known = self.costs[recent..].windows(2).position(|pair| pair == [usual, rare]);
                if known.is_none() {
                    self.costs.extend([usual, rare]);
                }
                self.lanes.extend_from_slice(exceptions);
                Vertex::Pair {
                    length,
                    count: exceptions.len() as u16,
                    lanes,
                    costs: known.map_or(costs, |at| (recent + at) as u32),
                }
            }
            Batch::Sparse { usual, lanes: exceptions, costs: their_costs } => {
                self.costs.push(usual);
                self.costs.extend_from_slice(their_costs);
                self.lanes.extend_from_slice(exceptions);
                Vertex::Sparse { length, count: exceptions.len() as u16, lanes, costs }
            }
            Batch::Dense(all) => {
                self.dense.extend_from_slice(all);
                Vertex::Dense { length, dense: (self.dense.len() - all.len()) as u32 }
            }
        };
        self.push(node)
    }
}
