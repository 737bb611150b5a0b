//! What an output format must provide.

use super::buffer::Buffer;
use super::costs::CostScale;
use crate::problem::keyword::Keyword;
use crate::tabulate::Table;

/// Functions are given by their numbers.
pub(super) trait Dialect: Sync {
    fn punctuation(&self) -> Punctuation;
    fn cost_scale(&self) -> CostScale;
    /// All that comes before the first function.
    fn prologue(&self, out: &mut Buffer);
    fn keyword(&self, out: &mut Buffer, function: usize, keyword: &Keyword);
    /// Whether this function's rows are written, or it refers to another's.
    fn has_own_rows(&self, function: usize) -> bool;
    fn open_table(&self, out: &mut Buffer, function: usize, table: &Table);
    fn close_table(&self, out: &mut Buffer, function: usize);
    fn epilogue(&self, out: &mut Buffer);
}

/// The bytes around the numbers of a row.
#[derive(Clone, Copy)]
pub(super) struct Punctuation {
    pub before_row: Option<u8>,
    pub after_index: u8,
    pub after_cost: u8,
    /// Whether `after_cost` only separates rows, and so must not follow the last.
    pub separates_rows: bool,
}
