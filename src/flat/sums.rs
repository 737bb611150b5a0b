//! The normal form of a sum.
//!
//! ```text
//! before   7 - 4*y + 2*(x + 1) + 4*x
//! after    2 * n + 9, where n is the node 3*x - 2*y
//! ```

use super::nodes::subject;
use super::{Curve, Kind, Nodes, Quantity};
use crate::expr::math::{MAX_EXACT, gcd};
use crate::problem::View;

/// The magnitudes of a sum's terms must add up to less than this. Its normal form may then double them, and a comparison
/// double them again, and every partial sum is still exact.
pub(crate) const MAX_REACH: f64 = MAX_EXACT / 4.0;

/// Quantities with whole values, each with its coefficient.
pub(crate) type Terms = Vec<(i64, Quantity)>;

/// Adds up many functions of one variable, in a time that follows their values other than 0, as the tests of a group have
/// few. A few long ones are better added by their runs.
fn sum_of_views(terms: &[(i64, Quantity)]) -> Option<Quantity> {
    let first = terms[0].1.as_view().filter(|first| first.values.len() <= terms.len() * terms.len())?;
    let mut totals = vec![0; first.values.len()];
    for (coefficient, term) in terms {
        for (index, value) in term.as_view()?.values.other_than(0) {
            totals[index] += coefficient * value;
        }
    }
    Some(Quantity::view(first.variable, totals.into_iter().map(|total| total as f64).collect()))
}

impl Nodes {
    /// The sum of `terms`, which must be within [`MAX_REACH`].
    ///
    /// Its node has one term for each variable, in order, and the view of each is a [basis](crate::problem::Values::as_multiple).
    /// The coefficients have no common factor, and do not add up to less than 0.
    pub fn sum(&mut self, mut terms: Terms) -> Quantity {
        terms.retain(|term| term.0 != 0);
        terms.sort_by_key(|term| subject(&term.1));
        let (mut constant, mut coefficients, mut operands) =
            (0, Vec::with_capacity(terms.len()), Vec::with_capacity(terms.len()));
        for alike in terms.chunk_by(|a, b| subject(&a.1) == subject(&b.1)) {
            for (coefficient, quantity) in self.join_terms(alike) {
                let (factor, offset, basis) = match quantity {
                    Quantity::Fixed(bits) => (0, f64::from_bits(bits) as i64, None),
                    Quantity::View(View { variable, values }) => {
                        let (factor, offset, values) = values.as_multiple();
                        (factor, offset, Some(Quantity::View(View { variable, values })))
                    }
                    Quantity::Curve(node, Curve::Affine { factor, offset }) => {
                        (factor, offset, Some(Quantity::of_node(node)))
                    }
                    curve => (1, 0, Some(curve)),
                };
                constant += coefficient * offset;
                if let Some(basis) = basis.filter(|_| coefficient != 0) {
                    coefficients.push(coefficient * factor);
                    operands.push(basis);
                }
            }
        }
        match (&coefficients[..], &operands[..]) {
            ([], _) => return Quantity::fixed(constant as f64),
            (&[coefficient], [only]) => return only.affine(coefficient, constant),
            _ => {}
        }
        let divisor = coefficients
            .iter()
            .fold(0, |divisor, &it| if divisor == 1 { 1 } else { gcd(divisor, it.into()) })
            as i64;
        let lean = (coefficients.iter().sum::<i64>(), coefficients[0]);
        let factor = if lean < (0, 0) { -divisor } else { divisor };
        let kind = Kind::Sum(coefficients.iter().map(|coefficient| coefficient / factor).collect());
        Quantity::Curve(self.intern(kind, operands), Curve::Affine { factor, offset: constant })
    }

    /// Adds up terms that depend on the same thing, as far as that can be done.
    fn join_terms(&self, alike: &[(i64, Quantity)]) -> smallvec::SmallVec<[(i64, Quantity); 1]> {
        if alike.iter().all(|term| term.1 == alike[0].1) {
            return [(alike.iter().map(|term| term.0).sum(), alike[0].1.clone())].into();
        }
        let affine = |sum: (i64, i64), (coefficient, quantity): &(i64, Quantity)| match quantity {
            Quantity::Curve(_, Curve::Affine { factor, offset }) => {
                Some((sum.0 + coefficient * factor, sum.1 + coefficient * offset))
            }
            _ => None,
        };
        if let (Some((factor, offset)), Some(node)) =
            (alike.iter().try_fold((0, 0), affine), alike[0].1.node())
        {
            return [(1, Quantity::of_node(node).affine(factor, offset))].into();
        }
        if let Some(total) = sum_of_views(alike) {
            return [(1, total)].into();
        }
        let (coefficients, operands): (Vec<_>, Vec<_>) = alike.iter().cloned().unzip();
        self.join(&Kind::Sum(coefficients.into()), &operands)
            .map_or_else(|| alike.into(), |joined| [(1, joined)].into())
    }

    /// The terms of `factor * quantity`: those of its sum if it is one, and otherwise just itself.
    pub fn terms(&self, factor: i64, quantity: &Quantity) -> Terms {
        if let Quantity::Curve(node, Curve::Affine { factor: own, offset }) = quantity
            && let Kind::Sum(coefficients) = &self[*node].kind
        {
            let terms = coefficients
                .iter()
                .map(|coefficient| factor * own * coefficient)
                .zip(self[*node].operands.iter().cloned());
            return terms.chain([(factor, Quantity::fixed(*offset as f64))]).collect();
        }
        vec![(factor, quantity.clone())]
    }

    /// Like [`Self::checked_sum`], with the terms of any sum among `parts` in its place.
    pub fn expanded_sum(&mut self, parts: &[(i64, Quantity)]) -> Option<Quantity> {
        let mut terms = Terms::with_capacity(parts.len() + 2);
        for (factor, part) in parts {
            for (coefficient, term) in self.terms(1, part) {
                terms.push((coefficient.checked_mul(*factor)?, term));
            }
        }
        self.checked_sum(terms)
    }

    /// The sum of `terms`, unless one is not whole or they reach too far.
    pub fn checked_sum(&mut self, terms: Terms) -> Option<Quantity> {
        let mut reach = 0.0;
        for (coefficient, quantity) in &terms {
            let range = Some(self.range(quantity)).filter(|range| range.whole)?;
            reach += (*coefficient as f64).abs() * range.magnitude().max(1.0);
        }
        (reach < MAX_REACH).then(|| self.sum(terms))
    }
}
