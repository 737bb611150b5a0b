//! Numbers as they are on paper, where 0.1 is one tenth and not the nearest double.

use super::{Arithmetic, Binary, Global, MAX_EXACT, Plain, Table, Unary};

/// The most places that a decimal, and so a cost, may have.
pub(crate) const MAX_PLACES: u8 = 9;

/// A ratio in lowest terms. A double holds each of its parts exactly, and its denominator is positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fraction {
    numerator: i64,
    denominator: i64,
}

impl Fraction {
    pub const ONE: Self = Self { numerator: 1, denominator: 1 };

    /// Gives `None` if the denominator is 0, or a part is beyond 2^53 even in lowest terms.
    pub fn new(numerator: i128, denominator: i128) -> Option<Self> {
        let common = if denominator == 1 { 1 } else { gcd(numerator, denominator) * denominator.signum() };
        let part = |part: i128| part.checked_div(common).filter(|part| part.abs() <= MAX_EXACT as i128);
        Some(Self { numerator: part(numerator)? as i64, denominator: part(denominator)? as i64 })
    }

    /// The decimal that `value` stands for, if one with at most nine places explains it: `0.1 * 3` is 3/10.
    pub fn of_decimal(value: f64) -> Option<Self> {
        // A double has nearly 16 digits. With 12 of them used, it is unlikely to lie this near a decimal by chance.
        const ROUNDING: f64 = 8.0 * f64::EPSILON;
        const MAX_ROUNDED_UNITS: f64 = 1e12;
        const MAX_UNITS: f64 = 1e15;

        if value as i64 as f64 == value {
            return Self::new((value as i64).into(), 1);
        }
        let mut scale = 1.0;
        for _ in 0..=MAX_PLACES {
            let units = (value * scale).round();
            let tolerance = if units.abs() < MAX_ROUNDED_UNITS { ROUNDING * value.abs() } else { 0.0 };
            if units.abs() < MAX_UNITS && (units / scale - value).abs() <= tolerance {
                return Self::new(units as i128, scale as i128);
            }
            scale *= 10.0;
        }
        None
    }

    pub fn numerator(self) -> i64 {
        self.numerator
    }

    pub fn denominator(self) -> i64 {
        self.denominator
    }

    pub fn is_whole(self) -> bool {
        self.denominator == 1
    }

    /// The nearest double.
    pub fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }

    fn wide(self) -> (i128, i128) {
        (self.numerator.into(), self.denominator.into())
    }

    pub fn negated(self) -> Self {
        Self { numerator: -self.numerator, ..self }
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        Self::new(a * d + c * b, b * d)
    }

    pub fn times(self, other: Self) -> Option<Self> {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        Self::new(a * c, b * d)
    }

    pub fn over(self, other: Self) -> Option<Self> {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        Self::new(a * d, b * c)
    }

    pub fn power(self, exponent: i64) -> Option<Self> {
        let ((a, b), times) = (self.wide(), exponent.unsigned_abs().try_into().ok()?);
        let (a, b) = (a.checked_pow(times)?, b.checked_pow(times)?);
        if exponent < 0 { Self::new(b, a) } else { Self::new(a, b) }
    }

    /// The number times a whole `factor`.
    pub fn scaled(self, factor: i64) -> Option<Self> {
        self.times(Self::new(factor.into(), 1)?)
    }

    /// The least number that makes this whole, and that is a multiple of `denominator`.
    pub fn common_denominator(self, denominator: i64) -> Option<i64> {
        let (own, other) = (i128::from(self.denominator), i128::from(denominator));
        Self::new(own / gcd(own, other) * other, 1).map(Self::numerator)
    }

    fn unary(self, operation: Unary) -> Option<Self> {
        let (a, b) = self.wide();
        match operation {
            Unary::Neg => Some(self.negated()),
            Unary::Abs => Self::new(a.abs(), b),
            Unary::Trunc => Self::new(a / b, 1),
            Unary::Floor => Self::new(a.div_euclid(b), 1),
            Unary::Round => Self::new((2 * a + a.signum() * b) / (2 * b), 1),
            _ => None,
        }
    }

    fn binary(self, operation: Binary, other: Self) -> Option<Self> {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        let order = (a * d).cmp(&(c * b));
        match operation {
            Binary::Add => self.plus(other),
            Binary::Sub => self.plus(other.negated()),
            Binary::Mul => self.times(other),
            Binary::Div => self.over(other),
            Binary::Rem => Self::new((a * d).checked_rem(c * b)?, b * d),
            Binary::Pow if other.is_whole() => self.power(other.numerator),
            Binary::Min => Some(if order.is_lt() { self } else { other }),
            Binary::Max => Some(if order.is_gt() { self } else { other }),
            _ if operation.is_comparison() => {
                Self::new(operation.apply((order as i8).into(), 0.0) as i128, 1)
            }
            _ => None,
        }
    }
}

/// The greatest common divisor, which is never negative.
pub(crate) fn gcd(mut a: i128, mut b: i128) -> i128 {
    while b != 0 {
        // Dividing 128 bits is slow, and is hardly ever needed.
        let rest = match (i64::try_from(a.abs()), i64::try_from(b.abs())) {
            (Ok(a), Ok(b)) => (a % b).into(),
            _ => a % b,
        };
        (a, b) = (b, rest);
    }
    a.abs()
}

/// A double that remembers the fraction which it has been rounded from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Number {
    pub double: f64,
    /// A quotient such as 1/3 cannot be told from its double.
    fraction: Option<Fraction>,
}

impl From<f64> for Number {
    #[inline]
    fn from(double: f64) -> Self {
        Self { double, fraction: None }
    }
}

impl Number {
    /// Whether its double says all that is known of it.
    pub fn is_plain(self) -> bool {
        self.fraction.is_none_or(|fraction| Fraction::of_decimal(self.double) == Some(fraction))
    }

    #[inline]
    fn is_whole(self) -> bool {
        self.fraction.is_none() && self.double as i64 as f64 == self.double
    }

    pub fn exact(self) -> Option<Fraction> {
        self.fraction.or_else(|| Fraction::of_decimal(self.double))
    }

    /// The result that is `exact` on paper, if that is known, and `double` in doubles.
    fn best(exact: Option<Fraction>, double: f64) -> Self {
        match exact {
            // The double knows the sign of a zero.
            Some(exact) if exact.is_whole() && exact.to_f64() == double => double.into(),
            Some(exact) => Self { double: exact.to_f64(), fraction: (!exact.is_whole()).then_some(exact) },
            None => double.into(),
        }
    }
}

/// Computes on numbers at once: exactly where they are decimals, and otherwise in doubles.
pub(crate) struct OnPaper;

impl Arithmetic for OnPaper {
    type Value = Number;

    fn number(&mut self, value: f64) -> Number {
        value.into()
    }

    fn unary(&mut self, operation: Unary, a: Number) -> Number {
        let double = operation.apply(a.double);
        if a.is_whole() {
            double.into()
        } else {
            Number::best(a.exact().and_then(|a| a.unary(operation)), double)
        }
    }

    #[inline]
    fn binary(&mut self, operation: Binary, a: Number, b: Number) -> Number {
        let double = operation.apply(a.double, b.double);
        let divides = operation == Binary::Div || operation == Binary::Pow && b.double < 0.0;
        if a.is_whole() && b.is_whole() && !divides {
            return double.into();
        }
        Number::best(a.exact().zip(b.exact()).and_then(|(a, b)| a.binary(operation, b)), double)
    }

    fn select(&mut self, test: Number, then: Number, otherwise: Number) -> Number {
        if test.double != 0.0 { then } else { otherwise }
    }

    fn global(&mut self, global: Global, values: &[Number]) -> Number {
        if global.signature().is_some() && !values.iter().all(|value| value.is_whole()) {
            return global.decompose(self, values);
        }
        let nearest = |value: &Number| value.exact().map_or(value.double, Fraction::to_f64);
        Plain.global(global, &values.iter().map(nearest).collect::<Vec<_>>()).into()
    }

    fn gather(&mut self, table: &Table, position: Number) -> Number {
        table.at(position.double).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_is_recognised_through_a_few_roundings() {
        for (value, expected) in [
            (0.1 * 3.0, Some((3, 10))),
            (0.29 * 100.0, Some((29, 1))),
            (-17.05, Some((-341, 20))),
            (123_456.000_000_001, Some((123_456_000_000_001, 1_000_000_000))),
            (1e-10, None),
            (1.0 / 3.0, None),
            (2_f64.ln(), None),
            (1e17, None),
            (f64::INFINITY, None),
        ] {
            let found = Fraction::of_decimal(value).map(|it| (it.numerator, it.denominator));
            assert_eq!(found, expected, "{value}");
        }
    }

    #[test]
    fn arithmetic_is_exact() {
        let binary = |operation, a: Number, b: f64| OnPaper.binary(operation, a, b.into());
        assert_eq!(binary(Binary::Sub, 1_000_000.1.into(), 1e6).double, 0.1);
        let third = binary(Binary::Div, 1.0.into(), 49.0);
        assert!(!third.is_plain());
        assert_eq!(binary(Binary::Mul, third, 49.0).double, 1.0);
        assert_eq!(OnPaper.unary(Unary::Round, binary(Binary::Mul, (-1.005).into(), 100.0)).double, -101.0);
        assert!(binary(Binary::Div, 0.5.into(), 0.0).double.is_nan());
    }
}
