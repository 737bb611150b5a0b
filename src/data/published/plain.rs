//! All the numbers of a file, in order, for a model to take apart.

use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::expr::math::{Entries, MAX_EXACT};
use crate::expr::syntax::short_number;

#[inline(always)]
fn is_separator(byte: u8) -> bool {
    byte <= b' ' || b",;:=|()[]{}<>".contains(&byte)
}

/// Passes over words, and over the lines that start with `#`, `%` or the word `c`.
pub(crate) fn numbers(text: &Text, file: Span) -> Result<Entries, Finding> {
    let (bytes, mut numbers) = (text.as_str().as_bytes(), Entries::default());
    for line in text.lines(file) {
        let is_comment =
            matches!(text[line].trim_start().as_bytes(), [b'#' | b'%', ..] | [b'c', b' ' | b'\t', ..]);
        let mut at = if is_comment { line.end } else { line.start };
        while at < line.end {
            let length = match short_number(&bytes[at..], b'.') {
                Some((number, length)) if is_separator(bytes[at + length]) => {
                    numbers.push(number);
                    length
                }
                _ => {
                    let length = bytes[at..].iter().position(|&byte| is_separator(byte)).unwrap_or(0);
                    other(text, Span::new(at, at + length))?
                        .into_iter()
                        .for_each(|number| numbers.push(number));
                    length
                }
            };
            at += length + 1;
        }
    }
    Ok(numbers)
}

/// What starts like a number and is none may be several, or a damaged one. Skipping it would shift all that follow.
fn other(text: &Text, word: Span) -> Result<Option<f64>, Finding> {
    let written = &text[word];
    let digits = written.trim_start_matches(['+', '-', '−', '.']);
    if !digits.starts_with(|first: char| first.is_ascii_digit()) {
        return Ok(None);
    }
    let is_rounded = || {
        digits.bytes().all(|it| it.is_ascii_digit())
            && !digits.parse().is_ok_and(|it: u64| it <= MAX_EXACT as u64)
    };
    match written.parse::<f64>() {
        Ok(number) if number.is_finite() && !is_rounded() => Ok(Some(number)),
        Ok(_) => Err(Finding::new(word, format!("{} is beyond 2^53, and would be rounded", quote(written)))),
        Err(_) if written.contains(char::is_alphabetic) => Ok(None),
        Err(_) => Err(Finding::new(word, format!("{} is neither a number nor a word", quote(written)))
            .help("put blanks between the numbers, or a `#` before the line")),
    }
}
