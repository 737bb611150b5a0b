//! The piece of a source line that a diagnostic shows.

use std::fmt;

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::escape;
use crate::base::source::{Span, Text};

/// Characters shown on either side of the caret.
const WINDOW: usize = 60;

#[derive(Clone, Debug)]
pub(super) struct Excerpt {
    pub file: String,
    pub line: usize,
    pub column: usize,
    shown: String,
    caret_indent: usize,
    caret_width: usize,
}

impl Excerpt {
    pub fn new(text: &Text, span: Span) -> Self {
        // The place of an operator is all that lies between its operands.
        let (written, content) = (&text[span], text[span].trim_ascii());
        let start = span.end - written.trim_ascii_start().len();
        let span = if content.is_empty() { span } else { Span::new(start, start + content.len()) };
        let line = text.written_line_around(span.start);
        let before = &text[Span::new(line.start, span.start)];
        let after = &text[Span::new(span.start, line.end)];
        let from = before.char_indices().nth_back(WINDOW).map_or(0, |(offset, _)| offset);
        let to = after.char_indices().nth(WINDOW).map_or(after.len(), |(offset, _)| offset);
        let ellipsis = |cut: bool| if cut { "..." } else { "" };

        let lead = format!("{}{}", ellipsis(from > 0), escape(&before[from..]));
        let position = text.position(span.start);
        Self {
            file: position.file.to_owned(),
            line: position.line,
            column: position.column,
            caret_indent: lead.width(),
            caret_width: escape(&after[..span.len().min(to)]).width().max(1),
            shown: format!("{lead}{}{}", escape(&after[..to]), ellipsis(to < after.len())),
        }
    }

    pub fn show(
        &self,
        out: &mut fmt::Formatter<'_>,
        label: &str,
        style: Style,
        message: &str,
    ) -> fmt::Result {
        let Self { file, line, column, shown, caret_indent, caret_width } = self;
        let margin = line.to_string().len();
        writeln!(out, "{}:{line}:{column}: {style}{label}{style:#}: {message}", escape(file))?;
        writeln!(out, "  {line} | {shown}")?;
        write!(out, "  {:margin$} | {:caret_indent$}{style}{:^<caret_width$}{style:#}", "", "", "")
    }
}
