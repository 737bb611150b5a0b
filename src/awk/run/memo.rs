//! Remembers every call whose arguments and result are small whole numbers, for all the threads.
//!
//! The arguments are the bits of a position in a table, whose pages are made as they are needed.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::cache::Answer;
use crate::expr::FunctionId;

/// The bits of a position, which the arguments share. Two more hold their number.
const BITS: usize = 22;
const MAX_ARGUMENTS: usize = 3;

const PAGE: usize = 1 << 12;

/// These take 24 MiB.
const MAX_PAGES: usize = 768;

/// An entry has the result in its upper half, and below that the steps. Those are never 0 for a call that has been made.
type Page = OnceLock<Box<[AtomicU64]>>;

#[derive(Debug, Default)]
pub(in crate::awk) struct Memo {
    /// By function.
    tables: Vec<OnceLock<Box<[Page]>>>,
    pages: AtomicUsize,
}

impl Memo {
    pub fn new(functions: usize) -> Self {
        Self { tables: (0..functions).map(|_| OnceLock::new()).collect(), pages: AtomicUsize::new(0) }
    }

    /// The place for a call, if there is one.
    #[inline]
    pub(super) fn entry(&self, function: FunctionId, arguments: &[f64]) -> Option<Entry<'_>> {
        let bits = *[BITS, BITS / 2, BITS / 3].get(arguments.len().checked_sub(1)?)?;
        let mut position = 0;
        for &argument in arguments {
            let whole = argument as u32;
            (f64::from(whole).to_bits() == argument.to_bits() && whole >> bits == 0).then_some(())?;
            position = position << bits | whole as usize;
        }
        position |= (arguments.len() - 1) << BITS;
        let pages = || (0..(MAX_ARGUMENTS << BITS) / PAGE).map(|_| OnceLock::new()).collect();
        let page = &self.tables[function.0 as usize].get_or_init(pages)[position / PAGE];
        Some(Entry(&page.get().map(|page| &**page).or_else(|| self.make(page))?[position % PAGE]))
    }

    #[cold]
    fn make<'a>(&self, page: &'a Page) -> Option<&'a [AtomicU64]> {
        (self.pages.load(Relaxed) < MAX_PAGES).then(|| {
            &**page.get_or_init(|| {
                self.pages.fetch_add(1, Relaxed);
                (0..PAGE).map(|_| AtomicU64::new(0)).collect()
            })
        })
    }
}

pub(super) struct Entry<'a>(&'a AtomicU64);

impl Entry<'_> {
    #[inline]
    pub fn get(&self) -> Option<Answer> {
        let word = self.0.load(Relaxed);
        (word as u32 != 0)
            .then(|| Answer { result: ((word >> 32) as i32).into(), steps: (word as u32).into() })
    }

    /// Returns whether the answer fits.
    #[inline]
    pub fn set(&self, Answer { result, steps }: Answer) -> bool {
        let fits =
            f64::from(result as i32).to_bits() == result.to_bits() && (1..=u32::MAX.into()).contains(&steps);
        if fits {
            self.0.store(u64::from((result as i32).cast_unsigned()) << 32 | steps, Relaxed);
        }
        fits
    }
}
