//! Reads the structure of a formula off its graph.
//!
//! An expression is seen as a function of its *core*, the deepest node through which all its variables reach it. The core of
//! `soft(10, a + b + c >= 7)` is the sum. The core becomes a node of the flat form, and the rest a curve.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::sums::{Sum, Term};
use super::{Formula, Refusal};
use crate::expr::math::{Arithmetic, Binary, Global, Unary, lowest_place};
use crate::expr::syntax::deeper;
use crate::flat::Limit;
use crate::flat::policy::{MAX_DECOMPOSED, MAX_SURVEYED};
use crate::flat::{Cause, Constraint, Curve, Kind, MAX_REACH, Quantity};
use crate::problem::{CircuitBuilder, View};
use crate::vm::dataflow::{Op, ValueId};

/// The search for a deeper core stops after this many nodes without one.
const MAX_DETOUR: usize = 32;

/// A factor is multiplied into the sums below it down to this depth.
const MAX_DISTRIBUTED_DEPTH: u32 = 3;

impl Formula<'_, '_> {
    /// Adds the items of `cost`, a whole number that forbids if it is negative.
    pub(super) fn add_cost(&mut self, mut cost: ValueId, cause: &Cause) -> Result<(), Refusal> {
        while let Op::Select(test, then, otherwise) = self.nodes.op(cost) {
            let (wanted, rest) = match [then, otherwise].map(|node| self.nodes.range(node).high < 0.0) {
                [false, false] => break,
                [false, true] => (1.0, then),
                [true, _] => (0.0, otherwise),
            };
            for truth in if wanted == 1.0 { self.without_globals(test, cause)? } else { vec![test] } {
                let condition = self.quantity(truth)?;
                self.flat.require(condition, wanted, wanted, cause);
            }
            cost = rest;
        }
        let quantity = match self.distributed(cost, 0)?.filter(|_| self.nodes.arity(cost) > 2) {
            Some(sum) => self.of_sum(sum)?,
            None => None,
        };
        let quantity = quantity.map_or_else(|| self.quantity(cost), Ok)?;
        self.flat.add_cost(quantity, cause);
        Ok(())
    }

    /// Adds the conditions that `truth` requires and the target takes as they are. Returns the truths that are left.
    fn without_globals(&mut self, truth: ValueId, cause: &Cause) -> Result<Vec<ValueId>, Refusal> {
        let (mut pending, mut others, before) = (vec![truth], Vec::new(), self.flat.items.len());
        let mut seen = HashSet::default();
        while let Some(id) = pending.pop() {
            match (self.nodes.op(id), self.nodes.as_global(id)) {
                _ if !seen.insert(id) => {}
                (Op::Binary(Binary::And, a, b), _) => pending.extend([b, a]),
                (_, Some((global, operands))) if self.is_taken(global, &operands) => {
                    let operands = self.all(&operands)?;
                    self.flat.push(Constraint::Global(global, operands), cause);
                }
                _ => others.push(id),
            }
        }
        Ok(if self.flat.items.len() == before { vec![truth] } else { others })
    }

    /// An `alldiff` is a node at first, and becomes an item where that node is required.
    fn is_taken(&self, global: Global, operands: &[ValueId]) -> bool {
        let ranges = || operands.iter().map(|&operand| self.nodes.range(operand));
        self.tools.target.takes(global)
            && ranges().all(|range| range.is_whole_within(MAX_REACH))
            && match global {
                Global::AllDifferent => false,
                Global::Circuit => lowest_place(ranges()).is_some(),
                Global::NoOverlap | Global::Cumulative => true,
            }
    }

    /// `node` as an exact sum of whole terms, in which `x * (a + b)` has become `x * a + x * b`, and likewise `x ? a + b : c`,
    /// if `x` has one variable.
    fn distributed(&mut self, node: ValueId, depth: u32) -> Result<Option<Sum>, Refusal> {
        let Some(mut sum) = self.as_sum(&[(node, 1.0)]).filter(|sum| sum.is_exact() && sum.places == 0)
        else {
            return Ok(None);
        };
        let mut terms = Vec::with_capacity(sum.terms.len());
        for term in sum.terms {
            match self.distribute(term.node, depth)? {
                Some(parts) => terms.extend(
                    parts
                        .iter()
                        .map(|part| Term { coefficient: term.coefficient * part.coefficient, ..*part }),
                ),
                None => terms.push(term),
            }
        }
        sum.terms = terms;
        Ok(Some(sum))
    }

    fn distribute(&mut self, product: ValueId, depth: u32) -> Result<Option<Vec<Term>>, Refusal> {
        if self.nodes.arity(product) <= 2 || depth == MAX_DISTRIBUTED_DEPTH || self.ladder(product).is_some()
        {
            return Ok(None);
        }
        let is_factor =
            |node| self.nodes.arity(node) <= 1 && self.nodes.range(node).is_whole_within(MAX_REACH);
        let products = match self.nodes.op(product) {
            Op::Binary(Binary::Mul, a, b) if is_factor(a) => vec![(a, b)],
            Op::Binary(Binary::Mul, a, b) if is_factor(b) => vec![(b, a)],
            Op::Select(test, a, b) if is_factor(test) => {
                vec![(test, a), (self.nodes.build(|graph| graph.not(test)), b)]
            }
            _ => return Ok(None),
        };
        let mut parts = Vec::new();
        for (factor, sum) in products {
            let Some(Sum { terms, constant, .. }) = self.distributed(sum, depth + 1)? else {
                return Ok(None);
            };
            if terms.iter().any(|term| self.nodes.as_long_sum(term.node).is_some()) {
                return Err(Refusal::NeedsTerms);
            }
            parts.push(Term { coefficient: constant, node: factor });
            parts.extend(
                terms
                    .iter()
                    .map(|term| Term { node: self.nodes.binary(Binary::Mul, factor, term.node), ..*term }),
            );
        }
        Ok(Some(parts))
    }

    pub(super) fn quantity(&mut self, id: ValueId) -> Result<Quantity, Refusal> {
        if let Some(value) = self.nodes.constant(id) {
            return Ok(Quantity::fixed(value));
        }
        if let Some(variable) = self.nodes.as_variable(id) {
            return Ok(Quantity::View(View {
                variable: self.variables[variable.variable as usize],
                ..variable
            }));
        }
        if let Some(known) = self.quantities.get(&id) {
            return Ok(known.clone());
        }
        let quantity = match self.nodes.as_long_sum(id) {
            Some(number) => self.flat.nodes.sum(self.long_sums[number].terms.clone()),
            None if self.nodes.arity(id) <= 1 => self.view(id)?,
            None => deeper(|| self.compound(id))?,
        };
        self.quantities.insert(id, quantity.clone());
        Ok(quantity)
    }

    fn all(&mut self, ids: &[ValueId]) -> Result<Vec<Quantity>, Refusal> {
        ids.iter().map(|&id| self.quantity(id)).collect()
    }

    /// Tabulates a node of at most one variable. Long sums have many equal tables, of which only one is kept.
    fn view(&mut self, id: ValueId) -> Result<Quantity, Refusal> {
        let mut wired = self.nodes.wired(id);
        let variable = wired
            .inputs
            .first_mut()
            .map_or(0, |input| self.variables[std::mem::take(&mut input.variable) as usize]);
        if let Some(values) = self.tools.views.get(&wired) {
            return Ok(Quantity::view(variable, values.clone()));
        }
        if let Some(values) = wired.circuit.compact(wired.inputs.iter().map(|input| &input.values)) {
            return Ok(Quantity::view(variable, self.tools.remember_view(wired, values)));
        }
        if let [View { values, .. }] = &wired.inputs[..]
            && values.len() as u64 > MAX_SURVEYED
            && !self.tools.target.likes_tables
            && !wired.circuit.has_call()
        {
            // A function of so many values is left as a circuit, which the target may be able to compute.
            let own = Quantity::view(variable, values.clone());
            return Ok(Quantity::of_node(self.flat.nodes.intern(Kind::Opaque(wired.circuit), vec![own])));
        }
        let table = self
            .tools
            .evaluator
            .table(&wired)
            .ok_or_else(|| self.obstacle(Limit::Tuples(self.nodes.tuples(id)), id))?;
        Ok(Quantity::view(variable, self.tools.remember_view(wired, table.into_iter().collect())))
    }

    fn compound(&mut self, id: ValueId) -> Result<Quantity, Refusal> {
        let outer = self.flat.nodes.place;
        self.flat.nodes.place = self.spans.get(&id).copied().unwrap_or(outer);
        let sum = if self.expansion(id).is_some() { self.linear(&[(id, 1.0)])? } else { None };
        let quantity = match (sum, self.core(id)) {
            (Some(sum), _) => sum,
            (None, core) if core == id => self.structure(id)?,
            (None, core) => {
                self.quantity(core)?.then(&Curve::General(self.nodes.extract(id, |node| node == core).0))
            }
        };
        self.flat.nodes.place = outer;
        Ok(quantity)
    }

    /// The deepest node that is no error, and through which all the variables of `root` reach it.
    fn core(&self, root: ValueId) -> ValueId {
        let (mut core, mut detour, mut frontier) = (root, 0, BTreeSet::from([root]));
        while let Some(node) = frontier.pop_last() {
            if frontier.is_empty() && !self.nodes.range(node).fallible {
                (core, detour) = (node, 0);
            }
            let is_opaque = matches!(self.nodes.op(node), Op::Column(_) | Op::Call(_))
                || self.nodes.sees_sign_of_zero(node);
            if is_opaque || detour == MAX_DETOUR {
                break;
            }
            frontier.extend(
                self.nodes
                    .operands(node)
                    .into_iter()
                    .filter(|&operand| self.nodes.constant(operand).is_none()),
            );
            detour += 1;
        }
        core
    }

    /// The exact sum of `roots`, each with its sign.
    fn linear(&mut self, roots: &[(ValueId, f64)]) -> Result<Option<Quantity>, Refusal> {
        let Some(sum) = self.as_sum(roots).filter(Sum::is_exact) else { return Ok(None) };
        self.of_sum(sum)
    }

    /// Binary fractions are scaled to whole numbers.
    fn of_sum(&mut self, Sum { terms, constant, places, .. }: Sum) -> Result<Option<Quantity>, Refusal> {
        let unit = f64::from(1 << places);
        let mut whole = vec![(1, Quantity::fixed(constant * unit))];
        for Term { coefficient, node } in self.without_elements(terms, &mut whole, unit)? {
            let coefficient = coefficient * unit;
            if let Some(number) = self.nodes.as_long_sum(node) {
                let terms = &self.long_sums[number].terms;
                if coefficient.fract() != 0.0 {
                    return Err(Refusal::NeedsTerms);
                }
                whole.extend(
                    terms.iter().map(|(own, term)| (own.saturating_mul(coefficient as i64), term.clone())),
                );
                continue;
            }
            let quantity = self.quantity(node)?;
            whole.push(if coefficient.fract() == 0.0 && self.flat.nodes.range(&quantity).whole {
                (coefficient as i64, quantity)
            } else {
                let scaled = |builder: &mut CircuitBuilder, value| {
                    let scaled = builder.with_number(Binary::Mul, value, coefficient);
                    builder.unary(Unary::Round, scaled)
                };
                (1, quantity.then(&Curve::build(scaled)))
            });
        }
        let unscaled = Curve::build(|builder, total| builder.with_number(Binary::Div, total, unit));
        Ok(self.flat.nodes.checked_sum(whole).map(|sum| if places == 0 { sum } else { sum.then(&unscaled) }))
    }

    /// A core that is no exact sum.
    fn structure(&mut self, id: ValueId) -> Result<Quantity, Refusal> {
        let (kind, operands) = match self.nodes.op(id) {
            Op::Binary(comparison, a, b)
                if comparison.is_comparison()
                    && let Some(difference) = self.linear(&[(a, 1.0), (b, -1.0)])? =>
            {
                return Ok(difference.compared_with_zero(comparison));
            }
            Op::Binary(operation @ (Binary::Max | Binary::Min | Binary::Or | Binary::And), ..) => {
                return self.extremum(id, operation);
            }
            _ if let Some(element) = self.ladder(id) => return self.element(element),
            _ if let Some((global, operands)) = self.nodes.as_global(id) => match global {
                Global::AllDifferent => (Kind::AllDifferent, operands),
                _ => return self.decomposed(id, global, &operands),
            },
            _ => self.left_to_right(id).unwrap_or_else(|| self.opaque(id)),
        };
        let operands = self.all(&operands)?;
        Ok(self.flat.nodes.add(kind, operands))
    }

    /// The truth of the node `id`, which is a `global` on these `operands`.
    fn decomposed(&mut self, id: ValueId, global: Global, operands: &[ValueId]) -> Result<Quantity, Refusal> {
        let count = operands.len() / global.signature().map_or(1, |signature| signature.parts);
        if count > MAX_DECOMPOSED {
            return Err(self.obstacle(Limit::Pairs(count), id));
        }
        let truth = self.nodes.build(|graph| global.decompose(graph, operands));
        self.quantity(truth)
    }

    fn extremum(&mut self, id: ValueId, operation: Binary) -> Result<Quantity, Refusal> {
        let (mut operands, mut pending, mut seen) = (Vec::new(), vec![id], HashSet::default());
        while let Some(node) = pending.pop() {
            match self.nodes.op(node) {
                _ if !seen.insert(node) => {}
                Op::Binary(own, a, b) if own == operation => pending.extend([b, a]),
                _ => operands.push(node),
            }
        }
        if operation == Binary::Or
            && let Some(element) = self.guarded_truths(&operands)
        {
            return self.element(element);
        }
        let operands = self.all(&operands)?;
        Ok(match operation {
            Binary::And => self.flat.nodes.all(operands),
            Binary::Min => {
                self.flat.nodes.maximum(operands.iter().map(|it| it.affine(-1, 0)).collect()).affine(-1, 0)
            }
            _ => self.flat.nodes.maximum(operands),
        })
    }

    /// Takes `a * b * c` and the like in their own order. Gives `None` for just two operands.
    fn left_to_right(&self, id: ValueId) -> Option<(Kind, Vec<ValueId>)> {
        use Binary::{Add, BitAnd, BitOr, BitXor, Mul, Sub};
        let family = |operation| if operation == Sub { Add } else { operation };
        let Op::Binary(own @ (Add | Sub | Mul | BitAnd | BitOr | BitXor), ..) = self.nodes.op(id) else {
            return None;
        };
        let is_link = |node| {
            matches!(self.nodes.op(node), Op::Binary(operation, ..) if family(operation) == family(own))
                && !self.nodes.range(node).fallible
                && self.nodes.arity(node) > 2
        };
        let (mut rest, mut operations, mut operands) = (id, Vec::new(), Vec::new());
        while is_link(rest)
            && let Op::Binary(operation, a, b) = self.nodes.op(rest)
        {
            let is_swapped = operation.commutes() && !is_link(a) && is_link(b);
            operations.push(operation);
            operands.push(if is_swapped { a } else { b });
            rest = if is_swapped { b } else { a };
        }
        // The innermost two need no auxiliary of their own, if each has one variable.
        if let Op::Binary(operation, a, b) = self.nodes.op(rest)
            && family(operation) == family(own)
            && !self.nodes.range(rest).fallible
            && self.nodes.arity(a).max(self.nodes.arity(b)) <= 1
        {
            operations.push(operation);
            operands.push(b);
            rest = a;
        }
        operands.push(rest);
        operations.reverse();
        operands.reverse();
        (operations.len() >= 2).then(|| (Kind::Fold(operations.into()), operands))
    }

    /// One operation on its operands. What a quantity cannot hold is taken in too: a NaN, and a -0 whose sign matters.
    fn opaque(&self, id: ValueId) -> (Kind, Vec<ValueId>) {
        let (mut inside, mut signed) = (HashSet::from_iter([id]), HashSet::default());
        let mut pending = vec![(id, false)];
        while let Some((node, sign_matters)) = pending.pop() {
            let sign_matters = sign_matters || self.nodes.sees_sign_of_zero(node);
            for operand in self.nodes.operands(node) {
                let keeps_sign = sign_matters && self.nodes.facts(operand).may_be_negative_zero;
                let is_narrow = self.tools.target.likes_tables
                    && self.nodes.arity(id) <= 2
                    && self.nodes.arity(operand) == 2;
                if keeps_sign && signed.insert(operand)
                    || (self.nodes.range(operand).fallible || is_narrow) && !inside.contains(&operand)
                {
                    inside.insert(operand);
                    pending.push((operand, keeps_sign));
                }
            }
        }
        let (circuit, inputs) = self.nodes.extract(id, |node| !inside.contains(&node));
        (Kind::Opaque(circuit), inputs)
    }
}
