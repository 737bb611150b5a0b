//! A piece of a line with its names resolved, ready to be expanded for any values of the loop indexes.

use std::ops::Index;

use smallvec::SmallVec;

use super::{ExpressionName, SetId, VariableId};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::tree::Callee;

/// Each node comes after its operands.
#[derive(Debug, Default)]
pub(crate) struct Pattern {
    nodes: Vec<Node>,
    /// Whether a subscript that picks a variable or a number is more than digits.
    pub has_computed_subscript: bool,
    /// Whether it has an operation that can tell -0 from 0.
    pub may_see_sign_of_zero: bool,
    /// The first thing in it that is probably a mistake.
    pub warning: Option<Finding>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct NodeId(u32);

#[derive(Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub span: Span,
    pub traits: Traits,
    /// The set whose members its values are, if that is known.
    pub set: Option<SetId>,
}

/// What a node, or anything below it, has.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traits {
    /// A variable, or an element that may be one.
    pub has_variable: bool,
    pub has_index: bool,
    pub has_library_call: bool,
    /// A loop, a reference, or an element that variables may choose. Each can give more or fewer leaves in another copy.
    pub has_repeat: bool,
    /// How many nodes it has when one that is an operand twice counts twice. It stops at the largest `u32`.
    pub size: u32,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Number(f64),
    /// The index of the loop at this depth.
    Index(usize),
    /// A variable or a constant.
    Named(VariableId),
    /// An element of an array of variables. The array has no number if it has no element yet.
    Element {
        name: Span,
        array: Option<u32>,
        subscripts: Box<[NodeId]>,
    },
    Data {
        array: u32,
        subscripts: Box<[NodeId]>,
    },
    /// A use of the name of an expression.
    Reference {
        name: ExpressionName,
        subscripts: Box<[NodeId]>,
    },
    Prefix(Prefix, NodeId),
    Chain(NodeId, SmallVec<[Link; 1]>),
    Conditional([NodeId; 3]),
    Call(Function, Box<[NodeId]>),
    /// A repeat stands for any number of items, and so is only an argument or a whole pattern.
    Repeat(Box<Repeat>),
    /// The parts of a task, each of which is an argument.
    Tuple(Box<[NodeId]>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub at: Span,
    pub operator: Infix,
    pub operand: NodeId,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Function {
    Known(Callee),
    /// One with this name, which cannot be checked before the number of its arguments is known.
    Named(Span),
    /// `sum`, `all` or `any`, which put this operator between their arguments. `count` is a sum of truths.
    Fold(Infix),
}

#[derive(Clone, Debug)]
pub(crate) struct Repeat {
    pub item: NodeId,
    pub loops: Vec<Loop>,
    pub condition: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub index: Span,
    pub range: LoopRange,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum LoopRange {
    Steps { from: NodeId, to: NodeId, step: Option<NodeId> },
    List(Box<[NodeId]>),
}

impl Pattern {
    pub fn push(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.root()
    }

    /// Notes that the values of `node` are members of `set`.
    pub fn assign_set(&mut self, node: NodeId, set: SetId) {
        self.nodes[node.0 as usize].set = Some(set);
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// The subscripts of the names that a line defines.
    pub fn subscripts(&self) -> &[NodeId] {
        let root = self.root();
        let element = if let Kind::Repeat(repeat) = &self[root].kind { repeat.item } else { root };
        let Kind::Element { subscripts, .. } = &self[element].kind else {
            unreachable!("a target is an element")
        };
        subscripts
    }

    /// Whether it is a sum, perhaps times something, as an objective with many terms is.
    pub fn is_sum(&self) -> bool {
        let mut pending = vec![self.root()];
        while let Some(node) = pending.pop() {
            match &self[node].kind {
                Kind::Call(Function::Fold(Infix::Add), _) | Kind::Reference { .. } => return true,
                kind @ (Kind::Chain(..) | Kind::Prefix(..)) => {
                    self.for_each_operand(kind, |it| pending.push(it))
                }
                _ => {}
            }
        }
        false
    }

    #[inline]
    pub fn for_each_operand(&self, kind: &Kind, mut visit: impl FnMut(NodeId)) {
        match kind {
            Kind::Number(_) | Kind::Index(_) | Kind::Named(_) => {}
            Kind::Prefix(_, operand) => visit(*operand),
            Kind::Chain(first, links) => {
                [*first].into_iter().chain(links.iter().map(|link| link.operand)).for_each(visit)
            }
            Kind::Conditional(operands) => operands.iter().copied().for_each(visit),
            Kind::Element { subscripts: operands, .. }
            | Kind::Data { subscripts: operands, .. }
            | Kind::Reference { subscripts: operands, .. }
            | Kind::Tuple(operands)
            | Kind::Call(_, operands) => operands.iter().copied().for_each(visit),
            Kind::Repeat(repeat) => {
                for current in &repeat.loops {
                    match current.range {
                        LoopRange::Steps { from, to, step } => {
                            [from, to].into_iter().chain(step).for_each(&mut visit)
                        }
                        LoopRange::List(ref items) => items.iter().copied().for_each(&mut visit),
                    }
                }
                repeat.condition.into_iter().chain([repeat.item]).for_each(visit);
            }
        }
    }
}

impl Index<NodeId> for Pattern {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}
