//! Finds the names and numbers of a formula without the lexer, and so sooner. Most formulas of a large model
//! are repeats, and get no further than this. On text that parses, it agrees with the lexer.

use crate::base::source::{Span, Text};

/// With the point among them, a number such as `1.e3` is one word, and holds no name.
const IS_IN_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 128 {
        table[byte as usize] = u8::is_ascii_alphanumeric(&byte) || byte == b'_' || byte == b'.';
        byte += 1;
    }
    table
};

#[inline(always)]
fn is_in_word(byte: u8) -> bool {
    IS_IN_WORD[usize::from(byte)]
}

#[inline(always)]
fn word_end(bytes: &[u8], start: usize) -> usize {
    bytes[start..].iter().position(|&byte| !is_in_word(byte)).map_or(bytes.len(), |length| start + length)
}

/// Every name in a formula that is not called, in order.
#[inline]
pub(crate) fn variable_names(text: &Text, span: Span) -> impl Iterator<Item = Span> {
    let (bytes, mut at) = (&text.as_str().as_bytes()[..span.end], span.start);
    std::iter::from_fn(move || {
        loop {
            // Only a letter or `_` is in a word and above `9`.
            let start = at + bytes[at..].iter().position(|&byte| byte > b'9' && is_in_word(byte))?;
            at = word_end(bytes, start);
            let is_exponent = start > span.start && is_in_word(bytes[start - 1]);
            if !is_exponent && !bytes[at..].trim_ascii_start().starts_with(b"(") {
                return Some(Span::new(start, at));
            }
        }
    })
}

/// The length of the word, or else the byte, with which `bytes` start, and its value if it is a number.
#[inline(always)]
pub(crate) fn first_word(bytes: &[u8]) -> (usize, Option<f64>) {
    match *bytes {
        [digit @ b'0'..=b'9', next, ..] if !is_in_word(next) => (1, Some((digit - b'0').into())),
        [b'0'..=b'9' | b'.', ..] => {
            let end = word_end(bytes, 0);
            let has_sign = matches!(bytes[end - 1..], [b'e' | b'E', b'+' | b'-', ..]);
            let end = if has_sign { word_end(bytes, end + 1) } else { end };
            (end, str::from_utf8(&bytes[..end]).ok().and_then(|word| word.parse().ok()))
        }
        _ => (word_end(bytes, 0).max(1), None),
    }
}
