//! Skips over a table's rows at the speed of memory. Reading them is left to the threads.

use crate::base::isa::Isa;
use crate::base::source::{Span, Text};
use crate::cp::words::{is_decimal, starts_like_a_number, words};

const STEP: usize = 128;

/// From the start of a line, passes whole lines that hold only integers. It may stop a few lines early.
/// Returns the start of the first line not passed.
pub(in crate::cp) fn skip_rows(isa: Isa, text: &[u8], start: usize) -> usize {
    let plain = isa.run(
        #[inline(always)]
        || {
            let windows = text[start..].windows(STEP + 1).step_by(STEP);
            let mut plain = 0;
            for window in windows {
                if !holds_only_integers(&window[..STEP], &window[1..]) {
                    break;
                }
                plain += STEP;
            }
            plain
        },
    );
    memchr::memrchr(b'\n', &text[start..start + plain]).map_or(start, |newline| start + newline + 1)
}

/// Whether there are only digits, blanks, and minus signs between a blank and a digit.
#[inline(always)]
fn holds_only_integers(bytes: &[u8], next: &[u8]) -> bool {
    let mut plain = true;
    for (&byte, &next) in bytes.iter().zip(next) {
        let is_blank = (byte == b' ') | (byte == b'\n') | (byte == b'\t');
        plain &= is_blank | byte.is_ascii_digit() & (next != b'-') | (byte == b'-') & next.is_ascii_digit();
    }
    plain
}

/// Whether `line` is only numbers, or was meant as a row, as with `1,2,3` or `1 2 x`.
pub(in crate::cp) fn is_row(text: &Text, line: Span) -> bool {
    let written = &text[line];
    if words(text, line).all(|word| is_decimal(&text[word])) {
        return true;
    }
    if !starts_like_a_number(written)
        || written.contains(['(', '*', '/', '%', '^', '<', '>', '=', '&', '|', '?'])
    {
        return false;
    }
    let side_by_side = |(left, right): (Span, Span)| {
        text[left].ends_with(|last: char| last.is_ascii_digit())
            && !text[right].starts_with(['+', '-'])
            && !["for", "in"].contains(&&text[right])
    };
    !written.is_ascii()
        || written.contains([',', ';']) && !written.contains("for")
        || words(text, line).zip(words(text, line).skip(1)).any(side_by_side)
}
