//! A cell and its type.

use std::borrow::Cow;

use super::numbers::{is_dressed_number, truth};
use crate::base::Moment;
use crate::base::source::Span;

/// What programs write where a number is missing. Such a cell is no heading.
const PLACEHOLDERS: &[&str] = &["na", "n/a", "nan", "null", "none", "-", "?"];

#[derive(Clone, Default)]
pub(crate) struct Cell<'a> {
    /// Without its quotes, and without blanks at either end.
    pub text: Cow<'a, str>,
    pub span: Span,
    /// Whether a workbook or a program has given it as a number, a time or an error, and not as text.
    pub is_typed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    /// Also a truth value, an error, and what stands for a missing number.
    Number,
    /// A time or a date.
    Moment,
    /// What only starts like a number, as `5 kg` does.
    Faulty,
    Word,
    Empty,
}

impl Cell<'_> {
    /// Whether it is what a spreadsheet shows for a failed formula, or is a formula with no saved value.
    #[inline]
    pub fn is_error(&self) -> bool {
        match self.text.as_bytes() {
            [b'#' | b'=', ..] if self.is_typed => true,
            [b'#', name @ .., b'!' | b'?'] => name.iter().any(u8::is_ascii_uppercase),
            text => text == b"#N/A",
        }
    }

    pub(super) fn kind(&self) -> Type {
        let text = &*self.text;
        let is_placeholder = || PLACEHOLDERS.iter().any(|it| text.eq_ignore_ascii_case(it));
        let digits = text.trim_start_matches(['-', '+', '<', '>', '~', '$', '€', '£', ' ']);
        match text {
            "" => Type::Empty,
            _ if Moment::is_written(text) => Type::Moment,
            _ if is_dressed_number(text) || truth(text).is_some() => Type::Number,
            _ if self.is_error() || is_placeholder() => Type::Number,
            _ if digits.starts_with(|first: char| first.is_ascii_digit()) => Type::Faulty,
            _ => Type::Word,
        }
    }
}

impl Type {
    /// The commonest of the `types` that are not empty. Among equals, a value comes before a word.
    pub fn of_most(types: impl Iterator<Item = Self>) -> Self {
        let mut counts = [0; 5];
        types.for_each(|it| counts[it as usize] += 1);
        counts[Self::Empty as usize] = 0;
        let all = [Self::Word, Self::Faulty, Self::Moment, Self::Number];
        let filled = all.into_iter().filter(|&it| counts[it as usize] > 0);
        filled.max_by_key(|&it| counts[it as usize]).unwrap_or(Self::Empty)
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Moment)
    }

    /// Whether such cells can hardly be anything but labels, where numbers are wanted.
    pub fn is_name(self) -> bool {
        !matches!(self, Self::Number | Self::Empty)
    }
}
