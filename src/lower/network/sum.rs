//! Encodes a sum: as one table, as a [chain](super::chain), or with toulbar2's `knapsackv`, which says that a weighted sum
//! reaches a bound.
//!
//! For `knapsackv`, the range of the sum is cut into *segments*, on each of which its class is the same. A variable chooses the
//! segment, unless only one is allowed, and two knapsacks hold the sum between its ends. So `sum <= 26` needs one knapsack and
//! no variable, `soft(10, sum >= 7)` two and a Boolean, and `sum ^ 2` two and a variable for the sum.

use super::chain::{Period, Step};
use super::demand::{Classes, DEAD};
use super::encoder::Encoder;
use super::estimate::chain_tuples;
use crate::expr::math::{Binary, Range};
use crate::flat::Limit;
use crate::flat::policy::{MAX_EVALUATED, MAX_VALUES};
use crate::flat::{Kind, Quantity, Segment, segments};
use crate::problem::{MAX_DENSE_ARITY, Values, View};

/// A sum that is only paid for, and has more segments, is held in two digits. Loading a knapsack takes time that grows with
/// the square of a domain: about 0.05 s at 3,000 values, and 0.7 s at 32,000.
const MAX_PAID_SEGMENTS: usize = 1 << 13;

/// Among variables with more values than this, nearly every partial sum can be reached, so a chain finds only bounds.
const MAX_CHAINED_VALUES: usize = 40;

/// The sum of `constant`, and of each view times its coefficient. No two views have the same variable.
struct Sum {
    terms: Vec<(i64, View)>,
    constant: i64,
    range: Range,
}

impl Sum {
    fn new(coefficients: &[i64], operands: &[Quantity]) -> Self {
        let (mut views, mut sum) =
            (Vec::new(), Self { terms: Vec::new(), constant: 0, range: Range::point(0.0) });
        for (&coefficient, operand) in coefficients.iter().zip(operands) {
            match operand {
                Quantity::View(view) => views.push((coefficient, view)),
                _ => sum.constant += coefficient * operand.as_fixed().unwrap_or_default() as i64,
            }
        }
        views.sort_by_key(|(_, view)| view.variable);
        for alike in views.chunk_by(|a, b| a.1.variable == b.1.variable) {
            let (coefficient, View { variable, values }) = alike[0];
            let total = |index: usize| {
                alike.iter().map(|(coefficient, view)| *coefficient as f64 * view.values[index]).sum()
            };
            let (coefficient, values) = if alike.len() == 1 {
                (coefficient, values.clone())
            } else {
                (1, (0..values.len()).map(total).collect())
            };
            sum.range = Range::binary(
                Binary::Add,
                sum.range,
                Range::binary(Binary::Mul, values.range(), Range::point(coefficient as f64)),
            );
            sum.terms.push((coefficient, View { variable: *variable, values }));
        }
        sum.range = Range::binary(Binary::Add, sum.range, Range::point(sum.constant as f64));
        sum
    }

    /// The terms with their spans, the widest first. With that order, few partial sums can still end well.
    fn by_span(&self) -> Vec<(f64, &(i64, View))> {
        let span = |(coefficient, view): &(i64, View)| {
            coefficient.abs() as f64 * (view.values.range().high - view.values.range().low)
        };
        let mut terms: Vec<_> = self.terms.iter().map(|term| (span(term), term)).collect();
        terms.sort_by(|a, b| b.0.total_cmp(&a.0));
        // A variable that holds or bounds the result would spread every layer over its range, so it goes last.
        let size = |term: &(f64, &(i64, View))| term.1.1.values.len();
        if let Some(at) = (0..terms.len()).max_by_key(|&at| size(&terms[at]))
            && terms.iter().filter(|term| 4 * size(term) > size(&terms[at])).count() == 1
        {
            terms[at..].rotate_left(1);
        }
        terms
    }
}

impl Encoder<'_, '_> {
    /// Each of the `operands` has at most one variable.
    pub fn sum(
        &mut self,
        coefficients: &[i64],
        operands: &[Quantity],
        classes: &mut Classes,
    ) -> Result<Quantity, Limit> {
        let sum = Sum::new(coefficients, operands);
        let period = classes.demand.period(sum.range).map(|modulus| Period { modulus, least: sum.range.low });
        if period.is_none()
            && let Some(value) = self.with_knapsacks(&sum, classes)?
        {
            return Ok(value);
        }
        if sum.terms.len() <= 2 {
            return self.operation(&Kind::Sum(coefficients.into()), operands, classes);
        }
        let step = |(_, (coefficient, view)): (f64, &(i64, View))| {
            Step::new(Binary::Add, &Quantity::from(view.clone()).affine(*coefficient, 0))
        };
        let first = Step::new(Binary::Add, &Quantity::fixed(sum.constant as f64));
        self.chain(
            &[first].into_iter().chain(sum.by_span().into_iter().map(step)).collect::<Vec<_>>(),
            period,
            classes,
        )
    }

    /// Gives `None` if tables are better.
    fn with_knapsacks(&mut self, sum: &Sum, classes: &mut Classes) -> Result<Option<Quantity>, Limit> {
        let scope: Vec<_> = sum.terms.iter().map(|term| term.1.variable).collect();
        let (tuples, policy) = (self.tuples(&scope), self.job.policy);
        let is_small_table =
            scope.len() < 2 || scope.len() <= MAX_DENSE_ARITY && tuples <= policy.largest_linear_table;
        if is_small_table
            || !self.fits_knapsack(sum.terms.iter().map(|(coefficient, view)| (*coefficient, &view.values)))
        {
            return Ok(None);
        }
        // A table on two variables is worth its size, unless bounds say all that it does.
        let most = match scope.len() {
            2 if tuples <= MAX_EVALUATED => 3,
            _ if classes.demand.readings.is_empty() => MAX_PAID_SEGMENTS,
            _ => MAX_VALUES,
        };
        let found = segments(sum.range, most, |part| classes.of_range(part));

        // With one threshold, reasoning on bounds finds all that a chain would, and with terms of two values the solver's
        // linear relaxation makes up for the rest. Otherwise a chain finds more, and is worth its size.
        let is_two_valued = |(_, view): &(i64, View)| {
            view.values.iter().all(|&it| it == view.values.range().low || it == view.values.range().high)
        };
        let is_wide = |(_, view): &(i64, View)| view.values.len() > MAX_CHAINED_VALUES;
        let bounds_suffice = found.as_ref().is_some_and(|found| {
            found.len() <= 2 || sum.terms.iter().all(is_two_valued) || sum.terms.iter().all(is_wide)
        });
        if scope.len() > 2 && !bounds_suffice {
            let undecided = found
                .as_ref()
                .map_or(f64::INFINITY, |found| (found[found.len() - 1].low - found[0].high) as f64);
            let terms: Vec<_> =
                sum.by_span().into_iter().map(|(span, (_, view))| (view.values.len() as f64, span)).collect();
            if chain_tuples(&terms, undecided) <= policy.largest_chain as f64 {
                return Ok(None);
            }
        }
        match found {
            Some(found) => self.choose_segment(sum, found, classes).map(Some),
            None if most == MAX_PAID_SEGMENTS => self.hold_in_digits(sum, classes),
            None => Ok(None),
        }
    }

    fn choose_segment(
        &mut self,
        sum: &Sum,
        mut found: Vec<Segment<u32>>,
        classes: &Classes,
    ) -> Result<Quantity, Limit> {
        found.retain(|segment| segment.value != DEAD);
        let outcomes: Vec<_> = found.iter().map(|segment| segment.value).collect();
        let Some(first) = found.first() else { return self.conclude(&[], &[DEAD], classes) };
        let choice = (found.len() > 1).then(|| self.new_variable(found.len())).transpose()?;
        let ends = |end: fn(&Segment<u32>) -> i64| {
            found.iter().map(|it| (end(it) - end(first)) as f64).collect::<Values>()
        };
        for (sign, start, ends) in [(1, first.low, ends(|it| it.low)), (-1, first.high, ends(|it| it.high))] {
            let ends = choice.map(|variable| View { variable, values: ends });
            self.hold(sum, sign, start, ends.iter().map(|ends| (1, ends)));
        }
        self.conclude(choice.as_slice(), &outcomes, classes)
    }

    /// Writes the sum as `base * high + low`, and pays on those two. Gives `None` if it has too many values even for that.
    fn hold_in_digits(&mut self, sum: &Sum, classes: &mut Classes) -> Result<Option<Quantity>, Limit> {
        let (least, most) = (sum.range.low.max(classes.demand.low), sum.range.high.min(classes.demand.high));
        let count = (most - least + 1.0).max(4.0);
        if count > MAX_EVALUATED as f64 {
            return Ok(None);
        }
        let base = count.sqrt().ceil() as usize;
        let [high, low] = [self.new_variable(base)?, self.new_variable(base)?]
            .map(|variable| View { variable, values: Values::indexes(base) });
        for sign in [1, -1] {
            self.hold(sum, sign, least as i64, [(base as i64, &high), (1, &low)].into_iter());
        }
        let outcome = |offset: usize| {
            if least + offset as f64 <= most { classes.of(least + offset as f64) } else { DEAD }
        };
        let outcomes: Vec<_> = (0..base * base).map(outcome).collect();
        self.conclude(&[high.variable, low.variable], &outcomes, classes).map(Some)
    }

    /// Requires that the sum is at least `start` plus the terms of `more`, or at most that if `sign` is -1.
    fn hold<'v>(&mut self, sum: &'v Sum, sign: i64, start: i64, more: impl Iterator<Item = (i64, &'v View)>) {
        let own = sum.terms.iter().map(|(coefficient, view)| (sign * coefficient, view));
        self.knapsack(
            own.chain(more.map(|(factor, view)| (-sign * factor, view))),
            sign * (start - sum.constant),
        );
    }
}
