//! A function of one variable, or of one node.

use super::{MAX_REACH, NodeId};
use crate::awk::math::{Arithmetic, Binary, Range};
use crate::problem::{Circuit, CircuitBuilder, Values, View};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::decompose) enum Quantity {
    /// The bits of a double.
    Fixed(u64),
    /// It has at least two different values.
    View(View),
    Curve(NodeId, Curve),
}

/// A function of one number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::decompose) enum Curve {
    /// `factor * x + offset`, which is exact: either x is whole, or this only changes its sign. The factor is not 0.
    Affine { factor: i64, offset: i64 },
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
            Self::Curve(node, inner) => Self::Curve(*node, inner.then(curve)),
        }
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
            Self::General(circuit) => circuit.value(&[input], scratch) + 0.0,
        }
    }

    pub fn range(&self, input: Range, scratch: &mut Vec<Range>) -> Range {
        match self {
            Self::Affine { factor, offset } => {
                let scaled = Range::binary(Binary::Mul, input, Range::point(*factor as f64));
                Range::binary(Binary::Add, scaled, Range::point(*offset as f64))
            }
            Self::General(circuit) => circuit.range(&[input], scratch),
        }
    }
}
