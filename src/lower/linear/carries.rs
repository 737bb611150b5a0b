//! Writes a constraint with large coefficients as several with small ones, digit by digit.
//!
//! ```text
//! before   x - 2000003 b <= 0
//! after    -999 <= x - 3 b - 1000 k <= 0,   k - 2000 b <= 0 where the carry k is a new integer
//! ```
//!
//! The solutions and the linear relaxation are the same. But a solver of LP takes b = 10^-6 for 0, which lets x be 2 in the
//! first form only. And CP-SAT 9.15 adds up the coefficients of a conditional sum in 32 bits.

use super::builder::Builder;
use super::program::{Constraint, Linear, Literals};
use super::set::{LIMIT, Set};

/// GLPK takes a value within 10^-5 of an integer for that. A few such errors, times this, stay well below 1.
const MAX_LP_COEFFICIENT: u64 = 10_000;
const MAX_LP_BASE: i64 = 1000;

/// What the coefficients of one sum may add up to in CP-SAT.
const MAX_CP_SAT_TOTAL: u64 = i32::MAX as u64;

/// The least power of ten by which a coefficient of this `magnitude` must be divided for LP.
fn unit(magnitude: u64) -> i64 {
    10_i64.pow(((magnitude.max(1) - 1) / MAX_LP_COEFFICIENT).checked_ilog10().map_or(0, |digits| digits + 1))
}

/// A big M whose last digits are 0 makes a plain chain. It grows by at most a thousandth.
fn round_up(room: i64) -> i64 {
    let unit = unit(room.unsigned_abs());
    (room + unit - 1) / unit * unit
}

/// Whether the target's solvers get a sum with these `coefficients` right as it is.
pub(super) fn are_small(coefficients: impl Iterator<Item = i64>, is_linear: bool) -> bool {
    let mut magnitudes = coefficients.map(i64::unsigned_abs);
    match is_linear {
        true => magnitudes.all(|magnitude| magnitude <= MAX_LP_COEFFICIENT),
        false => magnitudes.fold(0, u64::saturating_add) <= MAX_CP_SAT_TOTAL,
    }
}

impl Builder {
    /// Adds a linear constraint in a form that the target's solvers get right.
    pub(super) fn push_safely(&mut self, conditions: Literals, sum: Linear, (low, high): (i64, i64)) {
        if self.base_for(&sum).is_none() && (conditions.is_empty() || !self.is_linear) {
            return self.push(Constraint::Linear { conditions, sum, bounds: (low, high) });
        }
        for (sign, most) in [(-1, -low), (1, high)].into_iter().filter(|side| side.1 < LIMIT) {
            let (mut side, mut conditions) = (sum.affine(sign, 0), conditions.clone());
            if self.is_linear {
                // Each condition that fails gives the sum as much room as it could need.
                let failures = Linear::count(&conditions).affine(-1, conditions.len() as i64);
                side.add(-round_up(side.high - most), &failures);
                conditions.clear();
            }
            self.push_at_most(conditions, side.merged(), most);
        }
    }

    /// The base in which to write the coefficients of `sum`, if they are too large.
    pub(super) fn base_for(&self, sum: &Linear) -> Option<i64> {
        let coefficients = || sum.terms.iter().map(|term| term.1);
        (!are_small(coefficients(), self.is_linear)).then(|| match self.is_linear {
            true => coefficients().map(|it| unit(it.unsigned_abs())).fold(1, i64::max).min(MAX_LP_BASE),
            false => (MAX_CP_SAT_TOTAL / (sum.terms.len() as u64 + 2)).clamp(4, 1 << 16) as i64,
        })
    }

    fn push_at_most(&mut self, conditions: Literals, sum: Linear, most: i64) {
        let (mut rest, mut most) = (self.with_terms(sum.terms.iter().copied()), most - sum.constant);
        while let Some(base) = self.base_for(&rest) {
            let digit = |number: i64| (number + base / 2).rem_euclid(base) - base / 2;
            let last =
                self.with_terms(rest.terms.iter().map(|&(variable, factor)| (variable, digit(factor))));
            rest =
                self.with_terms(rest.terms.iter().map(|&(it, factor)| (it, (factor - digit(factor)) / base)));

            // The carry is what the last digits exceed theirs of the bound by, in units of the base and rounded up.
            let [least, largest] = [last.low, last.high].map(|end| -(digit(most) - end).div_euclid(base));
            let mut carry = Linear::fixed(least);
            if least < largest {
                let variable = self.new_variable(Set::between(least, largest));
                carry = self.sum_of(variable);
                // One side would do, but HiGHS's presolve then takes the carry out wrongly.
                let (sum, bounds) = (last.plus(-base, &carry), (digit(most) - base + 1, digit(most)));
                self.push(Constraint::Linear { conditions: Literals::new(), sum, bounds });
            }
            most = (most - digit(most)) / base - carry.constant;
            rest.terms.extend(carry.terms);
        }
        self.push(Constraint::Linear {
            conditions,
            sum: self.with_terms(rest.terms),
            bounds: (-LIMIT, most),
        });
    }

    /// The sum of the `terms` that are not 0, with the range that the domains give it.
    fn with_terms(&self, terms: impl IntoIterator<Item = (u32, i64)>) -> Linear {
        let terms = terms.into_iter().filter(|term| term.1 != 0);
        terms.fold(Linear::default(), |sum, (variable, factor)| sum.plus(factor, &self.sum_of(variable)))
    }
}
