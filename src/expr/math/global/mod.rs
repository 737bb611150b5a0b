//! Conditions on many values that solvers know by name.
//!
//! Each has a file with its meaning on a tuple, and its decomposition into primitive operations. A target of the flat form may
//! take one as it is. Every other stage uses those two.

mod all_different;
mod circuit;
mod cumulative;
mod no_overlap;

pub(crate) use circuit::lowest_place;

use super::{Arithmetic, Binary, Unary};

/// The parts of the tuples among its arguments come one after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Global {
    AllDifferent,
    NoOverlap,
    Cumulative,
    Circuit,
}

/// The arguments of a condition on tasks.
pub(crate) struct Signature {
    /// How many single values come before the tasks.
    pub leading: usize,
    /// How many parts a task has.
    pub parts: usize,
    pub example: &'static str,
}

impl Global {
    pub fn name(self) -> &'static str {
        match self {
            Self::AllDifferent => "alldiff",
            Self::NoOverlap => "nooverlap",
            Self::Cumulative => "cumulative",
            Self::Circuit => "circuit",
        }
    }

    /// Gives `None` if all its arguments are single values.
    pub fn signature(self) -> Option<Signature> {
        match self {
            Self::NoOverlap => Some(no_overlap::SIGNATURE),
            Self::Cumulative => Some(cumulative::SIGNATURE),
            Self::AllDifferent | Self::Circuit => None,
        }
    }

    pub fn holds(self, values: &[f64]) -> bool {
        match self {
            Self::AllDifferent => all_different::holds(values),
            Self::NoOverlap => no_overlap::holds(values),
            Self::Cumulative => cumulative::holds(values),
            Self::Circuit => circuit::holds(values),
        }
    }

    /// The same truth, from a number of operations that grows with the square of the arguments.
    pub fn decompose<A: Arithmetic + ?Sized>(self, on: &mut A, values: &[A::Value]) -> A::Value {
        match self {
            Self::AllDifferent => all_different::decompose(on, values),
            Self::NoOverlap => no_overlap::decompose(on, values),
            Self::Cumulative => cumulative::decompose(on, values),
            Self::Circuit => circuit::decompose(on, values),
        }
    }

    /// The condition's truth, or NaN if an argument is negative and may not be.
    pub(super) fn checked<A: Arithmetic>(self, on: &mut A, values: &[A::Value]) -> A::Value {
        let mut truth = on.global(self, values);
        if self == Self::Cumulative {
            for amount in cumulative::amounts(values) {
                // A square root is an error for exactly the negative numbers, on every evaluator.
                let root = on.unary(Unary::Sqrt, amount);
                let is_negative = on.unary(Unary::IsNan, root);
                truth = on.select(is_negative, root, truth);
            }
        }
        truth
    }
}

/// Joins truths with `And` or `Or`.
fn join<A: Arithmetic + ?Sized>(on: &mut A, operation: Binary, truths: &[A::Value]) -> A::Value {
    let neutral = on.number((operation == Binary::And).into());
    truths.iter().fold(neutral, |joined, &truth| on.binary(operation, joined, truth))
}

/// A task, as the decompositions see it.
#[derive(Clone, Copy)]
struct Task<V> {
    start: V,
    /// The task's end, where it is not absent.
    end: V,
    is_absent: V,
}

impl<V: Copy> Task<V> {
    fn new<A: Arithmetic<Value = V> + ?Sized>(on: &mut A, start: V, length: V) -> Self {
        let is_absent = on.with_number(Binary::Le, length, 0.0);
        let length = on.where_positive(length);
        Self { start, end: on.binary(Binary::Add, start, length), is_absent }
    }
}
