//! The primitive operations on doubles.

use super::{MAX_EXACT, ROUNDING_ERROR};

const TWO_TO_63: f64 = 9_223_372_036_854_775_808.0;
pub(super) const TWO_TO_64: f64 = 2.0 * TWO_TO_63;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Neg,
    Abs,
    Trunc,
    /// Halves go away from zero.
    Round,
    Floor,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    /// An array's subscript as awk takes it, to six digits. It is whole if that key is.
    Key,
    /// A formula's result as a cost, with -1 for forbidden.
    ToCost,
    /// This and `NanToZero` alone take NaN: they split a result into its error and a harmless value.
    IsNan,
    NanToZero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Min,
    Max,
    Atan2,
    Eq,
    Ne,
    Lt,
    Le,
    /// This and `Or` take two values that are each 0 or 1.
    And,
    Or,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Low,
    High,
    /// A hash of two whole numbers, below 2^53.
    Mix,
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Neg => -a,
            // As awk would write it, which leaves -0 alone.
            Self::Abs if a < 0.0 => -a,
            Self::Abs => a,
            Self::Trunc => a.trunc(),
            Self::Round => a.round(),
            Self::Floor => a.floor(),
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Key => key(a),
            Self::ToCost => to_cost(a),
            Self::IsNan => a.is_nan().into(),
            Self::NanToZero if a.is_nan() => 0.0,
            Self::NanToZero => a,
        }
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div if b == 0.0 => f64::NAN,
            Self::Div => a / b,
            Self::Rem => remainder(a, b),
            Self::Pow if b == 2.0 => a * a,
            Self::Pow => a.powf(b),
            Self::Min | Self::And if a < b => a,
            Self::Max | Self::Or if a > b => a,
            Self::Min | Self::And | Self::Max | Self::Or => b,
            Self::Atan2 => a.atan2(b),
            Self::Eq => (a == b).into(),
            Self::Ne => (a != b).into(),
            Self::Lt => (a < b).into(),
            Self::Le => (a <= b).into(),
            Self::BitAnd => on_bits(a, b, |a, b| a & b),
            Self::BitOr => on_bits(a, b, |a, b| a | b),
            Self::BitXor => on_bits(a, b, |a, b| a ^ b),
            Self::Shl => on_bits(a, b, |a, b| if b < 64 { a << b } else { 0 }),
            Self::Shr => on_bits(a, b, |a, b| if b < 64 { a >> b } else { 0 }),
            Self::Low => alleles(a, b).0,
            Self::High => alleles(a, b).1,
            Self::Mix => mix(a, b),
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Eq | Self::Ne | Self::Lt | Self::Le)
    }

    /// Whether the operands can swap, down to the sign of a zero.
    pub fn commutes(self) -> bool {
        use Binary::*;
        matches!(self, Add | Mul | Eq | Ne | And | Or | BitAnd | BitOr | BitXor)
    }
}

/// Gives -1 for forbidden, and NaN for a result that is no cost.
#[inline(always)]
fn to_cost(result: f64) -> f64 {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    let last_place = f64::from_bits(result.to_bits() & EXPONENT_BITS) * f64::EPSILON;
    // In doubles `100 * 0.29` is not quite 29, and the error grows with the number.
    let tolerance = (4.0 * last_place).clamp(ROUNDING_ERROR, 1e-3);
    let whole = result.round_ties_even();
    if result < 0.0 || result == f64::INFINITY {
        -1.0
    } else if result < TWO_TO_63 && (result - whole).abs() <= tolerance {
        whole
    } else {
        f64::NAN
    }
}

/// A fraction's key is its text with `%.6g`, so `A[0.1 * 3 * 10]` is `A[3]`. From a million on, that has an exponent.
fn key(subscript: f64) -> f64 {
    let whole = subscript.round();
    let may_be_whole = whole != subscript
        && (1.0..1e6).contains(&whole.abs())
        && (subscript - whole).abs() <= 1e-5 * whole.abs();
    match may_be_whole.then(|| format!("{subscript:.5e}").parse::<f64>()) {
        Some(Ok(rounded)) if rounded.fract() == 0.0 && rounded.abs() < 1e6 => rounded,
        _ => subscript,
    }
}

/// C's `fmod`, which is slow, by way of an integer division where the operands allow one.
#[inline(always)]
fn remainder(a: f64, b: f64) -> f64 {
    let (whole_a, whole_b) = (a as i64, b as i64);
    // Comparing bits leaves -0 to `fmod`.
    if (whole_a as f64).to_bits() != a.to_bits() || whole_b as f64 != b || whole_b == 0 {
        return a % b;
    }
    match (u32::try_from(whole_a), u32::try_from(whole_b)) {
        (Ok(a), Ok(b)) => f64::from(a % b),
        _ if a.abs().max(b.abs()) <= MAX_EXACT => ((whole_a % whole_b) as f64).copysign(a),
        _ => a % b,
    }
}

/// [`Binary::Rem`] for whole operands below 2^52, where a rounded quotient never reaches the next integer.
#[inline(always)]
pub(crate) fn whole_remainder(a: f64, b: f64) -> f64 {
    (a - (a / b).trunc() * b).copysign(a)
}

/// gawk's bit operations work on 64 bits, and of a wider result than a double holds they drop the top.
fn on_bits(a: f64, b: f64, operation: impl Fn(u64, u64) -> u64) -> f64 {
    let valid = 0.0..TWO_TO_64;
    if !valid.contains(&a) || !valid.contains(&b) {
        return f64::NAN;
    }
    let bits = operation(a as u64, b as u64);
    let excess = (u64::BITS - f64::MANTISSA_DIGITS).saturating_sub(bits.trailing_zeros());
    (bits << excess >> excess) as f64
}

/// Splits the digits of `genotype` into i and j with 1 <= i <= j <= `most`. The longest i wins.
fn alleles(genotype: f64, most: f64) -> (f64, f64) {
    if !(1.0..=MAX_EXACT).contains(&genotype) || genotype != genotype.trunc() {
        return (0.0, 0.0);
    }
    let digits = genotype as u64;
    (1..=digits.ilog10())
        .map(|length| 10_u64.pow(length))
        .map(|scale| (digits / scale, digits % scale, scale))
        .find(|&(low, high, scale)| low <= high && high >= scale / 10 && high as f64 <= most)
        .map_or((0.0, 0.0), |(low, high, _)| (low as f64, high as f64))
}

/// Models that use `random` must give the same bytes in every release, so this may never change. Each round is the finaliser
/// of SplitMix64, by Steele, Lea and Flood.
#[inline(always)]
fn mix(state: f64, number: f64) -> f64 {
    let round = |bits: u64| {
        let bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    };
    if state.is_nan() || number != number.trunc() || number.abs() > MAX_EXACT {
        return f64::NAN;
    }
    (round(round(state as i64 as u64) ^ number as i64 as u64) >> 11) as i64 as f64
}
