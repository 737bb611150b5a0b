//! A function of one variable, or of one node.

use super::{MAX_REACH, NodeId};
use crate::expr::math::{Arithmetic, Binary, Range};
use crate::problem::{Circuit, CircuitBuilder, Values, View};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    /// The bits of a double.
    Fixed(u64),
    /// A view has at least two different values.
    View(View),
    Curve(NodeId, Curve),
}

/// A function of one number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Curve {
    /// `factor * x + offset`, which is exact: either x is whole, or this only changes its sign. The factor is not 0.
    Affine { factor: i64, offset: i64 },
    /// The bits `inside` where a whole x lies from `low` to `high`, and the bits `outside` elsewhere. Only `low` may be
    /// unlimited, as `i64::MIN`, so that a condition and its negation have the same limits.
    Bound { low: i64, high: i64, inside: u64, outside: u64 },
    /// A circuit with one input, and no calls.
    General(Circuit),
}

impl Quantity {
    pub fn fixed(value: f64) -> Self {
        Self::Fixed((value + 0.0).to_bits())
    }

    pub fn view(variable: u32, values: Values) -> Self {
        values.range().only().map_or(Self::View(View { variable, values }), Self::fixed)
    }

    pub fn of_node(node: NodeId) -> Self {
        Self::Curve(node, Curve::IDENTITY)
    }

    pub fn as_fixed(&self) -> Option<f64> {
        if let Self::Fixed(bits) = self { Some(f64::from_bits(*bits)) } else { None }
    }

    pub fn as_view(&self) -> Option<&View> {
        if let Self::View(view) = self { Some(view) } else { None }
    }

    pub fn node(&self) -> Option<NodeId> {
        if let Self::Curve(node, _) = self { Some(*node) } else { None }
    }

    /// `curve` of this quantity.
    pub fn then(&self, curve: &Curve) -> Self {
        let mut scratch = Vec::new();
        match self {
            _ if *curve == Curve::IDENTITY => self.clone(),
            Self::Fixed(bits) => Self::fixed(curve.value(f64::from_bits(*bits), &mut scratch)),
            Self::View(View { variable, values }) => {
                let plainly = || values.iter().map(|&value| curve.value(value, &mut scratch)).collect();
                Self::view(*variable, curve.compact(values).unwrap_or_else(plainly))
            }
            Self::Curve(node, inner) => match inner.then(curve) {
                Curve::Bound { inside, outside, .. } if inside == outside => Self::Fixed(inside),
                both => Self::Curve(*node, both),
            },
        }
    }

    /// The truth of `self COMPARISON 0`, for an exact sum.
    pub fn compared_with_zero(&self, comparison: Binary) -> Self {
        let &Self::Curve(node, Curve::Affine { factor, offset }) = self else {
            return self.then(&Curve::build(|builder, value| builder.with_number(comparison, value, 0.0)));
        };
        let most = -offset - i64::from(comparison == Binary::Lt);
        let (low, high, holds_inside) = match comparison {
            Binary::Eq | Binary::Ne if offset % factor != 0 => {
                return Self::fixed((comparison == Binary::Ne).into());
            }
            Binary::Eq | Binary::Ne => (-offset / factor, -offset / factor, comparison == Binary::Eq),
            _ if factor > 0 => (i64::MIN, most.div_euclid(factor), true),
            _ => (i64::MIN, -most.div_euclid(-factor) - 1, false),
        };
        let [inside, outside] = [holds_inside, !holds_inside].map(|holds| f64::from(holds).to_bits());
        Self::Curve(node, Curve::Bound { low, high, inside, outside })
    }

    /// See [`Curve::Affine`].
    pub fn affine(&self, factor: i64, offset: i64) -> Self {
        if factor == 0 { Self::fixed(offset as f64) } else { self.then(&Curve::Affine { factor, offset }) }
    }
}

impl From<View> for Quantity {
    fn from(view: View) -> Self {
        Self::view(view.variable, view.values)
    }
}

impl Curve {
    pub const IDENTITY: Self = Self::Affine { factor: 1, offset: 0 };

    /// The curve whose result `build` returns, given its input.
    pub fn build(build: impl FnOnce(&mut CircuitBuilder, u32) -> u32) -> Self {
        Self::General(Circuit::build(|builder| {
            let input = builder.input(0);
            build(builder, input)
        }))
    }

    /// The cost of requiring a value from `low` to `high`.
    pub fn hard_within(low: f64, high: f64) -> Self {
        Self::build(|builder, value| {
            let is_within = builder.is_within(value, low, high);
            builder.hard(is_within)
        })
    }

    /// 1 up to `bound`, and 0 above it.
    pub fn is_at_most(bound: f64) -> Self {
        Self::build(|builder, value| builder.with_number(Binary::Le, value, bound))
    }

    pub fn gates(&self) -> usize {
        if let Self::General(circuit) = self { circuit.gates().len() } else { 0 }
    }

    /// Adds its gates to a circuit.
    pub fn apply(&self, builder: &mut CircuitBuilder, input: u32) -> u32 {
        match *self {
            Self::Affine { factor, offset } => {
                let scaled =
                    if factor == 1 { input } else { builder.with_number(Binary::Mul, input, factor as f64) };
                if offset == 0 { scaled } else { builder.with_number(Binary::Add, scaled, offset as f64) }
            }
            Self::Bound { low, high, inside, outside } => {
                let is_inside = match low {
                    i64::MIN => builder.with_number(Binary::Le, input, high as f64),
                    _ if low == high => builder.with_number(Binary::Eq, input, high as f64),
                    _ => builder.is_within(input, low as f64, high as f64),
                };
                let [inside, outside] = [inside, outside].map(|bits| builder.number(f64::from_bits(bits)));
                builder.select(is_inside, inside, outside)
            }
            Self::General(ref circuit) => builder.include(circuit, &[input]),
        }
    }

    pub fn circuit(&self) -> Circuit {
        Circuit::build(|builder| {
            let input = builder.input(0);
            self.apply(builder, input)
        })
    }

    /// The curve of each of `values`, if they are compact and the result is piecewise.
    pub fn compact(&self, values: &Values) -> Option<Values> {
        values.compact()?;
        match *self {
            Self::Affine { factor, offset }
                if factor.abs() as f64 * values.range().magnitude() < MAX_REACH =>
            {
                Some(values.map_affine(|value| factor as f64 * value + offset as f64))
            }
            _ => self.circuit().compact([values]),
        }
    }

    /// This curve, and then `outer`.
    pub fn then(&self, outer: &Self) -> Self {
        match (self, outer) {
            (&Self::IDENTITY, _) => outer.clone(),
            (&Self::Affine { factor: a, offset: b }, &Self::Affine { factor, offset }) => {
                Self::Affine { factor: factor * a, offset: factor * b + offset }
            }
            (&Self::Bound { low, high, inside, outside }, _) => {
                let [inside, outside] = [inside, outside]
                    .map(|bits| (outer.value(f64::from_bits(bits), &mut Vec::new()) + 0.0).to_bits());
                Self::Bound { low, high, inside, outside }
            }
            _ => Self::build(|builder, input| {
                let inner = self.apply(builder, input);
                outer.apply(builder, inner)
            }),
        }
    }

    #[inline]
    pub fn value(&self, input: f64, scratch: &mut Vec<f64>) -> f64 {
        match self {
            Self::Affine { factor, offset } => *factor as f64 * input + *offset as f64,
            &Self::Bound { low, high, inside, outside } => {
                f64::from_bits(if low as f64 <= input && input <= high as f64 { inside } else { outside })
            }
            Self::General(circuit) => circuit.value(&[input], scratch) + 0.0,
        }
    }

    pub fn range(&self, input: Range, scratch: &mut Vec<Range>) -> Range {
        match self {
            Self::Affine { factor, offset } => {
                let scaled = Range::binary(Binary::Mul, input, Range::point(*factor as f64));
                Range::binary(Binary::Add, scaled, Range::point(*offset as f64))
            }
            &Self::Bound { low, high, inside, outside } => {
                let is_below = Range::binary(Binary::Le, input, Range::point(high as f64));
                let is_above = Range::binary(Binary::Le, Range::point(low as f64), input);
                let [inside, outside] = [inside, outside].map(|bits| Range::point(f64::from_bits(bits)));
                Range::select(Range::binary(Binary::And, is_below, is_above), inside, outside)
            }
            Self::General(circuit) => circuit.range(&[input], scratch),
        }
    }
}
