//! The loops over lanes. They are plain, and the Rust compiler vectorises them once for each instruction set.

use super::lane::{Element, with_element};
use super::registers::{Block, Input, Operands};
use super::{Instruction, Kernel, Lane, Layout, Operand};
use crate::base::isa::Isa;
use crate::expr::math::{Binary, Entries, MAX_EXACT, Unary, whole_remainder};
use crate::vm::dataflow::{Dataflow, VariableValues};

/// Loops run over a multiple of this many lanes, and so need no scalar tail.
pub(crate) const LANE_STEP: usize = 64;

/// Runs any instruction but a load, slices or a call, on so many `lanes`.
#[inline]
pub(super) fn run(
    isa: Isa,
    flow: &Dataflow,
    lanes: usize,
    instruction: &Instruction,
    operands: &[Operand],
    inputs: Operands,
    out: &mut [Block],
) {
    let padded = lanes.next_multiple_of(LANE_STEP);
    macro_rules! out {
        ($element:ty) => {
            &mut bytemuck::cast_slice_mut::<_, $element>(out)[..padded]
        };
    }
    macro_rules! simd {
        ($kernel:expr) => {
            isa.run(
                #[inline(always)]
                || $kernel,
            )
        };
    }
    let lane = instruction.to.lane;
    match instruction.kernel {
        Kernel::Convert => with_element!(lane, T => simd!(convert(out!(T), inputs, operands[0]))),
        Kernel::Unary(operation) => {
            with_element!(lane, T => simd!(unary(operation, out!(T), lanes, inputs.get(operands[0]))));
        }
        Kernel::Binary(Binary::Rem) => {
            simd!(any_remainder(out!(f64), lanes, inputs.get(operands[0]), inputs.get(operands[1])))
        }
        Kernel::Binary(operation) => {
            with_element!(lane, T => simd!(binary(operation, out!(T), lanes, inputs.get(operands[0]), inputs.get(operands[1]))));
        }
        Kernel::Compare(operation, lane) => {
            with_element!(lane, T => simd!(compare::<T>(operation, out!(i8), inputs.get(operands[0]), inputs.get(operands[1]))));
        }
        Kernel::IsNan => simd!(map(out!(i8), inputs.get(operands[0]), |a: f64| a.is_nan().into())),
        kernel @ (Kernel::RemainderByScalar | Kernel::QuotientByScalar) if lane == Lane::I16 => {
            simd!(divide_16(kernel, out!(i16), inputs.get(operands[0]), inputs.get(operands[1]).at(0)));
        }
        kernel @ (Kernel::RemainderByScalar | Kernel::QuotientByScalar) => {
            simd!(divide_32(kernel, out!(i32), inputs.get(operands[0]), inputs.get(operands[1]).at(0)))
        }
        Kernel::ShortRemainder { may_be_negative } => {
            simd!(short_remainder(
                may_be_negative,
                out!(i32),
                inputs.get(operands[0]),
                inputs.get(operands[1])
            ))
        }
        Kernel::WholeRemainder => {
            simd!(zip(out!(f64), inputs.get(operands[0]), inputs.get(operands[1]), whole_remainder))
        }
        Kernel::Select => {
            with_element!(lane, T => simd!(select(out!(T), inputs.get(operands[0]), inputs.get(operands[1]), inputs.get(operands[2]))));
        }
        Kernel::MultiplyAdd => {
            with_element!(lane, T => simd!(multiply_add(out!(T), inputs.get(operands[0]), inputs.get(operands[1]), inputs.get(operands[2]))));
        }
        Kernel::HasRemainder { negated } => {
            let [divisor, remainder] = [1, 2].map(|position| inputs.get(operands[position]).at(0));
            simd!(has_remainder(out!(i8), inputs.get(operands[0]), divisor, remainder, negated));
        }
        Kernel::Gather(table) => match flow.tables[table as usize].entries() {
            Entries::Shorts(entries) => simd!(gather(out!(i32), entries, inputs.get(operands[0]))),
            Entries::Integers(entries) => simd!(gather(out!(i32), entries, inputs.get(operands[0]))),
            Entries::Doubles(entries) => simd!(gather(out!(f64), entries, inputs.get(operands[0]))),
        },
        Kernel::Load(_) | Kernel::Slices(_) | Kernel::Call(_) => {
            unreachable!("these need more than their operands")
        }
    }
}

/// Lays out a variable's values as they fall on the lanes.
#[inline]
pub(super) fn load(
    isa: Isa,
    column: &VariableValues,
    layout: &Layout,
    window: u32,
    lane: Lane,
    out: &mut [Block],
) {
    let (variable, padded) = (column.variable as usize, layout.lanes().next_multiple_of(LANE_STEP));
    with_element!(lane, T => isa.run(
        #[inline(always)]
        || spread::<T>(&mut bytemuck::cast_slice_mut(out)[..padded], &column.values, layout, variable, window)
    ));
}

#[inline(always)]
pub(super) fn map<A: Copy, R: Copy>(out: &mut [R], a: Input<A>, apply: impl Fn(A) -> R) {
    match a {
        Input::Scalar(a) => out.fill(apply(a)),
        Input::Column(a) => {
            for (out, &a) in out.iter_mut().zip(a) {
                *out = apply(a);
            }
        }
    }
}

#[inline(always)]
fn zip<A: Copy, B: Copy, R: Copy>(out: &mut [R], a: Input<A>, b: Input<B>, apply: impl Fn(A, B) -> R) {
    match (a, b) {
        (Input::Column(a), Input::Column(b)) => {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = apply(a, b);
            }
        }
        (Input::Column(_), Input::Scalar(b)) => map(out, a, |a| apply(a, b)),
        (Input::Scalar(a), _) => map(out, b, |b| apply(a, b)),
    }
}

/// The lanes that pad a batch may hold any position. Limiting it also spares the bounds check.
#[inline(always)]
fn gather<T: Copy>(out: &mut [T], entries: &[impl Copy + Into<T>], positions: Input<i32>) {
    let last = entries.len().checked_sub(1).expect("a table is not empty");
    map(out, positions, |position| entries[(position.cast_unsigned() as usize).min(last)].into());
}

#[inline(always)]
fn spread<T: Element>(out: &mut [T], values: &[f64], layout: &Layout, variable: usize, window: u32) {
    let values = if variable < layout.digits() { &values[layout.window_indexes(window)] } else { values };
    let run: usize = layout.sizes()[variable + 1..].iter().map(|&size| size as usize).product();
    if run == 1 {
        map(out, Input::Column(values), T::from_f64);
    } else {
        for (lanes, &value) in out.chunks_mut(run).zip(values) {
            lanes.fill(T::from_f64(value));
        }
    }
    let mut filled = run * values.len();
    while filled < out.len() {
        let more = filled.min(out.len() - filled);
        out.copy_within(..more, filled);
        filled += more;
    }
}

#[inline(always)]
fn convert<T: Element>(out: &mut [T], inputs: Operands, from: Operand) {
    match from {
        Operand::Scalar(_) => map(out, inputs.get(from), |value| value),
        Operand::Column(register) => {
            with_element!(register.lane, From => map(out, inputs.get(from), |a: From| T::from_i32(a.to_i32())));
        }
    }
}

/// Each arm has its operation as a constant, so that its loop has no dispatch. The rest are slow anyway, and
/// skip the padding.
#[inline(always)]
fn unary<T: Element>(operation: Unary, out: &mut [T], lanes: usize, a: Input<T>) {
    macro_rules! loops {
        ($($name:ident)*) => {
            match operation {
                $(Unary::$name => map(out, a, |a| T::unary(Unary::$name, a)),)*
                _ => map(&mut out[..lanes], a, |a| T::unary(operation, a)),
            }
        };
    }
    loops!(Neg Abs Trunc Round Floor Sqrt ToCost NanToZero);
}

#[inline(always)]
fn binary<T: Element>(operation: Binary, out: &mut [T], lanes: usize, a: Input<T>, b: Input<T>) {
    macro_rules! loops {
        ($($name:ident)*) => {
            match operation {
                $(Binary::$name => zip(out, a, b, |a, b| T::binary(Binary::$name, a, b)),)*
                _ => (0..lanes).for_each(|lane| out[lane] = T::binary(operation, a.at(lane), b.at(lane))),
            }
        };
    }
    loops!(Add Sub Mul Div Min Max And Or BitAnd BitOr BitXor Shl Shr Mix);
}

#[inline(always)]
fn compare<T: Element>(operation: Binary, out: &mut [i8], a: Input<T>, b: Input<T>) {
    match operation {
        Binary::Eq => zip(out, a, b, |a, b| (a == b).into()),
        Binary::Ne => zip(out, a, b, |a, b| (a != b).into()),
        Binary::Lt => zip(out, a, b, |a, b| (a < b).into()),
        Binary::Le => zip(out, a, b, |a, b| (a <= b).into()),
        _ => unreachable!("{operation:?} is no comparison"),
    }
}

#[inline(always)]
fn select<T: Element>(out: &mut [T], mask: Input<i8>, set: Input<T>, clear: Input<T>) {
    match (mask, set, clear) {
        (Input::Scalar(mask), ..) => map(out, if mask != 0 { set } else { clear }, |value| value),
        (_, Input::Scalar(set), _) => zip(out, mask, clear, |mask, clear| T::select(mask, set, clear)),
        (_, _, Input::Scalar(clear)) => zip(out, mask, set, |mask, set| T::select(mask, set, clear)),
        (Input::Column(mask), Input::Column(set), Input::Column(clear)) => {
            for (((out, &mask), &set), &clear) in out.iter_mut().zip(mask).zip(set).zip(clear) {
                *out = T::select(mask, set, clear);
            }
        }
    }
}

#[inline(always)]
fn multiply_add<T: Element>(out: &mut [T], a: Input<T>, b: Input<T>, c: Input<T>) {
    let apply = |a, b, c| T::binary(Binary::Add, T::binary(Binary::Mul, a, b), c);
    match (a, b, c) {
        (Input::Scalar(a), ..) => zip(out, b, c, |b, c| apply(a, b, c)),
        (.., Input::Scalar(c)) => zip(out, a, b, |a, b| apply(a, b, c)),
        (Input::Column(a), Input::Column(b), Input::Column(c)) => {
            for (((out, &a), &b), &c) in out.iter_mut().zip(a).zip(b).zip(c) {
                *out = apply(a, b, c);
            }
        }
        (_, Input::Scalar(_), _) => unreachable!("a scalar factor comes first"),
    }
}

/// Tests divisibility without dividing (Granlund and Montgomery, 1994). Multiplying by the inverse of an odd divisor
/// maps its multiples onto the lowest numbers, and a rotation does the same for its factors of 2.
#[inline(always)]
fn has_remainder(out: &mut [i8], dividends: Input<i32>, divisor: i32, remainder: i32, negated: bool) {
    if !(0..divisor).contains(&remainder) {
        return out.fill(negated.into());
    }
    let (divisor, remainder) = (divisor.cast_unsigned(), remainder.cast_unsigned());
    let (twos, odd) = (divisor.trailing_zeros(), divisor >> divisor.trailing_zeros());
    // Each of Newton's steps doubles the number of right bits, of which there are three at first.
    let inverse =
        (0..4).fold(odd, |inverse, _| inverse.wrapping_mul(2_u32.wrapping_sub(odd.wrapping_mul(inverse))));
    let most = (u32::MAX - remainder) / divisor;
    if twos == 0 {
        // AVX2 can neither rotate nor compare without a sign. With the sign bit folded into the sum, this is twice as fast.
        let offset = (1_u32 << 31).wrapping_sub(remainder.wrapping_mul(inverse));
        let limit = (most ^ 1 << 31).cast_signed();
        return map(out, dividends, |dividend| {
            let quotient = dividend.cast_unsigned().wrapping_mul(inverse).wrapping_add(offset);
            ((quotient.cast_signed() > limit) == negated).into()
        });
    }
    map(out, dividends, |dividend| {
        let quotient =
            dividend.cast_unsigned().wrapping_sub(remainder).wrapping_mul(inverse).rotate_right(twos);
        ((quotient <= most) != negated).into()
    });
}

/// Most operands are whole even where ranges cannot show it, as in `n % 2 ? 3 * n + 1 : n / 2`. Only the others need `fmod`.
#[inline(always)]
fn any_remainder(out: &mut [f64], lanes: usize, a: Input<f64>, b: Input<f64>) {
    let is_quick = |value: f64| (value.abs() < MAX_EXACT / 4.0) & (value.trunc() == value);
    zip(out, a, b, |a, b| if is_quick(a) & is_quick(b) { whole_remainder(a, b) } else { f64::NAN });
    if out[..lanes].iter().fold(false, |any, result| any | result.is_nan()) {
        for (lane, result) in out[..lanes].iter_mut().enumerate().filter(|(_, result)| result.is_nan()) {
            *result = Binary::Rem.apply(a.at(lane), b.at(lane));
        }
    }
}

/// The quotient in single precision is at most one too large, so one correction gives the remainder.
#[inline(always)]
fn short_remainder(may_be_negative: bool, out: &mut [i32], dividends: Input<i32>, divisors: Input<i32>) {
    // Adding this rounds a float to a whole number, and moves that to the low bits.
    const ROUNDER: f32 = (3 << 22) as f32;
    // The compiler hoists the reciprocal of a scalar.
    let of_size = |size: i32, divisor: i32| {
        let divisor = divisor.wrapping_abs();
        let quotient =
            (size as f32 * (1.0 / divisor as f32) + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits());
        let remainder = size.cast_unsigned().wrapping_sub(quotient.wrapping_mul(divisor.cast_unsigned()));
        remainder.min(remainder.wrapping_add(divisor.cast_unsigned())).cast_signed()
    };
    if !may_be_negative {
        return zip(out, dividends, divisors, of_size);
    }
    zip(out, dividends, divisors, |dividend, divisor| {
        let remainder = of_size(dividend.wrapping_abs(), divisor);
        if dividend < 0 { remainder.wrapping_neg() } else { remainder }
    });
}

/// Divides by multiplying with a rounded-up reciprocal (Granlund and Montgomery, 1994). The dividend's
/// magnitude has a bit to spare, so the reciprocal fits a lane.
macro_rules! divide_by_scalar {
    ($name:ident, $signed:ty, $unsigned:ty, $wide:ty) => {
        #[inline(always)]
        fn $name(kernel: Kernel, out: &mut [$signed], dividends: Input<$signed>, divisor: $signed) {
            let (divisor, wants_quotient) = (divisor.unsigned_abs(), kernel == Kernel::QuotientByScalar);
            if divisor < 2 {
                return map(out, dividends, |dividend| if wants_quotient { dividend } else { 0 });
            }
            let shift = (divisor - 1).ilog2();
            let reciprocal = (1_u64 << (<$signed>::BITS + shift)).div_ceil(divisor.into()) as $unsigned;
            let quotient = |size: $unsigned| {
                ((<$wide>::from(size) * <$wide>::from(reciprocal)) >> <$signed>::BITS) as $unsigned >> shift
            };
            let signed = |size: $unsigned, as_is: $signed| {
                if as_is < 0 { (size as $signed).wrapping_neg() } else { size as $signed }
            };
            if wants_quotient {
                return map(out, dividends, |dividend| signed(quotient(dividend.unsigned_abs()), dividend));
            }
            map(out, dividends, |dividend| {
                let size = dividend.unsigned_abs();
                signed(size.wrapping_sub(quotient(size).wrapping_mul(divisor)), dividend)
            });
        }
    };
}
divide_by_scalar!(divide_16, i16, u16, u32);
divide_by_scalar!(divide_32, i32, u32, u64);
