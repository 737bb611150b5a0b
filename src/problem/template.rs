//! The shape of a formula, without its variables and numbers.
//!
//! `soft(5, x < y)` and `soft(2, u < 7)` have one template, `soft(_, _ < _)`. A model may have millions of
//! different ones, so each is packed into about a byte for each node, and unpacked into a [`Tree`] when needed.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Circuit;
use super::arguments::{push_varint, take_varint};
use crate::awk::math::Builtin;
use crate::awk::syntax::ast::{Infix, Prefix};
use crate::awk::tree::{Callee, ExprId, ExprKind, FunctionId, Link, Tree};
use crate::base::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TemplateId(pub(super) u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Template {
    /// A formula as it was written.
    Tree(PackedTree),
    /// A piece of a decomposed formula. Its result is a cost.
    Piece(Circuit),
}

/// The nodes in postfix order. Each is one of the tags below, and then its details.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PackedTree(Box<[u8]>);

const ARGUMENT: u8 = 0;
/// The operator follows.
const PREFIX: u8 = 1;
/// The number of links follows, then the operator of each.
const CHAIN: u8 = 2;
const CONDITIONAL: u8 = 3;
/// The function's number follows, then the number of arguments.
const BUILTIN: u8 = 4;
const USER_FUNCTION: u8 = 5;

impl Template {
    /// Every leaf of `tree` becomes an argument. Its nodes must be in postfix order, as the resolver leaves them.
    pub fn of(tree: &Tree) -> Self {
        let mut code = Vec::with_capacity(2 * tree.exprs.len());
        for expr in &tree.exprs {
            match &expr.kind {
                ExprKind::Number(_) | ExprKind::Read(_) => code.push(ARGUMENT),
                ExprKind::Prefix(operator, _) => code.extend([PREFIX, *operator as u8]),
                ExprKind::Chain(_, links) => {
                    code.push(CHAIN);
                    push_varint(&mut code, links.len() as u64);
                    code.extend(links.iter().map(|link| link.operator as u8));
                }
                ExprKind::Conditional { .. } => code.push(CONDITIONAL),
                ExprKind::Call(callee, arguments) => {
                    let (tag, number) = match *callee {
                        Callee::Builtin(builtin) => (BUILTIN, builtin.number()),
                        Callee::Function(function) => (USER_FUNCTION, function.0),
                        Callee::String(_) => unreachable!("formulas have no strings"),
                    };
                    code.push(tag);
                    push_varint(&mut code, number.into());
                    push_varint(&mut code, arguments.len() as u64);
                }
                _ => unreachable!("formulas are plain arithmetic"),
            }
        }
        Self::Tree(PackedTree(code.into()))
    }
}

impl PackedTree {
    /// The tree in which argument k is the local variable k. It has no spans.
    pub fn tree(&self) -> Tree {
        let mut tree = Tree::default();
        let (mut code, mut arguments) = (&self.0[..], 0);
        // The operands that wait for their operator.
        let mut stack: Vec<ExprId> = Vec::new();
        while let Some(&tag) = code.split_off_first() {
            let mut next = || take_varint(&mut code) as usize;
            let mut take =
                |count: usize| -> SmallVec<[ExprId; 4]> { stack.drain(stack.len() - count..).collect() };
            let kind = match tag {
                ARGUMENT => {
                    arguments += 1;
                    ExprKind::local(arguments - 1)
                }
                PREFIX => ExprKind::Prefix(Prefix::ALL[next()], take(1)[0]),
                CHAIN => {
                    let operands = take(next() + 1);
                    let link = |&operand| Link { at: Span::default(), operator: Infix::ALL[next()], operand };
                    ExprKind::Chain(operands[0], operands[1..].iter().map(link).collect())
                }
                CONDITIONAL => {
                    let operands = take(3);
                    ExprKind::Conditional { test: operands[0], then: operands[1], otherwise: operands[2] }
                }
                BUILTIN => {
                    ExprKind::Call(Callee::Builtin(Builtin::ALL[next()].1), take(next()).into_boxed_slice())
                }
                USER_FUNCTION => ExprKind::Call(
                    Callee::Function(FunctionId(next() as u32)),
                    take(next()).into_boxed_slice(),
                ),
                _ => unreachable!("`Template::of` writes no other tag"),
            };
            stack.push(tree.push(kind, Span::default()));
        }
        debug_assert_eq!(stack.len(), 1, "a template is one expression");
        tree
    }
}

/// The trees of the templates that one thread has used lately.
#[derive(Default)]
pub(crate) struct TreeCache {
    trees: HashMap<TemplateId, Tree>,
    nodes: usize,
}

impl TreeCache {
    /// Beyond this many nodes, it starts afresh.
    const MAX_NODES: usize = 1 << 15;

    pub fn get(&mut self, id: TemplateId, template: &PackedTree) -> &Tree {
        if self.nodes > Self::MAX_NODES && !self.trees.contains_key(&id) {
            *self = Self::default();
        }
        self.trees.entry(id).or_insert_with(|| {
            let tree = template.tree();
            self.nodes += tree.exprs.len();
            tree
        })
    }
}
