//! A piece of a line with its names resolved, ready to be expanded for any values of the loop indexes.

use std::ops::Index;

use super::{ExpressionName, LoopIndex, SetId, VariableId};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::expr::syntax::ast::Infix;
use crate::expr::{self, ExprId};

pub(crate) type Node = expr::Node<Model, Traits>;
pub(crate) type Op = expr::Op<Model>;

/// Each node comes after its operands. An [`Op::Local`] is the index of the loop at that depth.
#[derive(Debug, Default)]
pub(crate) struct Pattern {
    nodes: Vec<Node>,
    /// Whether it has a member of a set, or a subscript that picks a variable or a number and is more than digits.
    pub has_computed_leaf: bool,
    /// Whether it has an operation that can tell -0 from 0.
    pub may_see_sign_of_zero: bool,
    /// The first thing in it that is probably a mistake.
    pub warning: Option<Finding>,
}

/// What is known of a node and its operands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traits {
    /// A variable, or an element that may be one.
    pub has_variable: bool,
    pub has_index: bool,
    pub has_library_call: bool,
    /// A loop, a reference, or an element that variables may choose. Each can give more or fewer leaves in another copy.
    pub has_repeat: bool,
    /// The number of nodes, where one that is an operand twice counts twice. It saturates.
    pub size: u32,
    /// The set whose members the node's values are, if that is known.
    pub set: Option<SetId>,
}

/// The operations that only a model has. Expansion leaves none of them.
#[derive(Clone, Debug)]
pub(crate) enum Model {
    /// A variable or a constant.
    Named(VariableId),
    /// An element of an array of variables. The array has no number if it has no element yet.
    Element { name: Span, array: Option<u32> },
    /// A use of the name of an expression.
    Reference(ExpressionName),
    /// A call of the function with this name, which cannot be checked before the number of its arguments is known.
    Call(Span),
    /// `sum`, `all` or `any`, which put this operator between their arguments. `count` is a sum of truths.
    Fold(Infix),
    /// A repeat stands for any number of items, and so is only an argument or a whole pattern.
    Repeat(Box<Repeat>),
    /// The parts of a task, each of which is an argument.
    Tuple,
}

#[derive(Clone, Debug)]
pub(crate) struct Repeat {
    pub item: ExprId,
    pub loops: Vec<Loop>,
    pub condition: Option<ExprId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub index: LoopIndex,
    pub range: LoopRange,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum LoopRange {
    Steps { from: ExprId, to: ExprId, step: Option<ExprId> },
    List(Box<[ExprId]>),
    Set(SetId),
}

impl Repeat {
    /// The nodes of its ranges, its condition and its item.
    pub fn operands(&self) -> Vec<ExprId> {
        let mut operands = Vec::new();
        for current in &self.loops {
            match current.range {
                LoopRange::Steps { from, to, step } => operands.extend([from, to].into_iter().chain(step)),
                LoopRange::List(ref items) => operands.extend(items),
                LoopRange::Set(_) => {}
            }
        }
        operands.extend(self.condition.into_iter().chain([self.item]));
        operands
    }
}

impl Node {
    #[inline]
    pub fn repeat(&self) -> Option<&Repeat> {
        if let Op::Own(Model::Repeat(repeat)) = &self.op { Some(repeat) } else { None }
    }

    /// The terms of a sum, whether it is written with operators or as `sum(...)`, each with its sign.
    pub fn summands(&self) -> Option<Vec<(i64, ExprId)>> {
        match self.op {
            Op::Own(Model::Fold(Infix::Add)) => Some(self.operands.iter().map(|&it| (1, it)).collect()),
            _ => self.terms().map(Iterator::collect),
        }
    }
}

impl Pattern {
    pub fn push(&mut self, node: Node) -> ExprId {
        self.nodes.push(node);
        self.root()
    }

    /// Notes that the values of `node` are members of `set`.
    pub fn assign_set(&mut self, node: ExprId, set: Option<SetId>) {
        self.nodes[node.0 as usize].facts.set = set;
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn root(&self) -> ExprId {
        ExprId(self.nodes.len() as u32 - 1)
    }

    /// The subscripts of the names that a line defines.
    pub fn subscripts(&self) -> &[ExprId] {
        &self[self[self.root()].repeat().map_or(self.root(), |repeat| repeat.item)].operands
    }

    /// Whether it is a sum, perhaps times something, as an objective with many terms is.
    pub fn is_sum(&self) -> bool {
        let mut pending = vec![self.root()];
        while let Some(node) = pending.pop() {
            match self[node].op {
                Op::Own(Model::Fold(Infix::Add) | Model::Reference(_)) => return true,
                Op::Chain(_) | Op::Prefix(_) => pending.extend(&self[node].operands),
                _ => {}
            }
        }
        false
    }
}

impl Index<ExprId> for Pattern {
    type Output = Node;

    #[inline]
    fn index(&self, id: ExprId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}
