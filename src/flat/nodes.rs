//! The nodes of the flat form. Equal ones are one and the same, and each comes after its operands.

use std::hash::BuildHasher;
use std::ops::Index;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::{Curve, Quantity, Scope, ranks};
use crate::base::source::Span;
use crate::expr::math::{Arithmetic, Binary, Global, Intervals, Plain, Range};
use crate::expr::syntax::deeper;
use crate::problem::{BoundCircuit, Circuit, CircuitBuilder, MAX_LISTED_VALUES, View};

/// Keeping longer scopes for every node would take quadratic time on a deep formula.
const MAX_KNOWN_SCOPE: usize = 8;

/// Curves of one node are not joined into a larger circuit than this, since each level of nesting could double it.
const MAX_JOINED_GATES: usize = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

/// How a node combines its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// Each operand times its coefficient. See [`Nodes::sum`] for the normal form.
    Sum(Box<[i64]>),
    /// The largest operand. `min`, `&&` and `||` are written with it too.
    Maximum,
    /// The first operand is a selector, and the last is the result unless the selector is one of these keys. Each key has
    /// an operand between those two, which is then the result. The keys are the bits of distinct doubles.
    Element(Box<[u64]>),
    /// The operands from left to right with these operations between them, which keeps every rounding.
    Fold(Box<[Binary]>),
    /// Whether the operands differ. Only a formula that is being flattened has this, and it ends as an item or as pairs.
    AllDifferent,
    /// Anything else.
    Opaque(Circuit),
}

pub(crate) struct Node {
    pub kind: Kind,
    pub operands: Box<[Quantity]>,
    /// What it can be, on the domains as they are given.
    pub range: Range,
    /// The node's variables, unless they are many.
    pub scope: Option<Scope>,
    /// The text to blame for it, if that is being kept.
    pub span: Span,
    hash: u64,
}

#[derive(Default)]
pub(crate) struct Nodes {
    list: Vec<Node>,
    known: HashTable<NodeId>,
    /// The span that new nodes get.
    pub place: Span,
}

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Kind {
    /// Computes a node that is not opaque.
    fn combine<A: Arithmetic>(&self, on: &mut A, operands: &[A::Value]) -> A::Value {
        let (first, rest) = (operands[0], &operands[1..]);
        match self {
            Self::Sum(coefficients) => {
                let mut total = None;
                for (&operand, &coefficient) in operands.iter().zip(coefficients) {
                    let term = on.with_number(Binary::Mul, operand, coefficient as f64);
                    total = Some(total.map_or(term, |total| on.binary(Binary::Add, total, term)));
                }
                total.unwrap_or(first)
            }
            Self::Maximum => rest.iter().fold(first, |most, &operand| on.binary(Binary::Max, most, operand)),
            Self::Element(keys) => {
                keys.iter().zip(rest).rfold(rest[keys.len()], |otherwise, (&key, &case)| {
                    let is_chosen = on.with_number(Binary::Eq, first, f64::from_bits(key));
                    on.select(is_chosen, case, otherwise)
                })
            }
            Self::Fold(operations) => operations
                .iter()
                .zip(rest)
                .fold(first, |left, (&operation, &right)| on.binary(operation, left, right)),
            Self::AllDifferent => on.global(Global::AllDifferent, operands),
            Self::Opaque(_) => unreachable!("the caller runs the circuit"),
        }
    }

    /// Adds its gates to a circuit.
    pub fn apply(&self, builder: &mut CircuitBuilder, operands: &[u32]) -> u32 {
        if let Self::Opaque(circuit) = self {
            builder.include(circuit, operands)
        } else {
            self.combine(builder, operands)
        }
    }

    /// The node's circuit on `operands` that have at most one variable each.
    pub fn wired(&self, operands: &[Quantity]) -> BoundCircuit {
        let mut inputs = Vec::new();
        let circuit = Circuit::build(|builder| {
            let operand = |operand: &Quantity| match operand {
                Quantity::View(view) => {
                    inputs.push(view.clone());
                    builder.input(inputs.len() - 1)
                }
                _ => builder.number(operand.as_fixed().expect("an operand has at most one variable")),
            };
            let operands: Vec<_> = operands.iter().map(operand).collect();
            self.apply(builder, &operands)
        });
        BoundCircuit { circuit, inputs }
    }

    pub fn range(&self, operands: &[Range]) -> Range {
        let range = match self {
            Self::Opaque(circuit) => circuit.range(operands, &mut Vec::new()),
            _ => self.combine(&mut Intervals, operands),
        };
        // The formula has been shown to have no error.
        Range { fallible: false, ..range }
    }

    fn has_call(&self) -> bool {
        matches!(self, Self::Opaque(circuit) if circuit.has_call())
    }
}

impl Nodes {
    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.list.len() as u32).map(NodeId)
    }

    pub fn range(&self, quantity: &Quantity) -> Range {
        match quantity {
            Quantity::Fixed(bits) => Range::point(f64::from_bits(*bits)),
            Quantity::View(view) => view.values.range(),
            Quantity::Curve(node, curve) => {
                Range { fallible: false, ..curve.range(self[*node].range, &mut Vec::new()) }
            }
        }
    }

    /// The variables of all the `quantities`, unless they are many.
    pub fn scope(&self, quantities: &[Quantity]) -> Option<Scope> {
        let mut scope = Scope::new();
        for quantity in quantities {
            let own = match quantity {
                Quantity::Fixed(_) => &[][..],
                Quantity::View(view) => std::slice::from_ref(&view.variable),
                Quantity::Curve(node, _) => self[*node].scope.as_ref()?,
            };
            for &variable in own {
                if let Err(place) = scope.binary_search(&variable) {
                    scope.insert(place, variable);
                }
            }
            if scope.len() > MAX_KNOWN_SCOPE {
                return None;
            }
        }
        Some(scope)
    }

    /// Combines `operands`, in the normal form for that `kind`.
    pub fn add(&mut self, kind: Kind, operands: Vec<Quantity>) -> Quantity {
        match kind {
            Kind::Sum(coefficients) => self.sum(coefficients.into_iter().zip(operands).collect()),
            Kind::Maximum => self.maximum(operands),
            Kind::Element(keys) if let Some((keys, operands)) = in_order(&keys, &operands) => {
                self.add(Kind::Element(keys), operands)
            }
            _ => {
                self.join(&kind, &operands).unwrap_or_else(|| Quantity::of_node(self.intern(kind, operands)))
            }
        }
    }

    /// Takes in the operands of a maximum among `operands`, and joins those that depend on the same thing.
    pub fn maximum(&mut self, operands: Vec<Quantity>) -> Quantity {
        let mut all = Vec::new();
        for operand in operands {
            match operand {
                Quantity::Curve(node, Curve::IDENTITY) if self[node].kind == Kind::Maximum => {
                    all.extend_from_slice(&self[node].operands)
                }
                _ => all.push(operand),
            }
        }
        all.sort_by_key(subject);
        let mut distinct = Vec::new();
        for alike in all.chunk_by(|a, b| subject(a) == subject(b)) {
            match self.join(&Kind::Maximum, alike) {
                Some(joined) => distinct.push(joined),
                None => distinct.extend_from_slice(alike),
            }
        }
        // An operand that is never above another's least value does not count.
        let lows: Vec<_> = distinct.iter().map(|operand| self.range(operand).low).collect();
        let highest = (0..lows.len())
            .max_by(|&a, &b| lows[a].total_cmp(&lows[b]).then(b.cmp(&a)))
            .expect("there is an operand");
        let is_varying = |at: &usize| lows[*at] == lows[highest] && distinct[*at].as_fixed().is_none();
        let floor = (0..lows.len()).find(is_varying).unwrap_or(highest);
        let mut positions = 0..;
        distinct.retain(|operand| positions.next() == Some(floor) || self.range(operand).high > lows[floor]);
        self.join(&Kind::Maximum, &distinct)
            .unwrap_or_else(|| Quantity::of_node(self.intern(Kind::Maximum, distinct)))
    }

    /// 1 if all the `truths` are.
    pub fn all(&mut self, truths: Vec<Quantity>) -> Quantity {
        self.maximum(truths.iter().map(|truth| truth.affine(-1, 1)).collect()).affine(-1, 1)
    }

    /// Whether each two `operands` differ.
    pub fn pairs(&mut self, operands: &[Quantity]) -> Vec<Quantity> {
        let differs = Kind::Opaque(Circuit::build(|builder| {
            let (a, b) = (builder.input(0), builder.input(1));
            builder.binary(Binary::Ne, a, b)
        }));
        let mut pairs = Vec::new();
        for (position, a) in operands.iter().enumerate() {
            pairs.extend(
                operands[position + 1..]
                    .iter()
                    .map(|b| self.add(differs.clone(), vec![a.clone(), b.clone()])),
            );
        }
        pairs
    }

    /// Combines `operands` that depend on at most one variable or node, and so need no node of their own.
    pub(super) fn join(&self, kind: &Kind, operands: &[Quantity]) -> Option<Quantity> {
        if let ([only], Kind::Maximum) = (operands, kind) {
            return Some(only.clone());
        }
        let mut varying = operands.iter().filter(|operand| operand.as_fixed().is_none());
        let first = varying.next();
        if kind.has_call() || varying.any(|other| Some(subject(other)) != first.map(subject)) {
            return None;
        }
        if let Some(&Quantity::Curve(node, _)) = first {
            let gates =
                |operand: &Quantity| if let Quantity::Curve(_, curve) = operand { curve.gates() } else { 0 };
            if operands.iter().map(gates).sum::<usize>() > MAX_JOINED_GATES {
                return None;
            }
            let curve = Curve::build(|builder, input| {
                let operand = |operand: &Quantity| match operand {
                    Quantity::Curve(_, curve) => curve.apply(builder, input),
                    _ => builder.number(operand.as_fixed().unwrap_or_default()),
                };
                let operands: Vec<_> = operands.iter().map(operand).collect();
                kind.apply(builder, &operands)
            });
            return Some(Quantity::Curve(node, curve));
        }
        if let Some(View { variable, values }) = first.and_then(Quantity::as_view)
            && values.compact().is_some()
        {
            let BoundCircuit { circuit, inputs } = kind.wired(operands);
            let joined = circuit.compact(inputs.iter().map(|input| &input.values));
            if joined.is_some() || values.len() > MAX_LISTED_VALUES {
                return Some(Quantity::view(*variable, joined?));
            }
        }
        let (mut numbers, mut scratch) = (Vec::new(), Vec::new());
        let mut at = |index: usize| {
            numbers.clear();
            numbers.extend(operands.iter().map(|it| {
                it.as_view().map_or_else(|| it.as_fixed().unwrap_or_default(), |view| view.values.at(index))
            }));
            match kind {
                Kind::Opaque(circuit) => circuit.value(&numbers, &mut scratch),
                _ => kind.combine(&mut Plain, &numbers),
            }
        };
        Some(match first.and_then(Quantity::as_view) {
            Some(view) => Quantity::view(view.variable, (0..view.values.len()).map(at).collect()),
            None => Quantity::fixed(at(0)),
        })
    }

    /// The node with exactly these operands.
    pub fn intern(&mut self, kind: Kind, operands: Vec<Quantity>) -> NodeId {
        self.intern_within(kind, operands, None)
    }

    /// The same, for a node whose `range` may be known.
    pub(super) fn intern_within(
        &mut self,
        kind: Kind,
        operands: Vec<Quantity>,
        range: Option<Range>,
    ) -> NodeId {
        let (hash, list) = (FixedState::default().hash_one((&kind, &operands[..])), &self.list);
        let is_it = |id: &NodeId| list[id.index()].kind == kind && *list[id.index()].operands == *operands;
        if let Some(&known) = self.known.find(hash, is_it) {
            return known;
        }
        let ranges = || operands.iter().map(|operand| self.range(operand)).collect::<Vec<_>>();
        let range = range.unwrap_or_else(|| kind.range(&ranges()));
        let (scope, id) = (self.scope(&operands), NodeId(list.len() as u32));
        self.list.push(Node { kind, operands: operands.into(), range, scope, span: self.place, hash });
        self.known.insert_unique(hash, id, |id| self.list[id.index()].hash);
        id
    }

    /// The circuit that computes `quantity` straight from the variables.
    pub fn inline(&self, quantity: &Quantity) -> BoundCircuit {
        let mut inliner =
            Inliner { nodes: self, inputs: Vec::new(), views: HashMap::default(), done: HashMap::default() };
        let circuit = Circuit::build(|builder| inliner.quantity(builder, quantity));
        BoundCircuit { circuit, inputs: inliner.inputs }
    }
}

/// The same element with a rising selector and a case for each of its values in order, if it has as many cases and is not
/// like that already.
fn in_order(keys: &[u64], operands: &[Quantity]) -> Option<(Box<[u64]>, Vec<Quantity>)> {
    let selector = operands[0].as_view().filter(|selector| selector.values.len() <= keys.len() + 1)?;
    let sorted = ranks(&selector.values).0;
    let ordered: Box<[_]> = sorted[..sorted.len() - 1].iter().map(|value| value.to_bits()).collect();
    if sorted.len() < selector.values.len() || *ordered == *keys && sorted == *selector.values {
        return None;
    }
    let positions: HashMap<_, _> = keys.iter().copied().zip(1..).collect();
    let case =
        |value: &f64| operands[positions.get(&value.to_bits()).copied().unwrap_or(keys.len() + 1)].clone();
    let rising = Quantity::view(selector.variable, sorted.into_iter().collect());
    Some((ordered, [rising].into_iter().chain(selector.values.iter().map(case)).collect()))
}

/// What a quantity depends on. Fixed ones come first, then variables, then nodes.
pub(super) fn subject(quantity: &Quantity) -> (u8, u32) {
    match quantity {
        Quantity::Fixed(_) => (0, 0),
        Quantity::View(view) => (1, view.variable),
        Quantity::Curve(node, _) => (2, node.0),
    }
}

struct Inliner<'a> {
    nodes: &'a Nodes,
    inputs: Vec<View>,
    views: HashMap<&'a View, u32>,
    done: HashMap<NodeId, u32>,
}

impl<'a> Inliner<'a> {
    fn quantity(&mut self, builder: &mut CircuitBuilder, quantity: &'a Quantity) -> u32 {
        match quantity {
            Quantity::Fixed(bits) => builder.number(f64::from_bits(*bits)),
            Quantity::View(view) => *self.views.entry(view).or_insert_with(|| {
                self.inputs.push(view.clone());
                builder.input(self.inputs.len() - 1)
            }),
            Quantity::Curve(id, curve) => {
                let value = self.done.get(id).copied().unwrap_or_else(|| {
                    let node = &self.nodes[*id];
                    let operands: Vec<_> =
                        node.operands.iter().map(|it| deeper(|| self.quantity(builder, it))).collect();
                    node.kind.apply(builder, &operands)
                });
                self.done.insert(*id, value);
                curve.apply(builder, value)
            }
        }
    }
}

impl Index<NodeId> for Nodes {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.list[id.index()]
    }
}
