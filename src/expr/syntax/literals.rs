//! Numbers as they are written in formulas, lists and cells.

use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::expr::math::MAX_EXACT;

/// The number with which `bytes` start, and its length, if it is up to 15 digits with perhaps a minus and a decimal `mark`.
/// Those digits and their power of ten are exact doubles, so their quotient is the nearest double.
#[inline(always)]
pub(crate) fn short_number(bytes: &[u8], mark: u8) -> Option<(f64, usize)> {
    const MAX_DIGITS: usize = 15;
    let first = usize::from(bytes.first() == Some(&b'-'));
    let (mut digits, mut end) = (0_i64, first);
    let mut take_digits = |end: &mut usize| {
        while let Some(digit @ b'0'..=b'9') = bytes.get(*end) {
            digits = digits.wrapping_mul(10).wrapping_add((digit - b'0').into());
            *end += 1;
        }
    };
    take_digits(&mut end);
    let (whole, mut places) = (end - first, 0);
    if bytes.get(end) == Some(&mark) {
        end += 1;
        take_digits(&mut end);
        places = end - first - whole - 1;
    }
    if !(1..=MAX_DIGITS).contains(&(whole + places)) {
        return None;
    }
    let size = if places == 0 { digits as f64 } else { digits as f64 / 10_i64.pow(places as u32) as f64 };
    Some((if first > 0 { -size } else { size }, end))
}

/// Whether `word` is a whole number in full digits, and its double `value` is another.
#[inline]
pub(crate) fn is_inexact_whole(word: &str, value: f64) -> bool {
    let digits = word.trim_start_matches(['+', '-', '0']);
    value.abs() >= MAX_EXACT
        && digits.bytes().all(|byte| byte.is_ascii_digit())
        && format!("{:.0}", value.abs()) != digits
}

/// The message for a whole number that a double cannot hold.
pub(crate) fn inexact_literal(text: &Text, literal: Span) -> Finding {
    let rounded = text[literal].parse::<f64>().unwrap_or_default();
    Finding::new(literal, format!("{} is rounded to {rounded:.0}", quote(&text[literal])))
        .help("formulas compute with doubles, which hold every whole number only up to 2^53: scale the numbers down, or write the rounded one")
}
