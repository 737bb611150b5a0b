//! The text of the indexes within a batch, rendered once for all the batches of one shape.

use foldhash::HashMap;

use super::numbers::{NUMBER_ROOM, write_number};
use crate::vm::{Layout, MAX_LANES};

/// Boolean variables give the longest text: a digit and a separator for each doubling of the lanes.
pub(super) const SUFFIX_BYTES: usize = 2 * MAX_LANES.ilog2() as usize;

/// The most lanes whose text a thread keeps.
const MAX_KEPT: usize = 16 * MAX_LANES;

#[derive(Clone, Copy, Default)]
pub(super) struct Suffix {
    /// The indexes of the variables that lie wholly within the batch, each with its separator.
    pub text: [u8; SUFFIX_BYTES],
    pub length: u8,
    /// The position of the window's variable in its window.
    pub offset: u16,
}

#[derive(Default)]
pub(super) struct Suffixes {
    /// By the width of the window, then the sizes of the variables after it.
    by_shape: HashMap<Vec<u32>, Vec<Suffix>>,
    shape: Vec<u32>,
    kept: usize,
}

impl Suffixes {
    /// One for each lane. `separator` is the same in every call.
    pub fn of(&mut self, layout: &Layout, separator: u8) -> &[Suffix] {
        self.shape.clear();
        self.shape.push(layout.window().unwrap_or(1));
        self.shape.extend(&layout.sizes()[layout.digits()..]);
        if !self.by_shape.contains_key(&self.shape) {
            self.kept += layout.lanes();
            if self.kept > MAX_KEPT {
                self.by_shape.clear();
                self.kept = layout.lanes();
            }
            self.by_shape.insert(self.shape.clone(), render(&self.shape, separator));
        }
        &self.by_shape[&self.shape]
    }
}

fn render(shape: &[u32], separator: u8) -> Vec<Suffix> {
    let starts = (0..shape[0] as u16).map(|offset| Suffix { offset, ..Suffix::default() }).collect();
    shape[1..].iter().fold(starts, |shorter: Vec<Suffix>, &size| {
        let extend = |mut suffix: Suffix, index: u32| {
            let mut digits = [0; NUMBER_ROOM];
            let length = write_number(&mut digits, index.into(), separator);
            suffix.text[suffix.length.into()..][..length].copy_from_slice(&digits[..length]);
            suffix.length += length as u8;
            suffix
        };
        shorter.into_iter().flat_map(|suffix| (0..size).map(move |index| extend(suffix, index))).collect()
    })
}
