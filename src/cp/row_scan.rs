//! Skips over a table's rows at the speed of memory. Reading them is left to the threads.

use crate::base::isa::Isa;

const STEP: usize = 128;

/// From the start of a line, passes whole lines that hold only integers. It may stop a few lines early.
/// Returns the start of the first line not passed.
pub(super) fn skip_rows(isa: Isa, text: &[u8], start: usize) -> usize {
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
