//! Arithmetic for the calls of one path. A call for which an operation fails is dropped from the mask.

use crate::expr::math::{Arithmetic, Binary, MAX_EXACT, Range, Table, Unary};

/// A set of calls. Truths cost nothing unless they are used, so it is kept in two ways, and the cheaper one is taken.
#[derive(Clone, Copy)]
pub(super) struct Mask<V> {
    pub calls: V,
    /// The same calls are those `within` a larger set, `except` a part of that.
    within: V,
    except: V,
    /// The last test that they have all passed.
    passed: V,
}

pub(super) struct Masked<'a, A: Arithmetic> {
    /// This computes without checks, and without adding to the size.
    pub plain: &'a mut A,
    pub mask: Mask<A::Value>,
    /// The operations so far whose results are not constant.
    pub size: usize,
}

impl<V: Copy> Mask<V> {
    fn of<A: Arithmetic<Value = V>>(calls: V, on: &mut A) -> Self {
        Self { calls, within: calls, except: on.number(0.0), passed: on.number(1.0) }
    }
}

impl<'a, A: Arithmetic<Value: PartialEq>> Masked<'a, A> {
    pub fn new(plain: &'a mut A) -> Self {
        Self { mask: Mask::of(plain.number(1.0), plain), plain, size: 0 }
    }

    pub fn is_zero(&self, value: A::Value) -> bool {
        self.range_of(value).only() == Some(0.0)
    }

    /// Keeps the calls for which `truth` holds.
    pub fn require(&mut self, truth: A::Value) {
        if truth != self.mask.passed {
            let fails = self.plain.not(truth);
            self.fork(fails);
        }
    }

    /// Takes the calls for which `truth` holds out of the mask, and returns a mask of those.
    pub fn fork(&mut self, truth: A::Value) -> Mask<A::Value> {
        let (on, before) = (&mut *self.plain, self.mask);
        let fails = on.not(truth);
        let [taken, rest] = [truth, fails].map(|test| on.binary(Binary::And, before.calls, test));
        let part = |calls, except, passed| {
            if calls == before.calls { before } else { Mask { calls, within: before.calls, except, passed } }
        };
        self.mask = part(rest, taken, fails);
        part(taken, rest, truth)
    }

    /// The union of two masks that have no call in common, and a truth that tells the calls of the `later` from the others.
    pub fn unite(&mut self, earlier: Mask<A::Value>, later: Mask<A::Value>) -> (Mask<A::Value>, A::Value) {
        let on = &mut *self.plain;
        if earlier.except == later.calls {
            // The two sides of an `if`.
            (Mask::of(earlier.within, on), later.calls)
        } else if earlier.except == later.within {
            // Those that have left a loop so far, and those that leave it one turn later.
            let calls = on.binary(Binary::Lt, later.except, earlier.within);
            (Mask { within: earlier.within, except: later.except, ..Mask::of(calls, on) }, later.within)
        } else {
            (Mask::of(on.binary(Binary::Or, earlier.calls, later.calls), on), later.calls)
        }
    }

    /// The nearest number from `low` to `high`. It changes nothing that a call in the mask has, but narrows the range.
    pub fn limit(&mut self, mut value: A::Value, low: f64, high: f64) -> A::Value {
        if self.range_of(value).low < low {
            value = self.with_number(Binary::Max, value, low);
        }
        if self.range_of(value).high > high {
            value = self.with_number(Binary::Min, value, high);
        }
        value
    }

    fn checked(&mut self, result: A::Value) -> A::Value {
        let range = self.range_of(result);
        self.size += usize::from(range.only().is_none());
        if !range.fallible {
            return result;
        }
        let failed = self.plain.unary(Unary::IsNan, result);
        self.fork(failed);
        self.plain.unary(Unary::NanToZero, result)
    }
}

impl<A: Arithmetic<Value: PartialEq>> Arithmetic for Masked<'_, A> {
    type Value = A::Value;

    fn number(&mut self, value: f64) -> A::Value {
        self.plain.number(value)
    }

    fn unary(&mut self, operation: Unary, a: A::Value) -> A::Value {
        let result = self.plain.unary(operation, a);
        self.checked(result)
    }

    fn binary(&mut self, operation: Binary, a: A::Value, mut b: A::Value) -> A::Value {
        if operation == Binary::Rem && self.range_of(a).magnitude() > MAX_EXACT {
            // A long division takes extra steps, which only the interpreter counts.
            let size = self.plain.unary(Unary::Abs, a);
            let is_short = self.plain.with_number(Binary::Le, size, MAX_EXACT);
            self.require(is_short);
        }
        // A whole divisor that is kept from 0 gives no NaN, so the result can stay in integer lanes.
        let divisor = self.range_of(b);
        let needs_no_sign = operation == Binary::Rem || operation == Binary::Div && divisor.low >= 0.0;
        if needs_no_sign && divisor.whole && divisor.has_zero() {
            let (is_divisor, size) = (self.plain.truth(b), self.plain.unary(Unary::Abs, b));
            self.require(is_divisor);
            b = self.limit(size, 1.0, f64::INFINITY);
        }
        let result = self.plain.binary(operation, a, b);
        self.checked(result)
    }

    fn select(&mut self, test: A::Value, then: A::Value, otherwise: A::Value) -> A::Value {
        let result = self.plain.select(test, then, otherwise);
        self.checked(result)
    }

    fn gather(&mut self, table: &Table, position: A::Value) -> A::Value {
        let result = self.plain.gather(table, position);
        self.checked(result)
    }

    fn range_of(&self, a: A::Value) -> Range {
        self.plain.range_of(a)
    }

    fn clamp(&mut self, a: A::Value, low: f64, high: f64) -> (A::Value, A::Value) {
        self.plain.clamp(a, low, high)
    }
}
