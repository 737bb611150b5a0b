//! Short sums that are better said on the Booleans of their variables' values. Bounds on a sum tell those Booleans nothing.

use super::Lowering;
use super::nodes::MAX_ENUMERATED;
use super::program::{Literal, Side};
use super::set::Set;
use super::tables::Rows;
use crate::flat::Quantity;
use crate::problem::{View, for_each_tuple};

/// CP-SAT does better with clauses than with `a < b || a > b`, on up to so many values.
const FEW_VALUES: usize = 16;

impl Lowering<'_> {
    /// Writes `a != b` as a clause for each value. Returns whether the sum, with its `forbidden` values, is such a one.
    pub fn require_difference(
        &mut self,
        conditions: &[Literal],
        coefficients: &[i64],
        operands: &[Quantity],
        forbidden: &Set,
    ) -> bool {
        let [Quantity::View(a), Quantity::View(b)] = operands else { return false };
        let suits = |view: &View| {
            (3..=MAX_ENUMERATED).contains(&view.values.len())
                && (self.out.is_linear || view.values.len() <= FEW_VALUES || self.is_enumerated(view))
        };
        let are_two_valued = a.values.len() == 2 && b.values.len() == 2;
        if forbidden.len() != 1 || !(are_two_valued || suits(a) && suits(b)) {
            return false;
        }
        operands.iter().for_each(|operand| self.enumerate_if(operand, MAX_ENUMERATED));
        let values: Set = a.values.iter().map(|&value| (value as i64, value as i64)).collect();
        for value in values.values() {
            let rest = Set::point(forbidden.ends().0 - coefficients[0] * value).preimage(coefficients[1], 0);
            let both = [self.out.view_is_in(a, &Set::point(value)), self.out.view_is_in(b, &rest)];
            self.out.clause(conditions.iter().chain(&both).map(|&literal| !literal));
        }
        true
    }

    /// Writes an equation that numbers the pairs of two variables as a table. Returns whether the sum is such a one.
    pub fn require_channel(&mut self, coefficients: &[i64], operands: &[Quantity], total: i64) -> bool {
        let [Quantity::View(a), Quantity::View(b), Quantity::View(c)] = operands else { return false };
        let mut terms = [(coefficients[0], a), (coefficients[1], b), (coefficients[2], c)];
        terms.sort_by_key(|term| term.1.values.len());
        let [(factor, key), sizes @ ..] = [terms[2], terms[0], terms[1]];
        let sizes = sizes.map(|term| term.1.values.len());
        if !self.is_enumerated(key)
            || sizes[0] * sizes[1] > 2 * key.values.len()
            || self.out.as_multiple(key).is_none()
        {
            return false;
        }
        let mut rows = Rows::default();
        for_each_tuple(&sizes, |pair| {
            let term = |at: usize| terms[at].0 * terms[at].1.values.at(pair[at] as usize) as i64;
            let rest = total - term(0) - term(1);
            if let Some(index) = key.values.index_of(rest / factor).filter(|_| rest % factor == 0) {
                rows.indexes.extend([pair[0], pair[1], index as u32]);
                rows.values.push(Some(0));
            }
        });
        let scope = terms.map(|term| self.out.carrier(term.1.variable));
        self.out.table(&scope, &rows, Side::Exact);
        true
    }
}
