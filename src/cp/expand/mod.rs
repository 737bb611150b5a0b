//! Expands ranges, arrays and `for`, straight to templates and their arguments.
//!
//! A piece of a line is parsed once, to a [`Pattern`] whose names [`resolve`] has looked up. For each of
//! the [`turns`] of its loops that pass their [`filter`], [`fixed`] evaluates its subscripts and ranges, and [`emit`] writes the formula that it stands for. [`measure`] counts
//! the turns of its loops beforehand, so that a huge one is refused before it takes memory.

mod calls;
mod choice;
mod emit;
mod filter;
mod fixed;
mod guards;
mod measure;
mod members;
mod membership;
mod references;
mod replay;
mod resolve;
mod terms;
mod translate;
mod turns;
mod zero_terms;

pub(super) use crate::problem::pattern::{Model, Op, Pattern};
pub(super) use emit::{Binding, Emitted};
pub(super) use measure::Tally;
pub(super) use references::{Following, refers_to_itself};
pub(super) use terms::{PARTS, Term, Terms};
pub(super) use turns::Turns;

use super::errors::ConstraintError;
use crate::awk::{Interpreter, Library};
use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::base::tuning::Tuning;
use crate::base::{Cancellation, Options};
use crate::expr::math::OnPaper;
use crate::problem::{LoopIndex, Outline, Problem, Variables, list_indexes};

/// What the model has defined so far.
#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    pub text: &'a Text,
    pub variables: &'a Variables,
    pub outline: &'a Outline,
    pub library: &'a Library,
}

impl<'a> Names<'a> {
    pub fn of(problem: &'a Problem) -> Self {
        Self {
            text: &problem.text,
            variables: &problem.variables,
            outline: &problem.outline,
            library: &problem.library,
        }
    }
}

/// One thread's state. It outlives any [`Names`], which change as the first pass goes on.
pub(super) struct Loops<'l> {
    /// The index of each open loop with its value, outermost first.
    pub indexes: Vec<(LoopIndex, i64)>,
    pub turns: Budget,
    /// Whether data stays as it is while loops run. A filter holds on to the arrays that it reads.
    pub is_data_settled: bool,
    pub following: Following,
    /// The element of a named expression whose definition is being expanded.
    element: Option<u32>,
    /// Whether a formula that refers to that element can tell -0 from 0.
    may_see_sign_of_zero: bool,
    filters: Vec<filter::Filter<'l>>,
    library: &'l Library,
    tuning: Tuning,
    cancellation: Cancellation,
    /// The interpreter is made when first needed, since it copies the library's globals.
    interpreter: Option<Interpreter<'l>>,
    arithmetic: OnPaper,
}

impl<'l> Loops<'l> {
    pub fn new(library: &'l Library, options: &Options, tuning: &Tuning) -> Self {
        Self {
            turns: Budget::new("turns of loops", options.max_expansion),
            ..Self::unlimited(library, options.cancellation.clone(), tuning)
        }
    }

    pub fn unlimited(library: &'l Library, cancellation: Cancellation, tuning: &Tuning) -> Self {
        Self {
            indexes: Vec::new(),
            turns: Budget::UNLIMITED,
            is_data_settled: true,
            following: Following::Fully,
            element: None,
            may_see_sign_of_zero: false,
            filters: Vec::new(),
            library,
            tuning: *tuning,
            cancellation,
            interpreter: None,
            arithmetic: OnPaper,
        }
    }

    fn interpreter(&mut self) -> &mut Interpreter<'l> {
        self.interpreter.get_or_insert_with(|| Interpreter::new(self.library))
    }

    /// Lets go of the arrays that earlier lines have read, which may now grow.
    pub fn forget_filters(&mut self) {
        self.filters.clear();
    }

    /// Fails once the work is cancelled. The reader then ends with that error, so this one needs no message.
    #[inline]
    pub fn check_cancelled(&self) -> Result<(), ConstraintError> {
        if self.cancellation.is_cancelled() { Err(ConstraintError::Consequence) } else { Ok(()) }
    }

    /// Opens these loops, and no others.
    #[inline]
    pub fn enter(&mut self, indexes: impl Iterator<Item = (LoopIndex, i64)>) {
        self.indexes.clear();
        self.indexes.extend(indexes);
    }

    /// Gives the open loops these `values`.
    #[inline]
    fn set(&mut self, values: &[i64]) {
        self.indexes.iter_mut().zip(values).for_each(|(index, &value)| index.1 = value);
    }

    /// Adds the values of the indexes to an error. They are as they were when it was met.
    pub fn locate(&self, names: Names, error: ConstraintError) -> ConstraintError {
        match error {
            ConstraintError::Finding(finding) => {
                let indexes =
                    names.outline.symbols.sets.name_indexes(names.text, self.indexes.iter().copied());
                finding.and(&list_indexes(", for ", indexes, "")).into()
            }
            other => other,
        }
    }
}

/// Expands one pattern.
pub(super) struct Expander<'a, 'l> {
    pub names: Names<'a>,
    pub pattern: &'a Pattern,
    pub loops: &'a mut Loops<'l>,
}

impl Expander<'_, '_> {
    /// Runs `work` whose error does not count, and closes the loops that an error leaves open.
    #[inline]
    fn attempt<R>(&mut self, work: impl FnOnce(&mut Self) -> Result<R, ConstraintError>) -> Option<R> {
        let depth = self.loops.indexes.len();
        let result = work(self).ok();
        self.loops.indexes.truncate(depth);
        result
    }
}

/// How many more things of one kind a model may expand to.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    things: &'static str,
    limit: u64,
    used: u64,
}

impl Budget {
    pub const UNLIMITED: Self = Self { things: "things", limit: u64::MAX, used: 0 };

    pub fn new(things: &'static str, limit: u64) -> Self {
        // Variables, functions and positions in data are numbered in 31 bits.
        Self { things, limit: limit.min(i32::MAX as u64), used: 0 }
    }

    /// One that has been exceeded stays so.
    #[inline]
    pub fn spend(&mut self, count: u64, at: Span) -> Result<(), Finding> {
        self.used = self.used.saturating_add(count);
        if self.is_exceeded() { Err(self.refusal(at)) } else { Ok(()) }
    }

    /// Spends what has been spent since it was `before`, so many `times` more. Returns false, and spends nothing, if that is too much.
    pub fn repeat(&mut self, before: Self, times: u64) -> bool {
        let used = self.used.saturating_add((self.used - before.used).saturating_mul(times));
        self.used = if used <= self.limit { used } else { self.used };
        used <= self.limit
    }

    pub fn is_exceeded(&self) -> bool {
        self.used > self.limit
    }

    #[cold]
    pub fn refusal(&self, at: Span) -> Finding {
        Finding::new(at, format!("with this, the model expands to more than {} {}", self.limit, self.things))
            .help("check the ranges; or raise --max-expansion, if the machine has the memory")
            .limit()
    }
}
