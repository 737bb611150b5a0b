//! Where in the model's text each function comes from.

use foldhash::HashMap;

use super::{Direction, Lines, LoopIndex, Symbols};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::expr::Arrays;

/// The line that gave a function. One line may give several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Origin {
    /// The line's place in [`Outline::lines`].
    pub line: u32,
    /// Which of the copies that the line's `for` makes, from 0.
    pub copy: u32,
    /// Which term of an objective, from 0.
    pub term: u32,
}

impl Origin {
    /// The line of a constraint that a search has added, and that has no text.
    pub const ADDED_LINE: u32 = u32::MAX - 1;
}

/// What a model's text has besides the definitions of variables.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    /// Where the problem's name stands, for messages about the whole.
    pub name: Span,
    /// The problem's name, which is one word.
    pub title: String,
    /// Whether it has been read from a network's file, and not from cp.
    pub is_imported: bool,
    /// The constraints, in order.
    pub lines: Lines,
    /// For each line that ends with a `for`, its copies.
    pub repetitions: HashMap<u32, Repetition>,
    /// For each line that has loops within it, about how many items they give in all its copies.
    pub items: HashMap<u32, u64>,
    /// What stands between the parentheses of each `shared(...)`, and where that is.
    pub shared: Vec<(Span, Origin)>,
    /// The names of data and of arrays of variables.
    pub symbols: Symbols,
    /// The arrays of data, by number.
    pub data: Arrays,
    /// For each table that has been supplied, one line that says how it was read.
    pub readings: Vec<String>,
    /// The lines of data that have taken a noticeable time.
    pub data_times: Vec<(Span, std::time::Duration)>,
    /// What `ub` means in a formula or a library.
    pub ub_value: f64,
    /// The decimals of a cost, if the model has a `precision` line.
    pub precision: Option<u8>,
    /// Whether it has what the awk script cannot read: a range, an array, data, a set, a precision or an objective.
    pub is_extended: bool,
    /// Why its ranges have too many values for tables. A format that keeps a range as it is can still be written.
    pub too_many_values: Option<Finding>,
    /// The lines `priority(N)`, in order.
    pub priorities: Vec<PriorityLine>,
    /// For each priority that has objectives, their direction.
    pub directions: HashMap<i64, Direction>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PriorityLine {
    pub span: Span,
    pub number: i64,
    /// The place in [`Outline::lines`] of the first constraint after it.
    pub first_line: u32,
}

/// The copies that a `for` makes of what stands before it.
#[derive(Debug)]
pub(crate) struct Repetition {
    pub body: Span,
    /// There is at least one.
    pub indexes: Vec<LoopIndex>,
    /// The indexes' values, for one copy after another.
    pub values: Vec<i64>,
}

impl Repetition {
    pub fn copies(&self) -> u32 {
        (self.values.len() / self.indexes.len()) as u32
    }

    /// Each index with its value.
    pub fn of_copy(&self, copy: u32) -> impl Iterator<Item = (LoopIndex, i64)> {
        self.indexes.iter().copied().zip(self.values[copy as usize * self.indexes.len()..].iter().copied())
    }
}

impl Outline {
    /// The cures for [`Self::too_many_values`].
    pub const KEEP_RANGES: &str =
        "give --format cpsat or lp, which keep a range as it is; or raise --max-expansion";

    /// Joins the words of a `name` that has come from a file's name.
    pub fn set_title(&mut self, name: &str) {
        self.title = name.replace(|it: char| it.is_whitespace() || it.is_control(), "_");
        self.title.push_str(if name.is_empty() { "_" } else { "" });
    }

    #[inline]
    pub fn repetition(&self, line: u32) -> Option<&Repetition> {
        if self.repetitions.is_empty() { None } else { self.repetitions.get(&line) }
    }

    /// Each loop index with its value.
    pub fn indexes(&self, origin: Origin) -> impl Iterator<Item = (LoopIndex, i64)> {
        self.repetition(origin.line).into_iter().flat_map(move |repetition| repetition.of_copy(origin.copy))
    }
}
