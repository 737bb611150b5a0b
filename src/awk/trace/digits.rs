//! Strings of decimal digits, as arithmetic. They are what most functions on strings see, since a formula passes only numbers.

use super::masked::Masked;
use crate::expr::math::{Arithmetic, Binary, Table, Unary};

/// With so many digits, the key by which strings are ordered is still exact.
const MAX_LENGTH: i32 = 14;

/// `"007"` has the value 7 and the length 3, and `""` has 0 for both.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Digits<V> {
    pub value: V,
    pub length: V,
}

fn power_of_ten(exponent: i32) -> f64 {
    10_i64.pow(exponent.cast_unsigned()) as f64
}

impl<A: Arithmetic<Value: PartialEq>> Masked<'_, A> {
    pub fn literal(&mut self, text: &str) -> Option<Digits<A::Value>> {
        let is_digits = text.len() <= MAX_LENGTH as usize && text.bytes().all(|byte| byte.is_ascii_digit());
        is_digits.then(|| Digits {
            value: self.number(text.parse().unwrap_or(0.0)),
            length: self.number(text.len() as f64),
        })
    }

    /// The text of a number. Calls for which that has a sign, a point or too many digits are dropped.
    pub fn spell(&mut self, number: A::Value) -> Digits<A::Value> {
        let (whole, is_exact) = self.clamp(number, 0.0, power_of_ten(MAX_LENGTH) - 1.0);
        self.require(is_exact);
        // The text of -0 has no sign.
        let (value, mut length) = (self.with_number(Binary::Add, whole, 0.0), self.number(1.0));
        for exponent in 1..MAX_LENGTH {
            let least = self.number(power_of_ten(exponent));
            let is_longer = self.binary(Binary::Le, least, value);
            if self.is_zero(is_longer) {
                break;
            }
            length = self.binary(Binary::Add, length, is_longer);
        }
        Digits { value, length }
    }

    pub fn concatenate(&mut self, front: Digits<A::Value>, back: Digits<A::Value>) -> Digits<A::Value> {
        if self.is_zero(front.length) {
            return back;
        }
        let (length, scale) = (self.binary(Binary::Add, front.length, back.length), self.scale(back.length));
        let fits = self.with_number(Binary::Le, length, MAX_LENGTH.into());
        self.require(fits);
        let shifted = self.binary(Binary::Mul, front.value, scale);
        let value = self.binary(Binary::Add, shifted, back.value);
        Digits {
            value: self.limit(value, 0.0, power_of_ten(MAX_LENGTH)),
            length: self.limit(length, 0.0, MAX_LENGTH.into()),
        }
    }

    /// As the interpreter's `substr`.
    pub fn substring(
        &mut self,
        text: Digits<A::Value>,
        start: A::Value,
        length: A::Value,
    ) -> Digits<A::Value> {
        let skipped = self.with_number(Binary::Sub, start, 1.0);
        let (_, rest) = self.take(skipped, text.length);
        let (length, after) = self.take(length, rest);
        let (below, above) = (self.scale(after), self.scale(length));
        let shifted = self.binary(Binary::Div, text.value, below);
        let leading = self.unary(Unary::Trunc, shifted);
        Digits { value: self.binary(Binary::Rem, leading, above), length }
    }

    /// Takes up to `wanted` characters out of so many `available`. Returns how many it has, and how many are left.
    fn take(&mut self, wanted: A::Value, available: A::Value) -> (A::Value, A::Value) {
        let whole = self.unary(Unary::Trunc, wanted);
        let natural = self.with_number(Binary::Max, whole, 0.0);
        let natural = self.limit(natural, 0.0, MAX_LENGTH.into());
        let taken = self.binary(Binary::Min, natural, available);
        let left = self.binary(Binary::Sub, available, taken);
        (taken, self.limit(left, 0.0, MAX_LENGTH.into()))
    }

    /// A number that is ordered as the strings are: the digits from the left, and then the length.
    pub fn order(&mut self, text: Digits<A::Value>) -> A::Value {
        let longest = self.number(MAX_LENGTH.into());
        let (_, missing) = self.take(text.length, longest);
        let scale = self.scale(missing);
        let padded = self.binary(Binary::Mul, text.value, scale);
        let shifted = self.with_number(Binary::Mul, padded, f64::from(MAX_LENGTH + 1));
        self.binary(Binary::Add, shifted, text.length)
    }

    pub fn are_same(&mut self, a: Digits<A::Value>, b: Digits<A::Value>) -> A::Value {
        let (values, lengths) =
            (self.binary(Binary::Eq, a.value, b.value), self.binary(Binary::Eq, a.length, b.length));
        self.binary(Binary::And, values, lengths)
    }

    /// Ten to the power of a length.
    fn scale(&mut self, length: A::Value) -> A::Value {
        let length = self.limit(length, 0.0, MAX_LENGTH.into());
        let longest = self.range_of(length).high as i32;
        if longest > 1 {
            return self.gather(&Table::new((0..=longest).map(power_of_ten).collect()), length);
        }
        let nines = self.with_number(Binary::Mul, length, 9.0);
        self.with_number(Binary::Add, nines, 1.0)
    }
}
