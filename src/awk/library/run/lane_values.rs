//! A number for each of many calls, and loops over them that vectorise.

pub(super) const WIDTH: usize = 64;

/// A bit for each lane.
pub(super) type Mask = u64;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct LaneValues(pub [f64; WIDTH]);

impl LaneValues {
    pub const ZERO: Self = Self([0.0; WIDTH]);
}

#[inline(always)]
pub(super) fn each(a: &LaneValues, b: &LaneValues, apply: impl Fn(f64, f64) -> f64) -> LaneValues {
    let mut result = LaneValues::ZERO;
    for lane in 0..WIDTH {
        result.0[lane] = apply(a.0[lane], b.0[lane]);
    }
    result
}

#[inline(always)]
pub(super) fn holds(a: &LaneValues, b: &LaneValues, test: impl Fn(f64, f64) -> bool) -> Mask {
    let mut mask = 0;
    for lane in 0..WIDTH {
        mask |= Mask::from(test(a.0[lane], b.0[lane])) << lane;
    }
    mask
}

#[inline(always)]
pub(super) fn assign(target: &mut LaneValues, source: &LaneValues, active: Mask) {
    for lane in 0..WIDTH {
        target.0[lane] = if active & (1 << lane) != 0 { source.0[lane] } else { target.0[lane] };
    }
}

/// For what is too slow to do for idle lanes.
pub(super) fn where_active(active: Mask, mut value: impl FnMut(usize) -> f64) -> LaneValues {
    LaneValues(std::array::from_fn(|lane| if active & (1 << lane) != 0 { value(lane) } else { 0.0 }))
}
