//! Names for expressions: data that may have variables. Only reading a model and showing an answer need them.

use super::Repetition;
use super::pattern::Pattern;
use crate::base::source::Span;

/// The elements of all the names, in order of definition. An element refers only to earlier ones, so there is no circle.
#[derive(Debug, Default)]
pub(crate) struct Expressions {
    pub lines: Vec<ExpressionLine>,
    pub elements: Vec<Expression>,
    /// Whether any of them calls a library.
    pub has_library_call: bool,
}

/// A line `NAME[SUBSCRIPTS] = EXPRESSION for LOOPS`.
#[derive(Debug)]
pub(crate) struct ExpressionLine {
    pub span: Span,
    pub pattern: Pattern,
    pub repetition: Option<Repetition>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Expression {
    /// An element that was plain data before a later line gave its array variables, as the start of a running total is.
    Number(f64),
    /// A copy of one of [`Expressions::lines`]. Written out with all that it refers to, it has about `size` nodes.
    Written { line: u32, copy: u32, size: u32 },
}

/// Where the elements of one name are among [`Expressions::elements`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum ExpressionName {
    Single(u32),
    /// The array at this place in [`Outline::data`](super::Outline::data) has their numbers.
    Array(u32),
}

impl Expression {
    pub fn size(self) -> u64 {
        match self {
            Self::Number(_) => 1,
            Self::Written { size, .. } => size.into(),
        }
    }
}
