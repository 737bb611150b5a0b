//! Follows toulbar2's log while it is being written. The drivers of the other solvers write the same lines.

use std::collections::VecDeque;
use std::sync::Arc;

use super::search::Input;
use super::{Bounds, SolveOptions};
use crate::problem::Problem;
use crate::solution::LogLine;

/// A message shows this many of the last lines, and this much of each.
const SHOWN_LINES: usize = 8;
const SHOWN_CHARACTERS: usize = 200;

/// The last line of `toulbar2.py`. Unlike the command, pytoulbar2 says nothing of a problem that it refutes at once.
const DRIVER_END: &str = "The search has ended.\n";

#[derive(Default)]
pub(super) struct Log {
    /// How many variables the solver has been given.
    variables: usize,
    /// See [`Input::values_of`].
    values_of: Option<Arc<Problem>>,
    keeps_all: bool,
    /// Otherwise, how many of the latest improvements it keeps.
    kept: usize,
    /// Whether the solver lists solutions. Its gap is then only that of those still to come.
    is_listing: bool,
    /// Unless it keeps all, the cheapest is the last.
    pub solutions: Vec<Found>,
    /// The variables that CP-SAT has been told to assume, and that have no solution together.
    pub core: Option<Vec<u32>>,
    pub bounds: Bounds,
    /// The cost on a `New solution:` line, whose values come next.
    announced: Option<u64>,
    pub ending: Option<Ending>,
    last_lines: VecDeque<String>,
}

#[derive(Clone)]
pub(super) struct Found {
    pub cost: u64,
    pub indexes: Arc<[u32]>,
}

/// How the solver says that its search has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// Nothing is cheaper than this.
    Optimum(u64),
    /// There is no solution besides those printed.
    Exhausted,
    Incomplete,
}

impl Log {
    pub fn new(input: &Input, options: &SolveOptions, is_listing: bool) -> Self {
        Self {
            variables: input.variables,
            values_of: input.values_of.clone(),
            keeps_all: options.all,
            kept: options.best.map_or(1, usize::from),
            is_listing: is_listing || options.all,
            ..Self::default()
        }
    }

    pub fn read(&mut self, line: &str) {
        if !line.trim().is_empty() {
            self.last_lines.push_back(line.trim_end().chars().take(SHOWN_CHARACTERS).collect());
            if self.last_lines.len() > SHOWN_LINES {
                self.last_lines.pop_front();
            }
        }
        // The last number of a line that is cut short may be only its first digits.
        if !line.ends_with('\n') || self.announced.take().is_some_and(|cost| self.add(cost, line)) {
            return;
        }
        match LogLine::parse(line) {
            Some(LogLine::NewSolution(cost)) => self.announced = leading_number(cost),
            Some(LogLine::Listed { cost, values }) => {
                _ = leading_number(cost).map(|cost| self.add(cost, values))
            }
            Some(LogLine::Gap(_)) if self.is_listing => {}
            Some(LogLine::InitialBounds(bound) | LogLine::Gap(bound)) => {
                self.bounds.lower_bound = self.bounds.lower_bound.max(leading_number(bound).unwrap_or(0))
            }
            Some(LogLine::Optimum(cost)) => self.ending = leading_number(cost).map(Ending::Optimum),
            // Some searches count solutions without printing them.
            Some(LogLine::Count(count)) if leading_number(count) == Some(self.bounds.solutions as u64) => {
                self.ending = Some(Ending::Exhausted)
            }
            Some(LogLine::NoSolution) => self.ending = Some(Ending::Exhausted),
            Some(LogLine::Count(_) | LogLine::BestSoFar(_) | LogLine::NoneSoFar | LogLine::TimeLimit) => {
                self.ending = Some(Ending::Incomplete)
            }
            None if line.replace('\r', "") == DRIVER_END => _ = self.ending.get_or_insert(Ending::Exhausted),
            None if let Some(core) = line.strip_prefix("Core:") => {
                self.core = core.split_ascii_whitespace().map(|word| word.parse().ok()).collect()
            }
            None => {}
        }
    }

    /// Returns whether `values` are a whole solution. Those of a subproblem are not, and the solver may add variables.
    fn add(&mut self, cost: u64, values: &str) -> bool {
        let index = |(variable, word): (usize, &str)| match self.values_of.as_deref() {
            Some(Problem { variables, .. }) => {
                variables.domain(*variables.indexed().get(variable)?).indexes().of(word.parse().ok()?)
            }
            None => word.parse().ok(),
        };
        let indexes: Option<Arc<[u32]>> = values.split_ascii_whitespace().enumerate().map(index).collect();
        let Some(indexes) = indexes.filter(|indexes| indexes.len() >= self.variables) else { return false };
        self.bounds.solutions += 1;
        let is_best = self.bounds.best_cost.is_none_or(|best| cost < best);
        if is_best {
            self.bounds.best_cost = Some(cost);
        }
        if self.keeps_all || is_best {
            self.solutions.push(Found { cost, indexes });
        }
        if !self.keeps_all && self.solutions.len() > self.kept {
            self.solutions.remove(0);
        }
        true
    }

    /// The log's last lines, each after a newline.
    pub fn tail(&self) -> String {
        self.last_lines.iter().map(|line| format!("\n  | {line}")).collect()
    }
}

fn leading_number(text: &str) -> Option<u64> {
    text.trim_start().split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
}
