//! The shape of a formula, without its variables and numbers.
//!
//! `soft(5, x < y)` and `soft(2, u < 7)` have one template, `soft(_, _ < _)`. A model may have millions of
//! different ones, so each is packed into about a byte for each node, and unpacked into a [`Tree`] when needed.

use super::arguments::{push_varint, take_varint};
use super::{Argument, BoundCircuit, Problem};
use crate::base::cache::Cache;
use crate::base::source::Span;
use crate::expr::math::Builtin;
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::syntax::deeper;
use crate::expr::{Arrays, Callee, ExprId, FunctionId, Node, Op, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TemplateId(pub(super) u32);

impl TemplateId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Template {
    /// A formula as it was written.
    Tree(PackedTree),
    /// A piece of a decomposed formula. Its result is a cost, and its inputs give their variables by position in the scope.
    Piece(Box<BoundCircuit>),
}

/// The nodes in postfix order. Each is one of the tags below, and then its details.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PackedTree(Box<[u8]>);

/// The next argument.
const ARGUMENT: u8 = 0;
/// The operator follows.
const PREFIX: u8 = 1;
/// The number of links follows, then the operator of each.
const CHAIN: u8 = 2;
const CONDITIONAL: u8 = 3;
/// The function's number follows, then the number of arguments.
const BUILTIN: u8 = 4;
const USER_FUNCTION: u8 = 5;
/// The array's number follows, then the number of subscripts.
const LOOKUP: u8 = 6;
/// The argument's position follows. Only a rewritten formula takes its arguments out of order.
const NUMBERED_ARGUMENT: u8 = 7;
/// The number of the array's shape follows, then the number of operands.
const ELEMENT: u8 = 8;

/// A node of a packed tree. Its operands are the subexpressions before it, and an argument is an [`Op::Local`].
pub(crate) struct Packed<'a> {
    pub op: Op,
    pub operands: usize,
    /// Equal operations have equal code.
    pub code: &'a [u8],
}

fn nodes(mut code: &[u8]) -> impl Iterator<Item = Packed<'_>> {
    let mut unnumbered = 0..;
    std::iter::from_fn(move || {
        let (start, &tag) = (code, code.split_off_first()?);
        let mut next = || take_varint(&mut code) as usize;
        let (op, operands) = match tag {
            ARGUMENT => (Op::Local(unnumbered.next()?), 0),
            NUMBERED_ARGUMENT => (Op::Local(next() as u32), 0),
            PREFIX => (Op::Prefix(Prefix::ALL[next()]), 1),
            CHAIN => {
                let links = next();
                (Op::Chain((0..links).map(|_| Infix::ALL[next()]).collect()), links + 1)
            }
            CONDITIONAL => (Op::Conditional, 3),
            BUILTIN => (Op::Call(Callee::Builtin(Builtin::ALL[next()].1)), next()),
            USER_FUNCTION => (Op::Call(Callee::Function(FunctionId(next() as u32))), next()),
            LOOKUP => (Op::Lookup(next() as u32), next()),
            ELEMENT => (Op::Element(next() as u32), next()),
            _ => unreachable!("the writer has no other tag"),
        };
        Some(Packed { op, operands, code: &start[..start.len() - code.len()] })
    })
}

/// Takes the nodes of a formula, each after its operands.
#[derive(Default)]
pub(crate) struct TemplateWriter {
    code: Vec<u8>,
    /// The spans of the nodes. They are kept only for a message.
    spans: Option<Vec<Span>>,
}

impl TemplateWriter {
    pub fn with_spans() -> Self {
        Self { code: Vec::new(), spans: Some(Vec::new()) }
    }

    pub fn clear(&mut self) {
        self.code.clear();
        if let Some(spans) = &mut self.spans {
            spans.clear();
        }
    }

    #[inline]
    fn node(&mut self, tag: u8, details: &[usize], span: Span) {
        self.code.push(tag);
        for &detail in details {
            push_varint(&mut self.code, detail as u64);
        }
        if let Some(spans) = &mut self.spans {
            spans.push(span);
        }
    }

    #[inline]
    pub fn argument(&mut self, span: Span) {
        self.node(ARGUMENT, &[], span);
    }

    /// Writes `op`, whose `operands` are the latest subexpressions.
    #[inline]
    pub fn push<Own>(&mut self, op: &Op<Own>, operands: usize, span: Span) {
        match *op {
            Op::Local(local) => self.node(NUMBERED_ARGUMENT, &[local as usize], span),
            Op::Prefix(operator) => self.node(PREFIX, &[operator as usize], span),
            Op::Chain(ref operators) => {
                self.node(CHAIN, &[operators.len()], span);
                self.code.extend(operators.iter().map(|&operator| operator as u8));
            }
            Op::Conditional => self.node(CONDITIONAL, &[], span),
            Op::Call(Callee::Builtin(it)) => self.node(BUILTIN, &[it.number() as usize, operands], span),
            Op::Call(Callee::Function(it)) => self.node(USER_FUNCTION, &[it.0 as usize, operands], span),
            Op::Lookup(array) => self.node(LOOKUP, &[array as usize, operands], span),
            Op::Element(array) => self.node(ELEMENT, &[array as usize, operands], span),
            Op::Number(_) | Op::Call(Callee::String(_)) | Op::Own(_) => {
                unreachable!("a template is plain arithmetic on arguments")
            }
        }
    }

    /// Writes a node of another formula. An argument becomes the next one.
    pub fn copy(&mut self, node: &Packed) {
        self.code.extend_from_slice(if let Op::Local(_) = node.op { &[ARGUMENT] } else { node.code });
    }

    /// Writes the node `id` of a rewritten formula. Its new numbers are added to the `arguments` that it has.
    pub fn rewritten(&mut self, tree: &Tree, id: ExprId, arguments: &mut Vec<Argument>) {
        let Node { op, operands, span, .. } = &tree[id];
        for &operand in operands {
            deeper(|| self.rewritten(tree, operand, arguments));
        }
        match op {
            Op::Number(value) => {
                self.node(NUMBERED_ARGUMENT, &[arguments.len()], *span);
                arguments.push(Argument::Number(*value));
            }
            Op::Prefix(Prefix::Plus) => {}
            _ => self.push(op, operands.len(), *span),
        }
    }

    pub fn template(&self) -> Template {
        Template::Tree(PackedTree(self.code[..].into()))
    }

    /// Whether it has written `template`.
    pub fn is(&self, template: &Template) -> bool {
        matches!(template, Template::Tree(packed) if *packed.0 == *self.code)
    }

    /// How much has been written.
    pub fn len(&self) -> usize {
        self.code.len()
    }

    /// The expression that has been written since it had this `length`, without spans.
    pub fn tree_since(&self, length: usize, data: &Arrays) -> Tree {
        unpack(&self.code[length..], &[], data)
    }

    pub fn tree(&self, data: &Arrays) -> Tree {
        unpack(&self.code, self.spans.as_deref().unwrap_or_default(), data)
    }
}

impl Template {
    /// The nodes of a formula, each after its operands. A piece has none.
    pub fn nodes(&self) -> impl Iterator<Item = Packed<'_>> {
        nodes(if let Self::Tree(PackedTree(code)) = self { code } else { &[] })
    }

    /// Whether its negative results are surely meant: it has a `hard`, or is a piece.
    pub fn means_to_forbid(&self) -> bool {
        matches!(self, Self::Piece(_)) || self.nodes().any(|node| node.op.builtin() == Some(Builtin::Hard))
    }
}

impl PackedTree {
    pub fn unpack(&self, data: &Arrays) -> Tree {
        unpack(&self.0, &[], data)
    }
}

/// The tree in which argument k is the local variable k. `spans` may be empty.
fn unpack(code: &[u8], spans: &[Span], data: &Arrays) -> Tree {
    let (mut tree, mut spans) = (Tree::over(data), spans.iter().copied());
    // The operands that wait for their operator.
    let mut stack: Vec<ExprId> = Vec::new();
    for Packed { op, operands, .. } in nodes(code) {
        let first = stack.len() - operands;
        let id = tree.push(op, &stack[first..], spans.next().unwrap_or_default());
        stack.truncate(first);
        stack.push(id);
    }
    debug_assert_eq!(stack.len(), 1, "a template is one expression");
    tree
}

/// The trees of the templates that one thread has used lately.
#[derive(Default)]
pub(crate) struct TreeCache(Cache<TemplateId, Tree, MAX_CACHED_NODES>);

const MAX_CACHED_NODES: usize = 1 << 15;

impl TreeCache {
    pub fn get(&mut self, problem: &Problem, id: TemplateId, template: &PackedTree) -> &Tree {
        self.0.get_or_make(id, |_| {
            let tree = template.unpack(&problem.outline.data);
            let nodes = tree.exprs.len();
            (tree, nodes)
        })
    }
}
