//! Where in the model's text each function comes from.

use crate::base::source::Span;

/// The line that gave a function. One line may give several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Origin {
    /// Its place in [`Outline::lines`].
    pub line: u32,
}

/// The parts of a model's text that are not definitions of variables.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    /// The problem's name, in the header.
    pub name: Span,
    /// The constraints, in order.
    pub lines: Vec<Line>,
    /// What stands between the parentheses of each `shared(...)`.
    pub shared: Vec<Span>,
}

/// A constraint as it is written.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    /// Without blanks around it or a comment. For a table, this is its first line.
    pub span: Span,
    pub kind: LineKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineKind {
    Formula,
    /// It has this entry of [`Outline::shared`].
    Shared(u32),
    Reuse,
    Keyword,
    /// Its rows run up to this offset.
    Table {
        end: usize,
    },
}
