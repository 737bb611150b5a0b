//! The types of lanes, and the operations on each.

use bytemuck::Pod;

use crate::expr::math::{Binary, Cost, Range, Unary};

/// Narrowest first. Whole numbers beyond 32 bits are doubles, which are as fast and exact to 53 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Lane {
    I8,
    I16,
    I32,
    F64,
}

impl Lane {
    pub const COUNT: usize = 4;

    /// The narrowest lane that holds all of `range`, and its negation.
    pub fn holding(range: Range) -> Self {
        let integers =
            [(Self::I8, i8::MAX.into()), (Self::I16, i16::MAX.into()), (Self::I32, i32::MAX.into())];
        integers
            .into_iter()
            .find(|&(_, limit)| range.is_whole_within(limit))
            .map_or(Self::F64, |(lane, _)| lane)
    }

    #[inline]
    pub fn bytes(self) -> usize {
        1 << self as usize
    }
}

/// Evaluates `$body` with `$element` as the Rust type of `$lane`.
macro_rules! with_element {
    ($lane:expr, $element:ident => $body:expr) => {
        match $lane {
            Lane::I8 => {
                type $element = i8;
                $body
            }
            Lane::I16 => {
                type $element = i16;
                $body
            }
            Lane::I32 => {
                type $element = i32;
                $body
            }
            Lane::F64 => {
                type $element = f64;
                $body
            }
        }
    };
}
pub(super) use with_element;

/// What a lane holds. The compiler has proved that every value fits, so conversions are exact.
///
/// Integers wrap all the same: the lanes that pad a batch hold leftovers.
pub(super) trait Element: Pod + PartialOrd {
    fn from_i32(value: i32) -> Self;
    fn to_i32(self) -> i32;
    fn from_f64(value: f64) -> Self;
    fn cost(self) -> Cost;
    fn unary(operation: Unary, a: Self) -> Self;
    fn binary(operation: Binary, a: Self, b: Self) -> Self;
    /// `mask` is 0 or 1. Written with `if`, this becomes a choice of addresses, and a load for each lane.
    fn select(mask: i8, set: Self, clear: Self) -> Self;
}

impl Element for f64 {
    #[inline(always)]
    fn from_i32(value: i32) -> Self {
        value.into()
    }

    /// Adding 1.5 * 2^52 moves a whole number to the low bits. Unlike `as`, which saturates, it vectorises.
    #[inline(always)]
    fn to_i32(self) -> i32 {
        (self + 6_755_399_441_055_744.0).to_bits() as i32
    }

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn cost(self) -> Cost {
        Cost::from_result(self)
    }

    #[inline(always)]
    fn unary(operation: Unary, a: Self) -> Self {
        operation.apply(a)
    }

    #[inline(always)]
    fn binary(operation: Binary, a: Self, b: Self) -> Self {
        operation.apply(a, b)
    }

    #[inline(always)]
    fn select(mask: i8, set: Self, clear: Self) -> Self {
        let (set, clear) = (set.to_bits(), clear.to_bits());
        Self::from_bits(clear ^ (set ^ clear) & i64::from(mask.wrapping_neg()).cast_unsigned())
    }
}

macro_rules! integer_elements {
    ($($integer:ty),*) => {$(
        impl Element for $integer {
            #[inline(always)]
            fn from_i32(value: i32) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_i32(self) -> i32 {
                self.into()
            }

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                Self::from_i32(value.to_i32())
            }

            #[inline(always)]
            fn cost(self) -> Cost {
                Cost::new(self.into())
            }

            #[inline(always)]
            fn unary(operation: Unary, a: Self) -> Self {
                match operation {
                    Unary::Neg => a.wrapping_neg(),
                    Unary::Abs => a.wrapping_abs(),
                    _ => unreachable!("the compiler gives other operations doubles"),
                }
            }

            #[inline(always)]
            fn binary(operation: Binary, a: Self, b: Self) -> Self {
                match operation {
                    Binary::Add => a.wrapping_add(b),
                    Binary::Sub => a.wrapping_sub(b),
                    Binary::Mul => a.wrapping_mul(b),
                    Binary::Min => a.min(b),
                    Binary::Max => a.max(b),
                    Binary::And | Binary::BitAnd => a & b,
                    Binary::Or | Binary::BitOr => a | b,
                    Binary::BitXor => a ^ b,
                    Binary::Shl => a.wrapping_shl(b as u32),
                    Binary::Shr => a.wrapping_shr(b as u32),
                    _ => unreachable!("the compiler gives other operations doubles"),
                }
            }

            #[inline(always)]
            fn select(mask: i8, set: Self, clear: Self) -> Self {
                clear ^ (set ^ clear) & Self::from(mask.wrapping_neg())
            }
        }
    )*};
}
integer_elements!(i8, i16, i32);
