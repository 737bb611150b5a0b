//! The first line: the problem's name, and perhaps its upper bound.

use super::words::{Integer, is_name, not_an_integer, without_comment, words};
use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};

const HEADER_HELP: &str = "the first line is the problem's name, in one word, and perhaps an upper bound";

/// A binary file has a zero byte this near its start.
const SNIFFED_BYTES: usize = 64 << 10;

pub(super) struct Header {
    pub name: Span,
    pub ub: Option<u64>,
    /// Where the rest of the model starts.
    pub end: usize,
    /// A mistake after which the rest can still be checked.
    pub mistake: Option<Finding>,
}

/// Fails if `model` is no cp model at all.
pub(super) fn read(text: &Text, model: Span) -> Result<Header, Finding> {
    if let Some(zero) = memchr::memchr(0, &text[model].as_bytes()[..model.len().min(SNIFFED_BYTES)]) {
        return Err(binary_file(model.start + zero));
    }
    let mut lines = text.lines(model).filter(|&line| without_comment(text, line).len() > 0);
    let Some(line) = lines.next() else {
        return Err(Finding::new(
            Span::new(model.start, model.start),
            "the model is empty: it has no header",
        )
        .help(HEADER_HELP));
    };
    if let Some(control) = text[line].find(|character: char| character.is_control() && character != '\t') {
        return Err(binary_file(line.start + control));
    }
    // A name is any word, even one with a `#` in it.
    let name = words(text, line).next().unwrap_or(line);
    let rest: Vec<_> = words(text, without_comment(text, Span::new(name.end, line.end))).collect();
    let is_integer = |word: Span| Integer::parse(&text[word]).is_some();
    let all_integers = rest.iter().copied().all(is_integer);
    let whole = name.to(rest.last().copied().unwrap_or(name));

    let sizes_follow = lines.next().is_some_and(|next| words(text, next).all(is_integer));
    if rest.len() == 4 && all_integers && sizes_follow {
        return Err(already_converted(whole, "wcsp"));
    }
    if text[name] == *"{" || text[name].starts_with("{\"") || text[name].starts_with("{problem") {
        return Err(already_converted(whole, "cfn"));
    }

    let mut header = Header { name, ub: None, end: line.end + 1, mistake: None };
    let looks_numeric =
        |word: Span| text[word].starts_with(|first: char| first.is_ascii_digit() || "+-−–".contains(first));
    match rest[..] {
        [] => {}
        [bound] if all_integers => match Integer::expect(text, bound, "the upper bound") {
            Ok(bound) => header.ub = bound.try_into().ok(),
            Err(finding) => header.mistake = Some(finding),
        },
        [bound] if looks_numeric(bound) => {
            header.mistake = Some(not_an_integer(text, bound, "the upper bound"))
        }
        _ if all_integers && is_name(&text[name]) || text[name].contains('(') => {
            header.mistake = Some(missing(whole));
            header.end = line.start;
        }
        _ => {
            let finding = Finding::new(whole, "the problem's name cannot have spaces");
            header.mistake = Some(finding.help(format!("join its words with `_`: {HEADER_HELP}")));
        }
    }
    Ok(header)
}

fn missing(line: Span) -> Finding {
    Finding::new(line, "the header is missing: this line is not a problem's name")
        .help(format!("add a line above it: {HEADER_HELP}"))
}

fn binary_file(offset: usize) -> Finding {
    Finding::new(Span::new(offset, offset), "this is a binary file, not a cp model")
        .help("give the model as text, plain or compressed with gzip, xz or bzip2")
}

fn already_converted(header: Span, format: &str) -> Finding {
    Finding::new(header, format!("this is a {format} file, not a cp model"))
        .help("the solver reads it as it is")
}
