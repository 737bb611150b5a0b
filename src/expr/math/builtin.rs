//! The operators and built-in functions of the language, in terms of the primitive operations.

use std::ops::RangeInclusive;

use super::{Binary, Global, MAX_EXACT, Range, Table, Unary};
use crate::expr::syntax::ast::{Infix, Prefix};

/// Something that computes: on numbers at once, or by building code that will.
pub(crate) trait Arithmetic {
    type Value: Copy;

    fn number(&mut self, value: f64) -> Self::Value;
    fn unary(&mut self, operation: Unary, a: Self::Value) -> Self::Value;
    fn binary(&mut self, operation: Binary, a: Self::Value, b: Self::Value) -> Self::Value;
    /// `test` is 0 or 1.
    fn select(&mut self, test: Self::Value, then: Self::Value, otherwise: Self::Value) -> Self::Value;
    fn gather(&mut self, table: &Table, position: Self::Value) -> Self::Value;

    fn global(&mut self, global: Global, values: &[Self::Value]) -> Self::Value {
        global.decompose(self, values)
    }

    /// What is known of `a`, from which a decomposition may choose a simpler form.
    fn range_of(&self, _: Self::Value) -> Range {
        Range::ANYTHING
    }

    /// A value, perhaps simpler, that is `a` wherever `a` is positive.
    fn where_positive(&mut self, a: Self::Value) -> Self::Value {
        a
    }

    /// A whole number from `low` to `high` that is near `a`, and whether it is `a`.
    fn clamp(&mut self, a: Self::Value, low: f64, high: f64) -> (Self::Value, Self::Value) {
        clamp_plainly(self, a, low, high)
    }

    fn with_number(&mut self, operation: Binary, a: Self::Value, b: f64) -> Self::Value {
        let b = self.number(b);
        self.binary(operation, a, b)
    }

    fn truth(&mut self, a: Self::Value) -> Self::Value {
        self.with_number(Binary::Ne, a, 0.0)
    }

    fn not(&mut self, a: Self::Value) -> Self::Value {
        self.with_number(Binary::Eq, a, 0.0)
    }
}

pub(crate) fn clamp_plainly<A: Arithmetic + ?Sized>(
    on: &mut A,
    a: A::Value,
    low: f64,
    high: f64,
) -> (A::Value, A::Value) {
    let above = on.with_number(Binary::Max, a, low);
    let within = on.with_number(Binary::Min, above, high);
    let nearest = on.unary(Unary::Trunc, within);
    (nearest, on.binary(Binary::Eq, nearest, a))
}

/// Computes on numbers at once.
pub(crate) struct Plain;

impl Arithmetic for Plain {
    type Value = f64;

    fn number(&mut self, value: f64) -> f64 {
        value
    }

    fn unary(&mut self, operation: Unary, a: f64) -> f64 {
        operation.apply(a)
    }

    #[inline(always)]
    fn binary(&mut self, operation: Binary, a: f64, b: f64) -> f64 {
        operation.apply(a, b)
    }

    fn select(&mut self, test: f64, then: f64, otherwise: f64) -> f64 {
        if test != 0.0 { then } else { otherwise }
    }

    fn gather(&mut self, table: &Table, position: f64) -> f64 {
        table.at(position)
    }

    fn global(&mut self, global: Global, values: &[f64]) -> f64 {
        global.holds(values).into()
    }
}

pub(crate) fn prefix<A: Arithmetic>(on: &mut A, operator: Prefix, a: A::Value) -> A::Value {
    match operator {
        Prefix::Minus => on.unary(Unary::Neg, a),
        Prefix::Plus => a,
        Prefix::Not => on.not(a),
    }
}

/// Short-circuiting is the caller's business: here both operands are known.
#[inline(always)]
pub(crate) fn infix<A: Arithmetic>(on: &mut A, operator: Infix, a: A::Value, b: A::Value) -> A::Value {
    match operator {
        Infix::Or | Infix::And => {
            let (a, b) = (on.truth(a), on.truth(b));
            on.binary(if operator == Infix::Or { Binary::Or } else { Binary::And }, a, b)
        }
        Infix::Equal => on.binary(Binary::Eq, a, b),
        Infix::NotEqual => on.binary(Binary::Ne, a, b),
        Infix::Less => on.binary(Binary::Lt, a, b),
        Infix::LessOrEqual => on.binary(Binary::Le, a, b),
        Infix::Greater => on.binary(Binary::Lt, b, a),
        Infix::GreaterOrEqual => on.binary(Binary::Le, b, a),
        Infix::Add => on.binary(Binary::Add, a, b),
        Infix::Subtract => on.binary(Binary::Sub, a, b),
        Infix::Multiply => on.binary(Binary::Mul, a, b),
        Infix::Divide => on.binary(Binary::Div, a, b),
        Infix::Remainder => on.binary(Binary::Rem, a, b),
        Infix::Power => on.binary(Binary::Pow, a, b),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Builtin {
    Hard,
    Soft,
    Obj,
    Implies,
    Equiv,
    Global(Global),
    Celar,
    Ceil,
    /// A remainder with the sign of the divisor.
    Mod,
    /// A number from 0 and below 1 that depends only on its arguments.
    Random,
    /// Rounds a cost to a whole number, unless it is negative and so forbids. No model can call it.
    RoundCost,
    Unary(Unary),
    /// Applied from left to right, if there are more than two arguments.
    Binary(Binary),
}

const MANY: usize = usize::MAX;

impl Builtin {
    /// Every built-in, with its name and how many arguments it takes.
    pub const ALL: &[(&str, Self, RangeInclusive<usize>)] = &[
        ("hard", Self::Hard, 1..=1),
        ("soft", Self::Soft, 2..=2),
        ("obj", Self::Obj, 1..=1),
        ("abs", Self::Unary(Unary::Abs), 1..=1),
        ("min", Self::Binary(Binary::Min), 2..=MANY),
        ("max", Self::Binary(Binary::Max), 2..=MANY),
        ("implies", Self::Implies, 2..=2),
        ("equiv", Self::Equiv, 2..=2),
        ("alldiff", Self::Global(Global::AllDifferent), 0..=MANY),
        ("celar", Self::Celar, 1..=1),
        ("low", Self::Binary(Binary::Low), 2..=2),
        ("high", Self::Binary(Binary::High), 2..=2),
        ("int", Self::Unary(Unary::Trunc), 1..=1),
        ("sqrt", Self::Unary(Unary::Sqrt), 1..=1),
        ("exp", Self::Unary(Unary::Exp), 1..=1),
        ("log", Self::Unary(Unary::Log), 1..=1),
        ("sin", Self::Unary(Unary::Sin), 1..=1),
        ("cos", Self::Unary(Unary::Cos), 1..=1),
        ("atan2", Self::Binary(Binary::Atan2), 2..=2),
        ("and", Self::Binary(Binary::BitAnd), 2..=MANY),
        ("or", Self::Binary(Binary::BitOr), 2..=MANY),
        ("xor", Self::Binary(Binary::BitXor), 2..=MANY),
        ("lshift", Self::Binary(Binary::Shl), 2..=2),
        ("rshift", Self::Binary(Binary::Shr), 2..=2),
        ("round", Self::Unary(Unary::Round), 1..=1),
        ("floor", Self::Unary(Unary::Floor), 1..=1),
        ("ceil", Self::Ceil, 1..=1),
        ("mod", Self::Mod, 2..=2),
        ("the rounding of a cost", Self::RoundCost, 1..=1),
        ("the check of a cost", Self::Unary(Unary::ToCost), 1..=1),
        ("nooverlap", Self::Global(Global::NoOverlap), 0..=MANY),
        ("cumulative", Self::Global(Global::Cumulative), 1..=MANY),
        ("circuit", Self::Global(Global::Circuit), 0..=MANY),
        ("random", Self::Random, 1..=MANY),
    ];

    /// The built-in's place in [`Self::ALL`].
    pub fn number(self) -> u32 {
        Self::ALL.iter().position(|entry| entry.1 == self).expect("every built-in is listed") as u32
    }

    pub fn name(self) -> &'static str {
        Self::ALL[self.number() as usize].0
    }

    /// The number of `arguments` has been checked against [`Self::ALL`].
    pub fn apply<A: Arithmetic>(self, on: &mut A, arguments: &[A::Value]) -> A::Value {
        match self {
            Self::Hard => {
                let forbidden = on.number(-1.0);
                Self::Soft.apply(on, &[forbidden, arguments[0]])
            }
            Self::Soft => {
                let (holds, free) = (on.truth(arguments[1]), on.number(0.0));
                on.select(holds, free, arguments[0])
            }
            Self::Obj => arguments[0],
            Self::Implies => {
                let void = on.not(arguments[0]);
                infix(on, Infix::Or, void, arguments[1])
            }
            Self::Equiv => {
                let (a, b) = (on.truth(arguments[0]), on.truth(arguments[1]));
                on.binary(Binary::Eq, a, b)
            }
            Self::Global(global) => global.checked(on, arguments),
            Self::Celar => celar(on, arguments[0]),
            Self::Ceil => {
                let (zero, negated) = (on.number(0.0), on.unary(Unary::Neg, arguments[0]));
                let floor = on.unary(Unary::Floor, negated);
                on.binary(Binary::Sub, zero, floor)
            }
            Self::RoundCost => {
                let forbids = on.with_number(Binary::Lt, arguments[0], 0.0);
                let rounded = on.unary(Unary::Round, arguments[0]);
                on.select(forbids, arguments[0], rounded)
            }
            Self::Mod => modulo(on, arguments[0], arguments[1]),
            Self::Random => {
                let start = on.number(0.0);
                let hash =
                    arguments.iter().fold(start, |hash, &argument| on.binary(Binary::Mix, hash, argument));
                on.with_number(Binary::Mul, hash, 1.0 / MAX_EXACT)
            }
            Self::Unary(operation) => on.unary(operation, arguments[0]),
            Self::Binary(operation) => {
                arguments[1..].iter().fold(arguments[0], |a, &b| on.binary(operation, a, b))
            }
        }
    }
}

/// Moves a remainder by one divisor, where the two have opposite signs.
fn modulo<A: Arithmetic>(on: &mut A, a: A::Value, b: A::Value) -> A::Value {
    let (zero, remainder) = (on.number(0.0), on.binary(Binary::Rem, a, b));
    let mut have_signs = |negative, positive| {
        let (below, above) = (on.binary(Binary::Lt, negative, zero), on.binary(Binary::Lt, zero, positive));
        on.binary(Binary::And, below, above)
    };
    let (is_too_low, is_too_high) = (have_signs(remainder, b), have_signs(b, remainder));
    let is_opposite = on.binary(Binary::Or, is_too_low, is_too_high);
    let shift = on.select(is_opposite, b, zero);
    on.binary(Binary::Add, remainder, shift)
}

/// The other frequency of a duplex link in the CELAR instances.
fn celar<A: Arithmetic>(on: &mut A, frequency: A::Value) -> A::Value {
    const GAP: f64 = 238.0;
    let mut is_upper = on.with_number(Binary::Eq, frequency, 478.0);
    for (from, to) in [(254.0, 408.0), (652.0, f64::INFINITY)] {
        let from = on.number(from);
        let (above, below) =
            (on.binary(Binary::Le, from, frequency), on.with_number(Binary::Le, frequency, to));
        let within = on.binary(Binary::And, above, below);
        is_upper = on.binary(Binary::Or, is_upper, within);
    }
    let (down, up) = (on.number(-GAP), on.number(GAP));
    let shift = on.select(is_upper, down, up);
    on.binary(Binary::Add, frequency, shift)
}
