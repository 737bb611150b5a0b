//! The memory of the column registers.

use bytemuck::{Pod, Zeroable};

use super::lane::Element;
use super::{Operand, Register};

/// A cache line, and the widest vector.
pub(crate) const BLOCK_BYTES: usize = 64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Block([u8; BLOCK_BYTES]);

#[derive(Clone, Copy)]
pub(crate) enum Input<'a, T> {
    Scalar(T),
    Column(&'a [T]),
}

impl<T: Copy> Input<'_, T> {
    #[inline(always)]
    pub fn at(self, lane: usize) -> T {
        match self {
            Self::Scalar(value) => value,
            Self::Column(column) => column[lane],
        }
    }

    /// Appends what it has in these `lanes`, which are in increasing order.
    #[inline]
    pub fn append(self, lanes: &[u16], out: &mut Vec<T>) {
        match (self, lanes) {
            (Self::Scalar(value), _) => out.resize(out.len() + lanes.len(), value),
            (Self::Column(column), &[first, .., last]) if usize::from(last - first) + 1 == lanes.len() => {
                out.extend_from_slice(&column[first.into()..=last.into()])
            }
            (Self::Column(column), _) => out.extend(lanes.iter().map(|&lane| column[usize::from(lane)])),
        }
    }
}

/// All the registers, but for one that is being written.
#[derive(Clone, Copy)]
pub(super) struct Operands<'a> {
    before: &'a [Block],
    after: &'a [Block],
    /// The block at which `after` starts.
    resumes_at: usize,
    offsets: &'a [u32],
    scalars: &'a [f64],
}

impl<'a> Operands<'a> {
    pub fn all(blocks: &'a [Block], offsets: &'a [u32], scalars: &'a [f64]) -> Self {
        Self { before: blocks, after: &[], resumes_at: blocks.len(), offsets, scalars }
    }

    /// Lends out `register` for writing.
    #[inline(always)]
    pub fn around(
        register: Register,
        blocks: &'a mut [Block],
        offsets: &'a [u32],
        scalars: &'a [f64],
    ) -> (Self, &'a mut [Block]) {
        let (start, end) =
            (offsets[register.number as usize] as usize, offsets[register.number as usize + 1] as usize);
        let (before, rest) = blocks.split_at_mut(start);
        let (own, after) = rest.split_at_mut(end - start);
        (Self { before, after, resumes_at: end, offsets, scalars }, own)
    }

    /// The lanes of `register`, and whatever lies after them.
    #[inline(always)]
    pub fn column<T: Element>(&self, register: Register) -> &'a [T] {
        let start = self.offsets[register.number as usize] as usize;
        let blocks =
            start.checked_sub(self.resumes_at).map_or_else(|| &self.before[start..], |at| &self.after[at..]);
        bytemuck::cast_slice(blocks)
    }

    #[inline(always)]
    pub fn get<T: Element>(&self, operand: Operand) -> Input<'a, T> {
        match operand {
            Operand::Scalar(value) => Input::Scalar(T::from_f64(self.scalars[value.index()])),
            Operand::Column(register) => Input::Column(self.column(register)),
        }
    }
}
