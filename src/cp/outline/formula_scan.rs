//! Passes over a run of formulas on all threads. A generated model has them by the million, and nothing between them.

use super::{Previous, Reader};
use crate::base::parallel;
use crate::base::source::Span;
use crate::cp::words::is_name_byte;
use crate::problem::{Line, LineKind};

/// A run is scanned once it has this many bytes. Shorter ones would not repay the lists.
const LEAST_RUN: usize = 1 << 10;

impl Reader<'_, '_> {
    /// Counts the `line` that has just been read. If it makes a run long enough, this takes the plain formulas that follow,
    /// up to `limit`.
    #[inline]
    pub(super) fn note_run(&mut self, line: Span, limit: usize) {
        let is_plain =
            matches!(self.previous, Previous::Formula(_)) && !self.outline.symbols.has_names_that_expand();
        self.formula_bytes = if is_plain { self.formula_bytes + line.len() } else { 0 };
        if self.formula_bytes >= LEAST_RUN.min(self.tuning.reader_bytes) {
            let length = std::mem::take(&mut self.formula_bytes);
            self.continue_run(length, limit);
        }
    }

    /// Each thread looks ahead by the `length` of the run so far, so work that proves useless is never much of the whole.
    fn continue_run(&mut self, mut length: usize, limit: usize) {
        let bytes = &self.text.as_str().as_bytes()[..limit];
        while self.rest.start < limit {
            let (mut pieces, mut start) = (Vec::new(), self.rest.start);
            for _ in 0..if length >= self.tuning.reader_bytes { self.threads } else { 1 } {
                let middle = limit.min(start + length);
                let end = memchr::memchr(b'\n', &bytes[middle..]).map_or(limit, |rest| middle + rest + 1);
                pieces.push(start..end);
                start = end;
            }
            let scanned = parallel::map(&pieces, |piece| plain_formulas(&bytes[piece.clone()]));
            for (piece, lengths) in pieces.into_iter().zip(scanned) {
                for line in lengths {
                    let span = Span::new(self.rest.start, self.rest.start + line as usize);
                    self.outline.lines.push(Line { span, kind: LineKind::Formula });
                    (self.rest.start, self.previous) = (span.end + 1, Previous::Formula(span));
                }
                if self.rest.start < piece.end || self.options.cancellation.is_cancelled() {
                    return;
                }
                length += piece.len();
            }
        }
    }
}

/// The lengths of the lines at the start of `text` that are plain formulas, with no comment and no blanks around them.
fn plain_formulas(text: &[u8]) -> Vec<u32> {
    let (mut lengths, mut start) = (Vec::new(), 0);
    let text = &text[..memchr::memchr(b'#', text).unwrap_or(text.len())];
    for end in memchr::memchr_iter(b'\n', text) {
        let line = &text[start..end];
        match u32::try_from(line.len()) {
            Ok(length) if is_plain_call(line) => lengths.push(length),
            _ => break,
        }
        start = end + 1;
    }
    lengths
}

#[inline(always)]
fn is_plain_call(line: &[u8]) -> bool {
    let name = line.iter().position(|&byte| !is_name_byte(byte)).unwrap_or(0);
    line.get(name) == Some(&b'(')
        && !line[line.len() - 1].is_ascii_whitespace()
        && !matches!(&line[..name], b"shared" | b"precision" | b"priority" | b"minimize" | b"maximize")
}
