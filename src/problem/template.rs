//! The shape of a formula, without its variables and numbers.
//!
//! `soft(5, x < y)` and `soft(2, u < 7)` have one template, `soft(_, _ < _)`. A model may have millions of
//! different ones, so each is packed into about a byte for each node, and unpacked into a [`Tree`] when needed.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::arguments::{push_varint, take_varint};
use super::{Argument, BoundCircuit, Problem};
use crate::base::source::Span;
use crate::expr::math::{Array, Builtin};
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::syntax::deeper;
use crate::expr::tree::{Callee, ExprId, ExprKind, FunctionId, Link, Place, Tree, Variable};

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

/// A node of a packed tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Node<'a> {
    Argument(Option<u32>),
    Prefix(Prefix),
    /// The number of each operator in [`Infix::ALL`].
    Chain(&'a [u8]),
    Conditional,
    /// With the number of its arguments.
    Call(Callee, usize),
    Lookup {
        array: usize,
        subscripts: usize,
    },
    Element {
        array: usize,
        operands: usize,
    },
}

impl Node<'_> {
    /// How many it has.
    pub fn operands(self) -> usize {
        match self {
            Self::Argument(_) => 0,
            Self::Prefix(_) => 1,
            Self::Chain(operators) => operators.len() + 1,
            Self::Conditional => 3,
            Self::Call(_, count)
            | Self::Lookup { subscripts: count, .. }
            | Self::Element { operands: count, .. } => count,
        }
    }
}

fn nodes(mut code: &[u8]) -> impl Iterator<Item = Node<'_>> {
    std::iter::from_fn(move || {
        let &tag = code.split_off_first()?;
        let mut next = || take_varint(&mut code) as usize;
        Some(match tag {
            ARGUMENT => Node::Argument(None),
            NUMBERED_ARGUMENT => Node::Argument(Some(next() as u32)),
            PREFIX => Node::Prefix(Prefix::ALL[next()]),
            CHAIN => {
                let links = next();
                Node::Chain(code.split_off(..links).expect("a chain has its operators"))
            }
            CONDITIONAL => Node::Conditional,
            BUILTIN => Node::Call(Callee::Builtin(Builtin::ALL[next()].1), next()),
            USER_FUNCTION => Node::Call(Callee::Function(FunctionId(next() as u32)), next()),
            LOOKUP => Node::Lookup { array: next(), subscripts: next() },
            ELEMENT => Node::Element { array: next(), operands: next() },
            _ => unreachable!("the writer has no other tag"),
        })
    })
}

/// Takes the nodes of a formula, each after its operands.
#[derive(Default)]
pub(crate) struct TemplateWriter {
    code: Vec<u8>,
    /// The spans of the nodes, each after those of its operators. They are kept only for a message.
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

    pub fn prefix(&mut self, operator: Prefix, span: Span) {
        self.node(PREFIX, &[operator as usize], span);
    }

    /// `links` are its operators, each with its own span.
    #[inline]
    pub fn chain(&mut self, links: impl ExactSizeIterator<Item = (Infix, Span)> + Clone, span: Span) {
        if let Some(spans) = &mut self.spans {
            spans.extend(links.clone().map(|(_, at)| at));
        }
        self.node(CHAIN, &[links.len()], span);
        self.code.extend(links.map(|(operator, _)| operator as u8));
    }

    pub fn conditional(&mut self, span: Span) {
        self.node(CONDITIONAL, &[], span);
    }

    pub fn call(&mut self, callee: Callee, arguments: usize, span: Span) {
        match callee {
            Callee::Builtin(builtin) => self.node(BUILTIN, &[builtin.number() as usize, arguments], span),
            Callee::Function(function) => self.node(USER_FUNCTION, &[function.0 as usize, arguments], span),
            Callee::String(_) => unreachable!("formulas have no strings"),
        }
    }

    pub fn lookup(&mut self, array: u32, subscripts: usize, span: Span) {
        self.node(LOOKUP, &[array as usize, subscripts], span);
    }

    /// See [`ExprKind::Element`].
    pub fn element(&mut self, array: u32, operands: usize, span: Span) {
        self.node(ELEMENT, &[array as usize, operands], span);
    }

    /// Writes a node of another formula. An argument becomes the next one.
    pub fn copy(&mut self, node: Node) {
        let span = Span::default();
        match node {
            Node::Argument(_) => self.argument(span),
            Node::Prefix(operator) => self.prefix(operator, span),
            Node::Chain(operators) => {
                self.chain(operators.iter().map(|&it| (Infix::ALL[usize::from(it)], span)), span)
            }
            Node::Conditional => self.conditional(span),
            Node::Call(callee, count) => self.call(callee, count, span),
            Node::Lookup { array, subscripts } => self.lookup(array as u32, subscripts, span),
            Node::Element { array, operands } => self.element(array as u32, operands, span),
        }
    }

    /// Writes the node `id` of a rewritten formula. Its new numbers are added to the `arguments` that it has.
    pub fn rewritten(&mut self, tree: &Tree, id: ExprId, arguments: &mut Vec<Argument>, data: &[Arc<Array>]) {
        let (kind, span) = (&tree[id].kind, tree[id].span);
        for operand in kind.operands() {
            deeper(|| self.rewritten(tree, operand, arguments, data));
        }
        let number = |array| {
            data.iter().position(|it| Arc::ptr_eq(it, array)).expect("the model has the array") as u32
        };
        match kind {
            ExprKind::Number(value) => {
                self.node(NUMBERED_ARGUMENT, &[arguments.len()], span);
                arguments.push(Argument::Number(*value));
            }
            ExprKind::Read(Place { variable: Variable::Local(local), .. }) => {
                self.node(NUMBERED_ARGUMENT, &[*local as usize], span)
            }
            ExprKind::Prefix(Prefix::Plus, _) => {}
            ExprKind::Prefix(operator, _) => self.prefix(*operator, span),
            ExprKind::Chain(_, links) => self.chain(links.iter().map(|link| (link.operator, link.at)), span),
            ExprKind::Conditional { .. } => self.conditional(span),
            ExprKind::Call(callee, operands) => self.call(*callee, operands.len(), span),
            ExprKind::Lookup(array, subscripts) => self.lookup(number(array), subscripts.len(), span),
            ExprKind::Element(array, operands) => self.element(number(array), operands.len(), span),
            _ => unreachable!("formulas are plain arithmetic"),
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
    pub fn tree_since(&self, length: usize, data: &[Arc<Array>]) -> Tree {
        unpack(&self.code[length..], &[], data)
    }

    pub fn tree(&self, data: &[Arc<Array>]) -> Tree {
        unpack(&self.code, self.spans.as_deref().unwrap_or_default(), data)
    }
}

impl Template {
    /// The nodes of a formula, each after its operands. A piece has none.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        nodes(if let Self::Tree(PackedTree(code)) = self { code } else { &[] })
    }

    /// Whether its negative results are surely meant: it has a `hard`, or is a piece.
    pub fn means_to_forbid(&self) -> bool {
        matches!(self, Self::Piece(_))
            || self.nodes().any(|node| matches!(node, Node::Call(Callee::Builtin(Builtin::Hard), _)))
    }
}

impl PackedTree {
    pub fn unpack(&self, data: &[Arc<Array>]) -> Tree {
        unpack(&self.0, &[], data)
    }
}

/// The tree in which argument k is the local variable k. `spans` may be empty.
fn unpack(code: &[u8], spans: &[Span], data: &[Arc<Array>]) -> Tree {
    let (mut tree, mut arguments, mut spans) = (Tree::default(), 0.., spans.iter());
    let mut span = || spans.next().copied().unwrap_or_default();
    // The operands that wait for their operator.
    let mut stack: Vec<ExprId> = Vec::new();
    for node in nodes(code) {
        let mut take =
            |count: usize| -> SmallVec<[ExprId; 4]> { stack.drain(stack.len() - count..).collect() };
        let kind = match node {
            Node::Argument(position) => ExprKind::local(position.or_else(|| arguments.next()).unwrap_or(0)),
            Node::Prefix(operator) => ExprKind::Prefix(operator, take(1)[0]),
            Node::Chain(operators) => {
                let operands = take(operators.len() + 1);
                let link = |(&operator, &operand)| Link {
                    at: span(),
                    operator: Infix::ALL[usize::from(operator)],
                    operand,
                };
                ExprKind::Chain(operands[0], operators.iter().zip(&operands[1..]).map(link).collect())
            }
            Node::Conditional => {
                let operands = take(3);
                ExprKind::Conditional { test: operands[0], then: operands[1], otherwise: operands[2] }
            }
            Node::Call(callee, count) => ExprKind::Call(callee, take(count).into_boxed_slice()),
            Node::Lookup { array, subscripts } => {
                ExprKind::Lookup(data[array].clone(), take(subscripts).into_boxed_slice())
            }
            Node::Element { array, operands } => {
                ExprKind::Element(data[array].clone(), take(operands).into_boxed_slice())
            }
        };
        stack.push(tree.push(kind, span()));
    }
    debug_assert_eq!(stack.len(), 1, "a template is one expression");
    tree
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

    pub fn get(&mut self, problem: &Problem, id: TemplateId, template: &PackedTree) -> &Tree {
        if self.nodes > Self::MAX_NODES && !self.trees.contains_key(&id) {
            *self = Self::default();
        }
        self.trees.entry(id).or_insert_with(|| {
            let tree = template.unpack(&problem.outline.data);
            self.nodes += tree.exprs.len();
            tree
        })
    }
}
