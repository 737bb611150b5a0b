//! A number for each of many calls, and the vectors in which they are computed.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8, u64x8};

pub(super) const WIDTH: usize = 64;

/// The lanes of one vector.
const VECTOR: usize = 8;

/// A bit for each lane.
pub(super) type Mask = u64;

/// For each mask of one vector, all the bits of its lanes.
static SPREAD: [[u64; VECTOR]; 1 << VECTOR] = {
    let (mut table, mut at) = ([[0; VECTOR]; 1 << VECTOR], 0);
    while at < VECTOR << VECTOR {
        let (mask, lane) = (at / VECTOR, at % VECTOR);
        table[mask][lane] = if mask & 1 << lane == 0 { 0 } else { u64::MAX };
        at += 1;
    }
    table
};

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

    /// Stores the lanes of a vector that are `active`, and returns the vector as it then is.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, simd: S, first: usize, values: f64x8<S>, active: Mask) -> f64x8<S> {
        let (old, active) = (self.vector(simd, first), (active >> first) as u8);
        let merged: f64x8<S> = if size_of::<S::f64s>() >= size_of::<[f64; VECTOR]>() {
            mask64x8::from_bitmask(simd, active.into()).select(values, old)
        } else {
            // The compiler would make a selection into AVX2's masked store, which is very slow on some processors.
            let (new, old): (u64x8<S>, u64x8<S>) = (values.bitcast(), old.bitcast());
            (old ^ ((old ^ new) & u64x8::from_slice(simd, &SPREAD[usize::from(active)]))).bitcast()
        };
        merged.store_slice(&mut self.0[first..first + VECTOR]);
        merged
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
