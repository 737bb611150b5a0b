//! Joins each line that ends in `\` to the next, so that nothing else need know of it.

use crate::base::source::{Span, Text};
use crate::cp::without_comment;

/// A backslash in a comment continues nothing, and one may have a comment after it.
pub(in crate::cp) fn join_continued_lines(text: &mut Text, within: Span) {
    // Nothing before `start` continues the line, which saves looking at a long one again.
    let mut start = within.start;
    while let Some(distance) = memchr::memchr(b'\\', &text.as_str().as_bytes()[start..within.end]) {
        let (before, after) = text.as_str().as_bytes()[start..].split_at(distance);
        let line_start = start + memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        let line_end = start + distance + memchr::memchr(b'\n', after).unwrap_or(after.len());
        let content = without_comment(text, Span::new(line_start, line_end));
        start = line_end + 1;
        if text[content].ends_with('\\') && start < within.end && text.file_start(start) < start {
            text.join(Span::new(content.end - 1, start));
        }
    }
}
