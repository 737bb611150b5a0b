//! `substr`, `index` and `split`. Positions count characters, from 1.

use super::Trap;
use crate::base::diagnostic::quote;

/// As in gawk, both numbers are truncated, and a start below 1 moves to 1 without shortening the result.
#[inline]
pub(super) fn substring(text: &str, start: f64, length: f64) -> &str {
    fn after(text: &str, count: usize) -> &str {
        let mut characters = text.chars();
        count.checked_sub(1).and_then(|last| characters.nth(last));
        characters.as_str()
    }
    if text.is_ascii() {
        return ascii_substring(text, start, length);
    }
    let rest = after(text, (start as usize).saturating_sub(1));
    &rest[..rest.len() - after(rest, length as usize).len()]
}

#[inline(always)]
pub(super) fn ascii_substring(text: &str, start: f64, length: f64) -> &str {
    // Comparing first spares the conversions their own checks.
    let within = |count: f64, most: usize| {
        if count >= most as i64 as f64 { most } else { (count as i64).max(0) as usize }
    };
    let rest = &text[within(start - 1.0, text.len())..];
    &rest[..within(length, rest.len())]
}

/// 0 if `text` does not contain `part`.
pub(super) fn position(text: &str, part: &str) -> usize {
    text.find(part).map_or(0, |offset| text[..offset].chars().count() + 1)
}

pub(super) fn split<'a>(
    text: &'a str,
    separator: &'a str,
) -> Result<Box<dyn Iterator<Item = &'a str> + 'a>, Trap> {
    let is_special = |character: char| r"\^$.[]|()*+?{}".contains(character);
    Ok(match separator {
        _ if separator.len() > 1 && separator.contains(is_special) => {
            let separator = quote(separator);
            return Err(Trap::Wrong(format!(
                "the regular expression {separator} is not supported as a separator"
            )));
        }
        _ if text.is_empty() => Box::new(std::iter::empty()),
        " " => Box::new(text.split([' ', '\t', '\n']).filter(|piece| !piece.is_empty())),
        "" => Box::new(text.split_inclusive(|_| true)),
        _ => Box::new(text.split(separator)),
    })
}
