//! Tells what kind of line this is, from its shape alone.

use super::words::{Integer, is_name, is_name_byte, words};
use crate::base::source::{Span, Text};

pub(super) enum Shape {
    /// Nothing but this many integers.
    Integers(usize),
    /// One name, then at least one integer.
    NameAndIntegers {
        name: Span,
        integers: Span,
    },
    /// Several names, then one integer.
    TableHead,
    Reuse,
    Keyword,
    /// `shared(...)`, with what is inside.
    Shared(Span),
    Other,
}

/// `line` is trimmed and not empty.
#[inline]
pub(super) fn shape(text: &Text, line: Span) -> Shape {
    // Most lines of a large model are formulas, which show it right after their first name.
    let bytes = text[line].as_bytes();
    let first = bytes.iter().position(|&byte| !is_name_byte(byte)).unwrap_or(bytes.len());
    if bytes[first..].trim_ascii_start().starts_with(b"(") {
        return if &bytes[..first] == b"shared" { shared(text, line) } else { Shape::Other };
    }
    shape_of_words(text, line)
}

fn shape_of_words(text: &Text, line: Span) -> Shape {
    let names: Vec<_> = words(text, line).take_while(|&word| is_name(&text[word])).collect();
    let after_names = Span::new(names.last().map_or(line.start, |name| name.end), line.end);
    let mut rest = words(text, after_names).map(|word| &text[word]);
    let integers = rest.clone().try_fold(0, |count, word| Integer::parse(word).map(|_| count + 1));
    match (&names[..], integers) {
        ([], Some(count)) => Shape::Integers(count),
        (&[name], Some(1..)) => Shape::NameAndIntegers { name, integers: after_names },
        (&[.., defined, by], Some(1)) if &text[defined] == "defined" && &text[by] == "by" => Shape::Reuse,
        ([_, _, ..], Some(1)) => Shape::TableHead,
        ([_, _, ..], None) if rest.next() == Some("-1") && rest.next().is_some_and(is_keyword) => {
            Shape::Keyword
        }
        _ => Shape::Other,
    }
}

fn is_keyword(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_alphabetic() || "<>=".contains(first))
}

/// The first parenthesis must close at the end of the line.
fn shared(text: &Text, line: Span) -> Shape {
    let (mut depth, mut start) = (0, 0);
    for (offset, byte) in (line.start..).zip(text[line].bytes()) {
        match byte {
            b'(' if depth == 0 => (depth, start) = (1, offset + 1),
            b'(' => depth += 1,
            b')' if depth > 1 => depth -= 1,
            b')' if offset + 1 == line.end && !text[Span::new(start, offset)].trim_ascii().is_empty() => {
                return Shape::Shared(Span::new(start, offset));
            }
            b')' => break,
            _ => {}
        }
    }
    Shape::Other
}
