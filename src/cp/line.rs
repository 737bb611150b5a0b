//! Tells what kind of line this is, from its shape alone.

use super::words::{Integer, is_name, is_name_byte, trimmed, words};
use crate::base::Decimal;
use crate::base::source::{Span, Text};
use crate::expr::syntax::starts_loop;
use crate::problem::Sets;
use smallvec::SmallVec;

pub(super) enum Shape {
    /// Nothing but this many integers.
    Integers(usize),
    /// One name, then at least one integer.
    NameAndIntegers {
        name: Span,
        integers: Span,
    },
    /// One name, perhaps with subscripts, then what may be the items of a domain or a table's default.
    NameAndItems {
        name: Span,
        items: Span,
    },
    /// A name, perhaps with subscripts and the set of its values, then `=`.
    Data {
        name: Span,
        set: Option<Span>,
        value: Span,
    },
    /// Several names, then one number.
    TableHead,
    Reuse,
    Keyword,
    /// The line starts with a call of this name.
    Call(Span),
    Other,
}

/// `line` is trimmed and not empty. A default may have decimals if `has_decimals`.
#[inline]
pub(super) fn shape(text: &Text, line: Span, has_decimals: bool, sets: &Sets) -> Shape {
    // Most lines of a large model are formulas, which show it right after their first name.
    let bytes = text[line].as_bytes();
    let first = bytes.iter().position(|&byte| !is_name_byte(byte)).unwrap_or(bytes.len());
    if bytes[first..].trim_ascii_start().starts_with(b"(") && !starts_with_range(text, line, first) {
        return Shape::Call(Span::new(line.start, line.start + first));
    }
    // Most others define a variable.
    let is_plain = |byte: &u8| byte.is_ascii_digit() || *byte == b' ';
    let (name, integers) =
        (Span::new(line.start, line.start + first), Span::new(line.start + first, line.end));
    if integers.len() > 0 && is_name(&text[name]) && bytes[first..].iter().all(is_plain) {
        return Shape::NameAndIntegers { name, integers };
    }
    shape_of_fields(text, line, has_decimals, sets)
}

/// Whether the parenthesis after the first name, which has `length` bytes, opens a range: `x (n - 1)..n`.
#[inline]
fn starts_with_range(text: &Text, line: Span, length: usize) -> bool {
    length > 0
        && text.as_str().as_bytes()[line.start + length] != b'('
        && fields(text, line).skip(1).any(|field| is_range(&text[field]))
}

fn shape_of_fields(text: &Text, line: Span, has_decimals: bool, sets: &Sets) -> Shape {
    if let Some(data) = data(text, line) {
        return data;
    }
    let names: SmallVec<[_; 8]> =
        fields(text, line).take_while(|&field| is_name_or_element(&text[field])).collect();
    let after = |name: Option<&Span>| Span::new(name.map_or(line.start, |name| name.end), line.end);
    let mut rest = fields(text, after(names.last())).map(|field| &text[field]);
    let integers = rest.clone().try_fold(0, |count, word| Integer::parse(word).map(|_| count + 1));
    let is_decimal = rest.clone().count() == 1 && rest.clone().all(|word| word.parse::<Decimal>().is_ok());
    let is_element = names.first().is_some_and(|&name| text[name].ends_with(']'));
    let items = after(names.first());
    match (&names[..], integers) {
        ([], Some(count)) => Shape::Integers(count),
        ([], None) => Shape::Other,
        (&[name], Some(1..)) if !is_element => Shape::NameAndIntegers { name, integers: items },
        (&[.., defined, by], Some(1)) if &text[defined] == "defined" && &text[by] == "by" => Shape::Reuse,
        (_, None)
            if (names.len() > 1 || is_element && sets.may_expand(&text[names[0]]))
                && rest.next() == Some("-1")
                && rest.next().is_some_and(is_keyword) =>
        {
            Shape::Keyword
        }
        (&[name, ..], _) if fields(text, items).any(|field| is_range(&text[field])) => {
            Shape::NameAndItems { name, items }
        }
        (&[name], Some(1..)) => Shape::NameAndItems { name, items },
        (&[name], None) if is_decimal && has_decimals => Shape::NameAndItems { name, items },
        ([_, _, ..], Some(1)) => Shape::TableHead,
        ([_, _, ..], None) if is_decimal && has_decimals => Shape::TableHead,
        (&[name, ..], _)
            if is_element && items.len() > 0 && fields(text, items).all(|field| is_operand(&text[field])) =>
        {
            Shape::NameAndItems { name, items }
        }
        _ => Shape::Other,
    }
}

fn data(text: &Text, line: Span) -> Option<Shape> {
    memchr::memchr(b'=', text[line].as_bytes())?;
    let sign = with_depths(&text[line]).position(|here| here == (b'=', 0))?;
    let (before, after) = (&text[line][..sign], &text[line][sign + 1..]);
    let left = Span::new(line.start, line.start + before.trim_ascii_end().len());
    let set = text[left].rsplit_once(']').map(|(_, set)| set.trim_ascii_start()).filter(|set| is_name(set));
    let set = set.map(|set| Span::new(left.end - set.len(), left.end));
    let name = trimmed(text, Span::new(left.start, set.map_or(left.end, |set| set.start)));
    let value = Span::new(line.end - after.trim_ascii_start().len(), line.end);
    (is_name_or_element(&text[name]) && !after.starts_with(['=', '<', '>'])).then_some(Shape::Data {
        name,
        set,
        value,
    })
}

fn is_keyword(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_alphabetic() || "<>=".contains(first)) && !is_range(word)
}

/// Whether a field is a number, a name, a call, or in quotes or parentheses.
fn is_operand(field: &str) -> bool {
    field.parse::<Decimal>().is_ok()
        || field.starts_with(|first: char| matches!(first, '(' | '"' | '_') || first.is_ascii_alphanumeric())
}

/// Follows the brackets and the quotes of a line.
#[derive(Clone, Default)]
struct Nesting {
    /// Quotes count as brackets.
    depth: u32,
    is_quoted: bool,
    is_escaped: bool,
}

impl Nesting {
    /// Returns how many brackets are open around `byte`. A bracket counts as outside itself.
    #[inline]
    fn see(&mut self, byte: u8) -> u32 {
        let (opens, closes) = match byte {
            _ if std::mem::take(&mut self.is_escaped) => (false, false),
            b'"' => (!self.is_quoted, self.is_quoted),
            _ if self.is_quoted => {
                self.is_escaped = byte == b'\\';
                (false, false)
            }
            _ => (matches!(byte, b'(' | b'['), matches!(byte, b')' | b']')),
        };
        self.is_quoted ^= byte == b'"' && opens != closes;
        let around = self.depth.saturating_sub(closes.into());
        self.depth = around + u32::from(opens);
        around
    }
}

/// Each byte of `written`, with how many brackets are open around it.
fn with_depths(written: &str) -> impl Iterator<Item = (u8, u32)> + Clone {
    written.bytes().scan(Nesting::default(), |nesting, byte| Some((byte, nesting.see(byte))))
}

/// The words of `span`, where blanks within brackets or quotes, or next to a `..`, separate nothing.
pub(crate) fn fields(text: &Text, span: Span) -> impl Iterator<Item = Span> + Clone {
    let mut words = words(text, span).peekable();
    std::iter::from_fn(move || {
        let (mut field, mut nesting) = (None::<Span>, Nesting::default());
        loop {
            let Some(word) = words.next() else { return field };
            for byte in text[word].bytes() {
                nesting.see(byte);
            }
            field = Some(field.unwrap_or(word).to(word));
            if nesting.depth == 0
                && !text[word].ends_with("..")
                && !words.peek().is_some_and(|&next| text[next].starts_with(".."))
            {
                return field;
            }
        }
    })
}

/// What stands before the subscripts of `name`.
pub(super) fn base(text: &Text, name: Span) -> Span {
    Span::new(name.start, name.start + text[name].find('[').unwrap_or(name.len()))
}

/// The subscripts of `name`, which has none unless it is like `cell[i, 1..9]`.
pub(super) fn subscripts(text: &Text, name: Span) -> Vec<Span> {
    let (mut found, mut start) = (Vec::new(), name.start);
    for (at, here) in (name.start..).zip(with_depths(&text[name])) {
        match here {
            (b'[', 0) => start = at + 1,
            (b',', 1) => found.push(trimmed(text, Span::new(std::mem::replace(&mut start, at + 1), at))),
            (b']', 0) => {
                found.push(trimmed(text, Span::new(start, at)));
                break;
            }
            _ => {}
        }
    }
    found
}

/// Whether a field has a `..` outside all brackets.
pub(super) fn is_range(field: &str) -> bool {
    field.contains("..")
        && with_depths(field).zip(field.bytes().skip(1)).any(|(here, next)| here == (b'.', 0) && next == b'.')
}

/// Whether a field is like `x` or `cell[i, 1..9]`.
pub(crate) fn is_name_or_element(field: &str) -> bool {
    match field.split_once('[') {
        Some((name, _)) => is_name(name) && is_enclosed(&field[name.len()..]) && field.ends_with(']'),
        None => is_name(field),
    }
}

/// Whether the bracket with which `written` starts closes at its end.
fn is_enclosed(written: &str) -> bool {
    with_depths(written).filter(|&(_, depth)| depth == 0).count() == 2
        && with_depths(written).last().is_some_and(|last| last.1 == 0)
}

/// What stands between the parentheses, if `line` is one call and that is not empty.
pub(super) fn inside_call(text: &Text, line: Span) -> Option<Span> {
    let open = line.start + text[line].find('(')?;
    let is_call = is_enclosed(&text[Span::new(open, line.end)]) && text[line].ends_with(')');
    Some(Span::new(open + 1, line.end - 1)).filter(|&inside| is_call && !text[inside].trim_ascii().is_empty())
}

/// Cuts a line before the `for` that repeats it, if it has one.
pub(super) fn split_loops(text: &Text, line: Span, has_sets: bool) -> Option<(Span, Span)> {
    let written = &text[line];
    // A line of data may have megabytes, and has no letter after its name.
    let written = &written[..memchr::memrchr(b'f', written.as_bytes())? + 1];
    let is_for = |&(at, (byte, depth)): &(usize, (u8, u32))| {
        byte == b'f'
            && depth == 0
            && at > 0
            && !is_name_byte(written.as_bytes()[at - 1])
            && text[line][at..].strip_prefix("for").is_some_and(|rest| {
                rest.starts_with([' ', '\t'])
                    && starts_loop(rest)
                    && (has_sets || rest.contains("..") || rest.contains('{'))
            })
    };
    let (at, _) = with_depths(written).enumerate().find(is_for)?;
    Some((
        Span::new(line.start, line.start + written[..at].trim_ascii_end().len()),
        Span::new(line.start + at, line.end),
    ))
}
