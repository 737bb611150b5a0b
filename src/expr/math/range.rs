//! Interval arithmetic: what an operation can give when its operands are only known to lie in ranges.
//!
//! Rounding is monotonic, so a bound computed with the operation itself bounds its rounded results.

use std::f64::consts::PI;

use super::operation::TWO_TO_64;
use super::{Arithmetic, Binary, Global, MAX_EXACT, Table, Unary};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range {
    pub low: f64,
    pub high: f64,
    /// Every finite value is a whole number.
    pub whole: bool,
    /// The value may also be NaN, an error.
    pub fallible: bool,
}

impl Range {
    pub const ANYTHING: Self =
        Self { low: f64::NEG_INFINITY, high: f64::INFINITY, whole: false, fallible: true };
    pub const BOOLEAN: Self = Self::wholes(0.0, 1.0);

    pub const fn wholes(low: f64, high: f64) -> Self {
        Self { low, high, whole: true, fallible: false }
    }

    const fn reals(low: f64, high: f64) -> Self {
        Self { low, high, whole: false, fallible: false }
    }

    #[inline]
    pub fn point(value: f64) -> Self {
        if value.is_nan() {
            return Self::wholes(0.0, 0.0).failing_if(true);
        }
        Self { whole: value.abs() >= MAX_EXACT || value as i64 as f64 == value, ..Self::reals(value, value) }
    }

    /// The range of whole `values`.
    pub fn spanning(values: &[f64]) -> Self {
        let (low, high) = extremes(values.iter().copied());
        Self::wholes(low, high)
    }

    /// The only value in the range. A zero may have either sign.
    #[inline]
    pub fn only(self) -> Option<f64> {
        (self.low == self.high && !self.fallible).then_some(self.low)
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// Whether every value is a whole number from `-limit` to `limit`.
    pub fn is_whole_within(self, limit: f64) -> bool {
        self.whole && !self.fallible && self.magnitude() <= limit
    }

    pub fn is_zero_or_one(self) -> bool {
        self.is_whole_within(1.0) && self.low >= 0.0
    }

    pub fn has_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    #[inline]
    pub fn select(test: Self, then: Self, otherwise: Self) -> Self {
        match test.only() {
            Some(0.0) => otherwise,
            Some(_) => then,
            None => then.hull(otherwise),
        }
    }

    pub fn unary(operation: Unary, a: Self) -> Self {
        if let Some(value) = a.only() {
            return Self::point(operation.apply(value));
        }
        let rising = |low: f64| Self::reals(operation.apply(low), operation.apply(a.high));
        match operation {
            Unary::Neg => Self { low: -a.high, high: -a.low, ..a },
            Unary::Abs => Self { low: a.distance_from_zero(), high: a.magnitude(), ..a },
            Unary::Trunc | Unary::Round | Unary::Floor => Self { whole: true, ..rising(a.low) },
            Unary::Key => Self { low: a.low.floor(), high: a.high.ceil(), ..a },
            Unary::Sqrt | Unary::Log if a.high < 0.0 => Self::point(f64::NAN),
            Unary::Sqrt => rising(a.low.max(0.0)).failing_if(a.low < 0.0),
            Unary::Log => rising(a.low.max(0.0)).widened().failing_if(a.low < 0.0),
            Unary::Exp => rising(a.low).widened(),
            Unary::Sin | Unary::Cos => Self::reals(-1.0, 1.0).failing_if(a.is_unbounded()),
            Unary::ToCost if a.high < 0.0 => Self::point(-1.0),
            Unary::ToCost => {
                let low = if a.low < 0.0 || a.is_unbounded() { -1.0 } else { a.low.floor() };
                let too_large = operation.apply(a.high.min(f64::MAX).ceil()).is_nan();
                Self::wholes(low, a.high.ceil()).failing_if(!a.whole || too_large)
            }
            Unary::IsNan => Self::wholes(0.0, a.fallible.into()),
            Unary::NanToZero if a.fallible => Self { fallible: false, ..a.hull(Self::point(0.0)) },
            Unary::NanToZero => a,
        }
    }

    #[inline]
    pub fn binary(operation: Binary, a: Self, b: Self) -> Self {
        let whole = a.whole && b.whole;
        let rising =
            || Self { whole, ..Self::reals(operation.apply(a.low, b.low), operation.apply(a.high, b.high)) };
        let (apart, same) = (a.high < b.low || b.high < a.low, a.low == b.high && a.high == b.low);
        match operation {
            Binary::Add => sum(a, b),
            Binary::Sub => sum(a, Self { low: -b.high, high: -b.low, ..b }),
            Binary::Min | Binary::Max | Binary::And | Binary::Or => rising(),
            Binary::Eq => truth(same, apart),
            Binary::Ne => truth(apart, same),
            Binary::Lt => truth(a.high < b.low, a.low >= b.high),
            Binary::Le => truth(a.high <= b.low, a.low > b.high),
            // These two tell 0 from -0, which a range does not.
            Binary::Atan2 => Self::reals(-PI, PI),
            Binary::Pow if a.has_zero() && b.low < 0.0 => Self::ANYTHING.failing_if(a.low < 0.0 && !b.whole),
            _ if a.low == a.high && b.low == b.high => Self::point(operation.apply(a.low, b.low)),
            Binary::Mul if a.has_zero() && b.is_unbounded() || b.has_zero() && a.is_unbounded() => {
                Self::ANYTHING
            }
            Binary::Mul => Self { whole, ..corners(operation, a, b) },
            Binary::Div if b.has_zero() || a.is_unbounded() && b.is_unbounded() => Self::ANYTHING,
            Binary::Div => corners(operation, a, b),
            Binary::Rem => remainder(a, b),
            Binary::Pow => power(a, b),
            Binary::BitAnd | Binary::BitOr | Binary::BitXor | Binary::Shl | Binary::Shr => {
                bits(operation, a, b)
            }
            Binary::Mix => Self::wholes(0.0, MAX_EXACT - 1.0).failing_if(!b.is_whole_within(MAX_EXACT)),
            Binary::Low | Binary::High => Self::wholes(0.0, a.high.min(b.high).max(0.0).floor()),
        }
    }

    fn failing_if(self, fallible: bool) -> Self {
        Self { fallible, ..self }
    }

    fn is_unbounded(self) -> bool {
        self.magnitude() == f64::INFINITY
    }

    fn distance_from_zero(self) -> f64 {
        self.low.max(-self.high).max(0.0)
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            whole: self.whole && other.whole,
            fallible: self.fallible || other.fallible,
        }
    }

    /// Allows for a C library whose results are a last digit off, and so not quite monotonic.
    fn widened(self) -> Self {
        let low = if self.low == 0.0 { 0.0 } else { self.low.next_down().next_down() };
        Self { low, high: self.high.next_up().next_up(), ..self }
    }
}

#[inline]
fn truth(always: bool, never: bool) -> Range {
    if always || never { Range::wholes(always.into(), always.into()) } else { Range::BOOLEAN }
}

#[inline]
fn sum(a: Range, b: Range) -> Range {
    if (a.low + b.high).is_nan() || (a.high + b.low).is_nan() {
        return Range::ANYTHING;
    }
    Range { whole: a.whole && b.whole, ..Range::reals(a.low + b.low, a.high + b.high) }
}

fn extremes(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let empty = (f64::INFINITY, f64::NEG_INFINITY);
    values.into_iter().fold(empty, |(low, high), value| (low.min(value), high.max(value)))
}

/// For an operation that is monotonic in each operand.
#[inline(always)]
fn corners(operation: Binary, a: Range, b: Range) -> Range {
    let pairs = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
    let (low, high) = extremes(pairs.map(|(a, b)| operation.apply(a, b)));
    Range::reals(low, high)
}

fn remainder(a: Range, b: Range) -> Range {
    if a.magnitude() < b.distance_from_zero() {
        return a;
    }
    let whole = a.whole && b.whole;
    let limit = if whole { (b.magnitude() - 1.0).max(0.0) } else { b.magnitude() };
    let fallible = b.has_zero() || a.is_unbounded();
    Range { low: a.low.clamp(-limit, 0.0), high: a.high.clamp(0.0, limit), whole, fallible }
}

fn power(base: Range, exponent: Range) -> Range {
    if base.low < 0.0 && !exponent.whole {
        return Range::ANYTHING;
    }
    let mut size = corners(Binary::Pow, Range::unary(Unary::Abs, base), exponent);
    // `pow` is exact wherever a double holds the result.
    size.whole = base.whole && exponent.whole && exponent.low >= 0.0;
    if exponent.only() != Some(2.0) && !size.is_whole_within(MAX_EXACT / 2.0) {
        size = size.widened();
    }
    let is_even = exponent.only().is_some_and(|exponent| exponent % 2.0 == 0.0);
    if base.low >= 0.0 || is_even { size } else { Range { low: -size.high, ..size } }
}

fn bits(operation: Binary, a: Range, b: Range) -> Range {
    let (low, high) = (a.low.min(b.low), a.high.max(b.high));
    let any = Range::wholes(0.0, TWO_TO_64).failing_if(low < 0.0 || high >= TWO_TO_64);
    if low < 0.0 || high >= MAX_EXACT {
        return any;
    }
    let ones = ((high as u64 + 1).next_power_of_two() - 1) as f64;
    match operation {
        Binary::BitAnd => Range::wholes(0.0, a.high.min(b.high).floor()),
        Binary::BitOr => Range::wholes(a.low.max(b.low).floor(), ones),
        Binary::BitXor => Range::wholes(0.0, ones),
        Binary::Shl if b.high >= 53.0 || a.high * (1_u64 << b.high as u32) as f64 >= MAX_EXACT => any,
        _ => Range { whole: true, ..corners(operation, a, b) },
    }
}

/// Computes on ranges.
pub(crate) struct Intervals;

impl Arithmetic for Intervals {
    type Value = Range;

    fn number(&mut self, value: f64) -> Range {
        Range::point(value)
    }

    fn unary(&mut self, operation: Unary, a: Range) -> Range {
        Range::unary(operation, a)
    }

    fn binary(&mut self, operation: Binary, a: Range, b: Range) -> Range {
        Range::binary(operation, a, b)
    }

    fn select(&mut self, test: Range, then: Range, otherwise: Range) -> Range {
        Range::select(test, then, otherwise)
    }

    fn gather(&mut self, table: &Table, position: Range) -> Range {
        table.range(position)
    }

    fn global(&mut self, _: Global, _: &[Range]) -> Range {
        Range::wholes(0.0, 1.0)
    }
}
