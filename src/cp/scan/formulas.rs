//! Passes over a run of formulas on all threads. A generated model has them by the million, and nothing between them.

use crate::base::parallel;
use crate::cp::parse::Directive;
use crate::cp::words::is_name_byte;

/// Appends the lengths of the plain formulas that follow each other in `text` from `start` on, and returns where they end.
///
/// Each thread looks ahead by the length of the run so far, which is `passed` at first. So work that proves useless is never
/// much of the whole. Threads share a run once it has `thread_bytes`.
pub(in crate::cp) fn plain_formulas(
    text: &[u8],
    mut start: usize,
    mut passed: usize,
    (threads, thread_bytes): (usize, usize),
    lengths: &mut Vec<u32>,
) -> usize {
    while start < text.len() {
        let (mut pieces, mut next) = (Vec::new(), start);
        for _ in 0..if passed >= thread_bytes { threads } else { 1 } {
            let middle = text.len().min(next + passed);
            let end = memchr::memchr(b'\n', &text[middle..]).map_or(text.len(), |rest| middle + rest + 1);
            pieces.push(std::mem::replace(&mut next, end)..end);
        }
        for (piece, found) in pieces.iter().zip(parallel::map(&pieces, |piece| scan(&text[piece.clone()]))) {
            start += found.iter().map(|&length| length as usize + 1).sum::<usize>();
            lengths.extend(found);
            if start < piece.end {
                return start;
            }
            passed += piece.len();
        }
    }
    start
}

/// The lengths of the lines at the start of `text` that are plain formulas, with no comment and no blanks around them.
fn scan(text: &[u8]) -> Vec<u32> {
    let (mut lengths, mut start) = (Vec::new(), 0);
    let text = &text[..memchr::memchr(b'#', text).unwrap_or(text.len())];
    for end in memchr::memchr_iter(b'\n', text) {
        let line = &text[start..end];
        match u32::try_from(line.len()) {
            Ok(length) if line.trim_ascii().len() == line.len() && is_plain_formula(line) => {
                lengths.push(length)
            }
            _ => break,
        }
        start = end + 1;
    }
    lengths
}

/// Whether what follows its first word shows that a `line` without ranges, lists and loops is a formula.
#[inline(always)]
pub(in crate::cp) fn is_plain_formula(line: &[u8]) -> bool {
    let (word, rest) = line.split_at(line.iter().position(|&byte| !is_name_byte(byte)).unwrap_or(line.len()));
    match rest.trim_ascii_start() {
        [b'(', ..] if rest[0] == b'(' => Directive::named(word).is_none(),
        [b'*' | b'/' | b'%' | b'^' | b'<' | b'>' | b'!' | b'&' | b'|' | b'?', ..] | [b'=', b'=', ..] => true,
        [b'+' | b'-', b' ', ..] => true,
        _ => false,
    }
}
