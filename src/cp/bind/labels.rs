//! The names of members, as a model lists them.

use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::cp::words::{quoted_length, without_comment};
use crate::expr::syntax::{not_one_name, stray_character, unescape};
use crate::problem::{Set, plain_number};

/// The label of the member that is written at `span`.
pub(in crate::cp) fn label(text: &Text, span: Span) -> Result<String, Finding> {
    let written = &text[span];
    if quoted_length(written.as_bytes()) == Some(written.len()) {
        let name = unescape(&written[1..written.len() - 1]);
        if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
            return Err(Finding::new(span, "a member needs a name on one line, with no blank at either end"));
        }
        return Ok(name);
    }
    match written.char_indices().find(|&(_, character)| !character.is_alphanumeric() && character != '_') {
        _ if plain_number(written).is_some() => Ok(written.to_owned()),
        None if !written.starts_with(char::is_numeric) => Ok(written.to_owned()),
        Some((offset, '“' | '”' | '‘' | '’' | '\u{a0}')) => {
            Err(stray_character(text, span.start + offset))
        }
        _ => Err(not_one_name(text, span)),
    }
}

/// The labels at `first` and on the lines that go on with them, and where those lines end. A line does if it is indented,
/// follows a comma, or has only members of a `known` set while so many are still wanted.
pub(in crate::cp) fn listed_labels(
    text: &Text,
    first: Span,
    known: Option<(&Set, u64)>,
) -> Result<(Vec<(String, Span)>, usize), Finding> {
    let (mut labels, mut last, mut end) =
        (labels_on(text, first)?, first, text.line_around(first.end).end + 1);
    for whole in text.lines(Span::new(end, text.file_end(first.start))) {
        let line = without_comment(text, whole);
        if line.len() == 0 {
            continue;
        }
        let Ok(more) = labels_on(text, line) else { break };
        let is_wanted = known.is_some_and(|(set, wanted)| {
            (labels.len() as u64) < wanted && more.iter().all(|label| set.find(&label.0).is_some())
        });
        if !is_wanted && line.start == whole.start && !text[last].ends_with(',') {
            break;
        }
        labels.extend(more);
        (last, end) = (line, whole.end + 1);
    }
    Ok((labels, end))
}

fn labels_on(text: &Text, mut line: Span) -> Result<Vec<(String, Span)>, Finding> {
    let (mut labels, separators) = (Vec::new(), [' ', '\t', ',', ';']);
    loop {
        let rest = text[line].trim_start_matches(separators);
        if rest.is_empty() {
            return Ok(labels);
        }
        let length = quoted_length(rest.as_bytes()).or_else(|| rest.find(separators)).unwrap_or(rest.len());
        let span = Span::new(line.end - rest.len(), line.end - rest.len() + length);
        labels.push((label(text, span)?, span));
        line.start = span.end;
    }
}
