//! What tabulating gives.

use std::sync::OnceLock;

use super::{Table, Times};
use crate::cp::inputs::Inputs;
use crate::problem::keyword::Keyword;

/// A function for each constraint, in order.
#[derive(Default)]
pub(crate) struct Tabulated {
    functions: Vec<Function>,
    /// The variables' numbers in the output, for one function after another.
    scopes: Vec<u32>,
    /// Where a formula recurs, its constraints have one of these between them.
    contents: Vec<Owned>,
    pub times: Times,
}

#[derive(Clone, Copy)]
pub(super) struct Function {
    pub scope_end: usize,
    /// While the threads run, the constraint that produces its content. Then, where that is in the list.
    pub content: u32,
    /// The shared formula that it is, or whose table it reuses.
    pub shared: Option<u32>,
}

struct Owned {
    /// The constraint that has produced it.
    owner: u32,
    /// `None` if the run has ended before it was produced.
    content: Option<Box<Content>>,
}

pub(super) enum Content {
    Table(Table),
    Keyword(Box<Keyword>),
    Failed(Failure),
}

/// Why a constraint has no table. [`diagnose`](super::diagnose) turns the first few into messages.
pub(super) enum Failure {
    /// Reading it fails.
    Flawed,
    /// This tuple is an error, perhaps because a library function hit a limit.
    Fault {
        tuple: Vec<u32>,
        ran_away: bool,
    },
    TooMuchWork,
    TooManyRows,
}

impl Failure {
    /// Finding these takes seconds, so the first one ends the search for errors.
    pub fn ends_the_run(&self) -> bool {
        !matches!(self, Self::Flawed | Self::Fault { ran_away: false, .. })
    }
}

impl From<Result<Table, Failure>> for Content {
    fn from(table: Result<Table, Failure>) -> Self {
        table.map_or_else(Self::Failed, Self::Table)
    }
}

/// The functions of consecutive constraints, as one thread found them.
#[derive(Default)]
pub(super) struct Run {
    pub first: usize,
    pub functions: Vec<Function>,
    pub scopes: Vec<u32>,
}

impl Tabulated {
    /// Puts the threads' results in order, and lists the contents side by side, where later passes find them sooner.
    pub(super) fn join(
        &mut self,
        mut runs: Vec<Run>,
        contents: Vec<OnceLock<Box<Content>>>,
        inputs: &Inputs,
    ) {
        const MISSING: u32 = 0;
        self.contents.reserve_exact(1 + contents.iter().filter_map(OnceLock::get).count());
        self.contents.push(Owned { owner: 0, content: None });
        let place = |(content, owner): (OnceLock<Box<Content>>, u32)| {
            let Some(content) = content.into_inner() else { return MISSING };
            self.contents.push(Owned { owner, content: Some(content) });
            self.contents.len() as u32 - 1
        };
        let places: Vec<_> = contents.into_iter().zip(0..).map(place).collect();

        runs.sort_unstable_by_key(|run| run.first);
        self.functions.reserve_exact(places.len());
        self.scopes.reserve_exact(runs.iter().map(|run| run.scopes.len()).sum());
        for run in runs {
            // There is a gap only after a failure that ended the run.
            if run.first != self.functions.len() {
                break;
            }
            for function in run.functions {
                let definition = function
                    .shared
                    .and_then(|number| self.functions.get(inputs.outline.shared[number as usize].constraint));
                let content =
                    definition.map_or(places[function.content as usize], |definition| definition.content);
                self.functions.push(Function {
                    scope_end: self.scopes.len() + function.scope_end,
                    content,
                    ..function
                });
            }
            self.scopes.extend(run.scopes);
        }
    }

    /// Whether a function has no content, though no failure before it has ended the run.
    pub(super) fn has_gap_before_its_end(&self) -> bool {
        let mut contents = (0..self.len()).map(|function| self.content(function));
        let stop = contents.find(|content| match content {
            Some(Content::Failed(failure)) => failure.ends_the_run(),
            other => other.is_none(),
        });
        matches!(stop, Some(None))
    }

    pub fn len(&self) -> usize {
        self.functions.len()
    }

    #[inline]
    pub fn scope(&self, function: usize) -> &[u32] {
        let start = function.checked_sub(1).map_or(0, |previous| self.functions[previous].scope_end);
        &self.scopes[start..self.functions[function].scope_end]
    }

    /// Functions with the same table or keyword have the same number here. It is below [`Self::contents`].
    #[inline]
    pub fn content_number(&self, function: usize) -> usize {
        self.functions[function].content as usize
    }

    pub fn contents(&self) -> usize {
        self.contents.len()
    }

    /// One function for all those with the same content: the one that has produced it.
    pub fn owner(&self, function: usize) -> usize {
        self.contents[self.content_number(function)].owner as usize
    }

    /// The shared formula that this function is, or whose table it reuses.
    pub fn shared(&self, function: usize) -> Option<u32> {
        self.functions[function].shared
    }

    #[inline]
    pub(super) fn content(&self, function: usize) -> Option<&Content> {
        self.contents[self.content_number(function)].content.as_deref()
    }

    #[inline]
    pub fn table(&self, function: usize) -> Option<&Table> {
        match self.content(function)? {
            Content::Table(table) => Some(table),
            _ => None,
        }
    }

    pub fn keyword(&self, function: usize) -> Option<&Keyword> {
        match self.content(function)? {
            Content::Keyword(keyword) => Some(keyword),
            _ => None,
        }
    }
}
