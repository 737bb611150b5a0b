//! Splits a cost into terms, each of which becomes a function.
//!
//! A negative total forbids, but a negative term does not. So terms are shifted to start at 0, which is possible if
//! the least total is not negative.

use super::context::Goal;
use super::expressions::ranks;
use super::policy::MAX_EVALUATED;
use super::splitter::{Obstacle, Splitter};
use crate::awk::math::{Binary, MAX_EXACT, Range};
use crate::engine::dataflow::{Op, ValueId};
use crate::problem::MAX_DENSE_ARITY;

/// A factor is multiplied into the sums below it down to this depth.
const MAX_DISTRIBUTED_DEPTH: u32 = 3;

/// A term of a sum, with bounds that may be closer than the graph knows.
struct Term {
    node: ValueId,
    low: f64,
    high: f64,
}

impl Splitter<'_> {
    /// Adds pieces that together cost `cost`, a whole number that forbids if it is negative.
    pub fn charge(&mut self, mut cost: ValueId) -> Result<(), Obstacle> {
        while let Op::Select(test, then, otherwise) = self.nodes.op(cost) {
            let forbids = |node| self.nodes.range(node).high < 0.0;
            let (condition, rest) = match (forbids(then), forbids(otherwise)) {
                (false, false) => break,
                (false, true) => (test, then),
                (true, _) => (self.nodes.not(test), otherwise),
            };
            self.require(condition)?;
            cost = rest;
        }
        let Some(terms) = self.whole_terms(cost, 0).filter(|_| self.nodes.arity(cost) > 1) else {
            return self.charge_term(cost);
        };
        let as_term =
            |node| Term { node, low: self.nodes.range(node).low, high: self.nodes.range(node).high };
        let mut terms: Vec<_> = terms.into_iter().map(as_term).collect();
        let least = |terms: &[Term]| terms.iter().map(|term| term.low).sum::<f64>();
        if terms.len() > 1 && least(&terms) < 0.0 {
            self.tighten(&mut terms)?;
        }
        let least = least(&terms);
        if terms.len() == 1 || least < 0.0 {
            return self.charge_term(cost);
        }
        if terms.iter().all(|term| term.low >= 0.0) {
            return terms.iter().try_for_each(|term| self.charge_term(term.node));
        }
        for term in terms {
            let shifted = self.nodes.with_number(Binary::Sub, term.node, term.low);
            self.charge_term(shifted)?;
        }
        let constant = self.nodes.number(least);
        self.add_cost(constant)
    }

    /// The terms of an exact sum of whole numbers, with one for each scope. A constant is a term too.
    fn whole_terms(&mut self, node: ValueId, depth: u32) -> Option<Vec<ValueId>> {
        let sum = self.as_sum(node).filter(|sum| sum.is_exact() && sum.places == 0)?;
        let mut terms = vec![self.nodes.number(sum.constant)];
        for term in sum.terms {
            terms.extend(self.distribute(term, depth).unwrap_or_else(|| vec![term]));
        }
        let reach: f64 = terms.iter().map(|&term| self.nodes.range(term).magnitude()).sum();
        let mut terms = self.group(Binary::Add, &terms);
        terms.retain(|&term| self.nodes.range(term).only() != Some(0.0));
        (reach < MAX_EXACT / 4.0).then_some(terms)
    }

    /// Turns `x * (a + b)` into `x * a` and `x * b`, and likewise `x ? a + b : c`, if `x` has one variable.
    fn distribute(&mut self, term: ValueId, depth: u32) -> Option<Vec<ValueId>> {
        if self.nodes.arity(term) <= 2 || depth == MAX_DISTRIBUTED_DEPTH {
            return None;
        }
        let is_factor =
            |node| self.nodes.arity(node) <= 1 && self.nodes.range(node).is_whole_within(MAX_EXACT);
        let products = match self.nodes.op(term) {
            Op::Binary(Binary::Mul, a, b) if is_factor(a) => vec![(a, b)],
            Op::Binary(Binary::Mul, a, b) if is_factor(b) => vec![(b, a)],
            Op::Select(test, a, b) if is_factor(test) => vec![(test, a), (self.nodes.not(test), b)],
            _ => return None,
        };
        let mut terms = Vec::new();
        for (factor, sum) in products {
            for term in self.whole_terms(sum, depth + 1)? {
                terms.push(self.nodes.binary(Binary::Mul, factor, term));
            }
        }
        Some(terms)
    }

    /// Raises the lower bounds of `terms`. Values that make the total negative whatever the others are, as in
    /// `hard(a) + hard(b)`, become a condition of their own.
    fn tighten(&mut self, terms: &mut [Term]) -> Result<(), Obstacle> {
        let all_values: Vec<_> = terms.iter().map(|term| self.possible_values(term.node)).collect();
        for (term, values) in terms.iter_mut().zip(&all_values) {
            if let Some(values) = values {
                Range { low: term.low, high: term.high, .. } = Range::spanning(values);
            }
        }
        let most: f64 = terms.iter().map(|term| term.high).sum();
        for (term, values) in terms.iter_mut().zip(all_values) {
            let needed = term.high - most;
            // A wide condition would cost as much again as the term itself.
            if let Some(values) = values.filter(|_| term.low < needed) {
                let bound = self.nodes.number(needed);
                let is_enough = self.nodes.binary(Binary::Le, bound, term.node);
                self.require(is_enough)?;
                term.low = values.into_iter().filter(|&value| value >= needed).fold(term.high, f64::min);
                term.node = self.nodes.with_number(Binary::Max, term.node, term.low);
            }
        }
        Ok(())
    }

    fn possible_values(&mut self, node: ValueId) -> Option<Vec<f64>> {
        self.surveyed(node).map(|values| ranks(&values).0)
    }

    /// Adds a cost that is no sum of costs: as one function, or with auxiliaries if those make it smaller.
    pub fn charge_term(&mut self, cost: ValueId) -> Result<(), Obstacle> {
        if self.is_narrow(cost) {
            return self.add_cost(cost);
        }
        let (before, scope) = (self.checkpoint(), self.nodes.scope(cost));
        let tuples = self.nodes.tuples(&scope);
        match self.reduce(cost, Goal::Cost).and_then(|rest| self.add_cost(rest)) {
            Ok(()) if self.policy.prefers_split(scope.len(), tuples, self.size_since(before)) => {
                return Ok(());
            }
            // Alone, a large piece may have far more rows than the formula that it comes from.
            Err(obstacle) if tuples > MAX_EVALUATED && scope.len() > MAX_DENSE_ARITY => return Err(obstacle),
            _ => {}
        }
        self.roll_back(before);
        self.add_cost(cost)
    }
}
