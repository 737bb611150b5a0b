//! The fast ways through a model's text. The lines that come by the million are told here, and need no grammar.

mod continuation;
mod formulas;
pub(super) mod numbers;
mod rows;

pub(super) use continuation::join_continued_lines;
pub(super) use formulas::{is_plain_formula, plain_formulas};
pub(super) use rows::{is_row, skip_rows};

use super::words::{is_name, is_name_byte, trimmed, without_comment, words};
use crate::base::source::{Span, Text};
use crate::expr::syntax::is_keyword;

/// Takes the next line that has more than a comment from the `rest` of a text.
#[inline]
pub(super) fn next_line(text: &Text, rest: &mut Span) -> Option<Span> {
    loop {
        let start = rest.start;
        let bytes = text.as_str().as_bytes().get(start..rest.end)?;
        let length = memchr::memchr2(b'\n', b'#', bytes)?;
        let comment = if bytes[length] == b'#' { memchr::memchr(b'\n', &bytes[length..])? } else { 0 };
        rest.start += length + comment + 1;
        let whole = Span::new(start, start + length + comment);
        let line = if comment == 0 { trimmed(text, whole) } else { without_comment(text, whole) };
        if line.len() > 0 {
            return Some(line);
        }
    }
}

/// Passes what is left of the line at the start of `rest`.
pub(super) fn skip_line(text: &Text, rest: &mut Span) {
    rest.start += memchr::memchr(b'\n', text[*rest].as_bytes()).map_or(rest.len(), |length| length + 1);
}

/// The first name of `line` and what follows it, if that is only digits and blanks, as in most definitions of variables.
#[inline]
pub(super) fn name_and_digits(text: &Text, line: Span) -> Option<(Span, Span)> {
    let bytes = text[line].as_bytes();
    let length = bytes.iter().position(|&byte| !is_name_byte(byte))?;
    let are_digits =
        bytes[length..].iter().fold(true, |all, &byte| all & (byte.is_ascii_digit() | (byte == b' ')));
    let (name, digits) =
        (Span::new(line.start, line.start + length), Span::new(line.start + length, line.end));
    (are_digits && is_name(&text[name])).then_some((name, digits))
}

/// Whether `line` is a name and then only names and numbers, or a keyword function on names. Those are the awk script's
/// forms, in which any word may be a name.
pub(super) fn is_plain_words(text: &Text, line: Span) -> bool {
    let mut words = words(text, line).map(|word| &text[word]).peekable();
    let names = std::iter::from_fn(|| words.next_if(|word| is_name(word))).count();
    let is_keyword = || words.clone().next() == Some("-1") && words.clone().nth(1).is_some_and(is_keyword);
    names > 1 && is_keyword()
        || names > 0 && words.all(|word| is_name(word) || super::words::is_decimal(word))
}

/// The words of `span`, where blanks within brackets or quotes, or next to a `..`, separate nothing.
pub(crate) fn fields(text: &Text, span: Span) -> impl Iterator<Item = Span> + Clone {
    let mut words = words(text, span).peekable();
    std::iter::from_fn(move || {
        let (mut field, mut depth, mut is_quoted) = (None::<Span>, 0_usize, false);
        loop {
            let Some(word) = words.next() else { return field };
            let mut bytes = text[word].bytes();
            while let Some(byte) = bytes.next() {
                match byte {
                    b'"' => is_quoted = !is_quoted,
                    b'\\' => _ = bytes.next(),
                    b'(' | b'[' | b'{' if !is_quoted => depth += 1,
                    b')' | b']' | b'}' if !is_quoted => depth = depth.saturating_sub(1),
                    _ => {}
                }
            }
            field = Some(field.unwrap_or(word).to(word));
            let is_in_range =
                text[word].ends_with("..") || words.peek().is_some_and(|&next| text[next].starts_with(".."));
            if depth == 0 && !is_quoted && !is_in_range {
                return field;
            }
        }
    })
}

/// What stands before the subscripts of `name`.
pub(super) fn base(text: &Text, name: Span) -> Span {
    Span::new(name.start, name.start + text[name].find('[').unwrap_or(name.len()))
}

/// What stands between the parentheses of a line that is one `call`.
pub(super) fn inside_call(text: &Text, call: Span) -> Span {
    Span::new(call.start + text[call].find('(').expect("the line is a call") + 1, call.end - 1)
}
