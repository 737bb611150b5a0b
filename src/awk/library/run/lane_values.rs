//! A number for each of many calls, and the vectors in which they are computed.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

pub(super) const WIDTH: usize = 64;

/// The lanes of one vector.
const VECTOR: usize = 8;

/// A bit for each lane.
pub(super) type Mask = u64;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct LaneValues(pub [f64; WIDTH]);

impl LaneValues {
    pub const ZERO: Self = Self([0.0; WIDTH]);

    /// The vector that starts at the lane `first`.
    #[inline(always)]
    pub fn vector<S: Simd>(&self, simd: S, first: usize) -> f64x8<S> {
        f64x8::from_slice(simd, &self.0[first..first + VECTOR])
    }

    /// Stores the lanes of a vector that are `active`.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, simd: S, first: usize, values: f64x8<S>, active: Mask) {
        let merged = mask64x8::from_bitmask(simd, active >> first).select(values, self.vector(simd, first));
        merged.store_slice(&mut self.0[first..first + VECTOR]);
    }

    #[inline(always)]
    pub fn assign<S: Simd>(&mut self, simd: S, source: &Self, active: Mask) {
        for first in vectors() {
            self.store(simd, first, source.vector(simd, first), active);
        }
    }
}

/// The first lane of each vector.
#[inline(always)]
pub(super) fn vectors() -> impl Iterator<Item = usize> {
    (0..WIDTH / VECTOR).map(|vector| vector * VECTOR)
}

/// The lanes of `mask`, in order.
#[inline(always)]
pub(super) fn lanes_of(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(lane)
    })
}
