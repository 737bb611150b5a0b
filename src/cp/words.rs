//! The words of a line.

use crate::base::Decimal;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::{Span, Text};
use crate::expr::math::{Cost, MAX_PLACES};
use crate::expr::syntax::stray_character;

/// The blank-separated words of `span`.
pub(crate) fn words(text: &Text, span: Span) -> impl Iterator<Item = Span> + Clone {
    let bytes = &text.as_str().as_bytes()[..span.end];
    let mut at = span.start;
    std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(|byte| !byte.is_ascii_whitespace())?;
        at =
            bytes[start..].iter().position(u8::is_ascii_whitespace).map_or(span.end, |length| start + length);
        Some(Span::new(start, at))
    })
}

/// A line without its comment, or blanks at either end.
#[inline]
pub(crate) fn without_comment(text: &Text, line: Span) -> Span {
    let (bytes, mut at) = (&text.as_str().as_bytes()[..line.end], line.start);
    while let Some(distance) = memchr::memchr2(b'#', b'"', &bytes[at..]) {
        at += distance;
        if bytes[at] == b'#' {
            return trimmed(text, Span::new(line.start, at));
        }
        at += quoted_length(&bytes[at..]).unwrap_or(1);
    }
    trimmed(text, line)
}

/// The length of the string with which `bytes` start, with its quotes, if it is closed.
pub(super) fn quoted_length(bytes: &[u8]) -> Option<usize> {
    let mut is_escaped = false;
    let closes = |&byte: &u8| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    };
    Some(bytes.strip_prefix(b"\"")?.iter().position(closes)? + 2)
}

/// `span` without blanks at either end.
#[inline]
pub(super) fn trimmed(text: &Text, span: Span) -> Span {
    let content = text.as_str().as_bytes()[span.start..span.end].trim_ascii_end();
    let end = span.start + content.len();
    Span::new(end - content.trim_ascii_start().len(), end)
}

/// The places `within` some lines where `name` stands as a whole word, outside comments.
pub(super) fn mentions<'a>(text: &'a Text, within: Span, name: &'a str) -> impl Iterator<Item = Span> + 'a {
    let (bytes, mut line) = (text.as_str().as_bytes(), (Span::default(), Span::default()));
    let places =
        memchr::memmem::find_iter(text[within].as_bytes(), name).map(move |offset| within.start + offset);
    places.map(|start| Span::new(start, start + name.len())).filter(move |word| {
        if word.start > 0 && is_name_byte(bytes[word.start - 1]) || is_name_byte(bytes[word.end]) {
            return false;
        }
        if line.0.end < word.end {
            let whole = text.line_around(word.start);
            line = (whole, without_comment(text, whole));
        }
        word.start < line.1.end
    })
}

#[inline]
pub(super) fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub(crate) fn is_name(word: &str) -> bool {
    word.bytes().all(is_name_byte) && word.starts_with(|first: char| !first.is_ascii_digit())
}

/// Whether `word` is a name, perhaps with subscripts.
pub(crate) fn starts_with_name(word: &str) -> bool {
    is_name(word.split_once('[').map_or(word, |(base, _)| base))
}

/// Whether `word` is a number without an exponent.
pub(super) fn is_decimal(word: &str) -> bool {
    Integer::parse(word).is_some() || word.parse::<Decimal>().is_ok()
}

pub(super) fn starts_like_a_number(written: &str) -> bool {
    written.trim_start_matches(['+', '-', '−', '–', '—']).starts_with(|first: char| first.is_ascii_digit())
}

/// A word that is a whole number: digits, perhaps after a sign and before `.0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Integer {
    Fits(i64),
    TooLarge,
}

impl Integer {
    pub fn parse(word: &str) -> Option<Self> {
        let (whole, fraction) = word
            .bytes()
            .position(|byte| byte == b'.')
            .map_or((word, ""), |point| (&word[..point], &word[point + 1..]));
        let digits = whole.strip_prefix(['+', '-']).unwrap_or(whole);
        let is_whole = !digits.is_empty()
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && fraction.bytes().all(|byte| byte == b'0');
        is_whole.then(|| whole.parse().map_or(Self::TooLarge, Self::Fits))
    }

    /// Reads a word that must be a 64-bit integer. `what` names it in a message, as in "a cost".
    pub fn expect(text: &Text, word: Span, what: &str) -> Result<i64, Finding> {
        match Self::parse(&text[word]) {
            Some(Self::Fits(value)) => Ok(value),
            Some(Self::TooLarge) => {
                Err(Finding::new(word, format!("{} is too large for {what}", quote(&text[word])))
                    .help(format!("the limit is 64 bits, that is {}: scale the numbers down", i64::MAX)))
            }
            None => Err(not_an_integer(text, word, what)),
        }
    }
}

/// Up to four digits, read without a branch on their number: the value, the length and the next byte.
#[inline(always)]
pub(super) fn short_integer(field: &[u8; 5]) -> Option<(i64, usize, u8)> {
    let word = u32::from_le_bytes(*field.first_chunk()?) ^ 0x3030_3030;
    // A byte above 9 has its top bit set, or gets it in the sum.
    let length = ((word | word.wrapping_add(0x7676_7676)) & 0x8080_8080).trailing_zeros() / 8;
    // Neighbours merge into pairs, and the pairs into the number.
    let pairs = (word.checked_shl(32 - 8 * length)?.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff;
    Some(((pairs.wrapping_mul(1 + (100 << 16)) >> 16).into(), length as usize, field[length as usize]))
}

/// Reads a cost that may have so many decimal `places`, in units of the last.
pub(super) fn read_cost(text: &Text, word: Span, places: u8) -> Result<Cost, Finding> {
    let Some(decimal) = text[word].parse::<Decimal>().ok().filter(|_| places > 0) else {
        let finding = match Integer::expect(text, word, "a cost") {
            Ok(cost) => return Ok(Cost::new(cost)),
            Err(finding) => finding,
        };
        return Err(match text[word].parse::<Decimal>() {
            Ok(decimal) if Integer::parse(&text[word]).is_none() => finding.help(needs_precision(decimal)),
            _ => finding,
        });
    };
    match decimal.in_units(places) {
        Some(units) => Ok(Cost::new(units)),
        None if decimal.to_f64().abs() * 10_f64.powi(places.into()) >= i64::MAX as f64 => Err(Finding::new(
            word,
            format!("{} is too large for a cost with {places} decimals", quote(&text[word])),
        )
        .help("without its point it must fit 64 bits: lower the precision")),
        None => Err(Finding::new(
            word,
            format!("{} has more than {}", quote(&text[word]), count(places.into(), "decimal")),
        )
        .help(needs_precision(decimal))),
    }
}

pub(super) fn needs_precision(decimal: Decimal) -> String {
    match (0..=MAX_PLACES).find(|&places| decimal.in_units(places).is_some()) {
        Some(places) => format!("to allow it, put `precision({places})` before the first constraint"),
        None => format!("round it: a cost has at most {MAX_PLACES} decimals"),
    }
}

pub(super) fn not_an_integer(text: &Text, word: Span, what: &str) -> Finding {
    let written = &text[word];
    if let Some(offset) = written.find(|character: char| !character.is_ascii() || character.is_control()) {
        return stray_character(text, word.start + offset);
    }
    let help = match written.parse::<f64>() {
        _ if written.contains([',', ';']) => "separate the numbers with spaces, not commas or semicolons",
        _ if written.contains("..") => "a range cannot stand here: write each number",
        _ if written.trim_start_matches('-').contains(['-', ':']) && !written.contains('e') => {
            "write a range of values as `1..9`"
        }
        _ if written.contains(['=', '{', '}', '[', ']', '"', '\'']) => {
            "write only the numbers, with spaces between them"
        }
        Ok(number) if number.is_infinite() => "write a cost of -1 to forbid a tuple",
        Ok(number) if number.fract() == 0.0 => "write it in full digits",
        Ok(_) => "multiply all the numbers of its kind by a factor that makes them whole",
        Err(_) => "write it in decimal digits",
    };
    Finding::new(word, format!("{what} must be an integer, and {} is not", quote(written))).help(help)
}
