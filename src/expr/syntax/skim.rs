//! Takes the names and numbers out of a formula without parsing it. Most formulas of a large model have the shape
//! of an earlier one, and get no further than this.
//!
//! This does not check anything. Its caller parses the first formula of each shape, and trusts the shape only if
//! the parser finds the same leaves.

use crate::base::source::Span;

/// Stands for a leaf in a shape. UTF-8 never has this byte.
const LEAF: u8 = 0xff;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Leaf {
    /// A name that is not called, with its subscripts if they are plain digits.
    Name(Span),
    /// A number of a few digits, as most are. It need not become a double.
    Whole(u32),
    Number(f64),
}

/// With the point among them, a number such as `1.e3` is one word, and holds no name.
const IS_IN_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 128 {
        table[byte as usize] = u8::is_ascii_alphanumeric(&byte) || byte == b'_' || byte == b'.';
        byte += 1;
    }
    table
};

/// Visits the leaves of the formula at `span`, and returns its *shape*, which is the rest of its text. That is
/// written to `buffer`. Gives `None` at a malformed number, or if `visit` does.
#[inline(always)]
pub(crate) fn skim<'a>(
    text: &[u8],
    span: Span,
    buffer: &'a mut Vec<u8>,
    mut visit: impl FnMut(Leaf) -> Option<()>,
) -> Option<&'a [u8]> {
    if buffer.len() < span.len() {
        buffer.resize(span.len(), 0);
    }
    let (text, shape) = (&text[..span.end], &mut buffer[..]);
    let (mut at, mut length) = (span.start, 0);
    while let Some(&byte) = text.get(at) {
        if !is_in_word(byte) {
            shape[length] = byte;
            (at, length) = (at + 1, length + 1);
            continue;
        }
        let start = at;
        // Only a digit or a point is in a word and not above `9`.
        if byte <= b'9' {
            visit(number(text, &mut at)?)?;
        } else {
            at = word_end(text, at);
            if text.get(at) == Some(&b'[') {
                at = subscripts_end(text, at).unwrap_or(at);
            }
            if matches!(text[at..].trim_ascii_start(), [b'(' | b'[', ..]) {
                for &byte in &text[start..at] {
                    shape[length] = byte;
                    length += 1;
                }
                continue;
            }
            visit(Leaf::Name(Span::new(start, at)))?;
        }
        shape[length] = LEAF;
        length += 1;
    }
    Some(&buffer[..length])
}

#[inline(always)]
fn is_in_word(byte: u8) -> bool {
    IS_IN_WORD[usize::from(byte)]
}

#[inline(always)]
fn word_end(text: &[u8], mut at: usize) -> usize {
    while text.get(at).is_some_and(|&byte| is_in_word(byte)) {
        at += 1;
    }
    at
}

/// Where the subscripts that open at `at` end, if they are like `[2,5]`.
fn subscripts_end(text: &[u8], at: usize) -> Option<usize> {
    let length = text[at + 1..].iter().position(|byte| !matches!(byte, b'0'..=b'9' | b',' | b' '))?;
    (text[at + 1 + length] == b']').then_some(at + length + 2)
}

/// Passes the number at `at`.
#[inline(always)]
fn number(text: &[u8], at: &mut usize) -> Option<Leaf> {
    const MAX_DIGITS: usize = 9;
    let (start, mut whole) = (*at, 0_u32);
    while let Some(digit @ b'0'..=b'9') = text.get(*at) {
        whole = whole.wrapping_mul(10).wrapping_add((digit - b'0').into());
        *at += 1;
    }
    if *at - start <= MAX_DIGITS && !text.get(*at).is_some_and(|&byte| is_in_word(byte)) {
        return Some(Leaf::Whole(whole));
    }
    *at = word_end(text, *at);
    if matches!(text[*at - 1..], [b'e' | b'E', b'+' | b'-', ..]) {
        *at = word_end(text, *at + 1);
    }
    str::from_utf8(&text[start..*at]).ok()?.parse().ok().map(Leaf::Number)
}
