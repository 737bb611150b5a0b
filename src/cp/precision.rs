//! The decimals that a model's tables and upper bound are written with.

use super::header::Header;
use super::words::{without_comment, words};
use crate::base::source::{Span, Text};
use crate::base::{Decimal, Options};
use crate::expr::math::MAX_PLACES;
use crate::problem::{LineKind, Outline};

/// The fewest places that hold them all. A number that needs too many is left out, and is an error later.
pub(super) fn written_places(text: &Text, header: &Header, outline: &Outline, options: &Options) -> u8 {
    let needed = |number: Decimal| (0..=MAX_PLACES).find(|&places| number.in_units(places).is_some());
    let mut most = header.bound(text, options).and_then(needed).unwrap_or(0);
    for line in outline.lines.iter() {
        let LineKind::Table { end } = line.kind else { continue };
        let table = Span::new(line.span.start, end);
        if memchr::memchr(b'.', text[table].as_bytes()).is_none() {
            continue;
        }
        let numbers = text.lines(table).flat_map(|row| words(text, without_comment(text, row)));
        most = numbers.filter_map(|word| needed(text[word].parse().ok()?)).fold(most, u8::max);
    }
    most
}
