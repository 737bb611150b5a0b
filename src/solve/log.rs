//! Follows an engine's output while it is being written, and keeps what it has claimed so far.

use std::collections::VecDeque;

use super::backend::{Backend, Claim, Ending, Found};
use super::{Bounds, SolveOptions};
use crate::problem::Origin;

/// A message shows this many of the last lines, and this much of each.
const SHOWN_LINES: usize = 8;
const SHOWN_CHARACTERS: usize = 200;

#[derive(Default)]
pub(super) struct Log {
    /// All of them in a listing. Otherwise the latest improvements, of which the cheapest is the last.
    pub solutions: Vec<Found>,
    pub bounds: Bounds,
    pub ending: Option<Ending>,
    /// See [`Claim::Cleared`].
    pub cleared: Vec<Origin>,
    previous: String,
    last_lines: VecDeque<String>,
}

impl Log {
    pub fn read(&mut self, line: String, backend: &dyn Backend, options: &SolveOptions) {
        if !line.trim().is_empty() {
            self.last_lines.push_back(line.trim_end().chars().take(SHOWN_CHARACTERS).collect());
            if self.last_lines.len() > SHOWN_LINES {
                self.last_lines.pop_front();
            }
        }
        // The last number of a line that is cut short may be only its first digits.
        match backend.claim(&line, &self.previous, options).filter(|_| line.ends_with('\n')) {
            Some(Claim::Solution(found)) => self.add(found, options),
            Some(Claim::Bound(bound)) => self.bounds.lower_bound = self.bounds.lower_bound.max(bound),
            // Some searches count solutions without printing them.
            Some(Claim::Count(count)) if count != self.bounds.solutions as u64 => {
                self.ending = Some(Ending::Incomplete)
            }
            Some(Claim::Count(_)) => self.ending = Some(Ending::Exhausted),
            Some(Claim::Cleared(cleared)) => self.cleared = cleared,
            Some(Claim::End(ending)) => self.ending = Some(ending),
            Some(Claim::Finished) => _ = self.ending.get_or_insert(Ending::Exhausted),
            None => {}
        }
        self.previous = line;
    }

    fn add(&mut self, found: Found, options: &SolveOptions) {
        self.bounds.solutions += 1;
        let is_best = self.bounds.best_cost.is_none_or(|best| found.cost < best);
        if is_best {
            self.bounds.best_cost = Some(found.cost);
        }
        if options.all || is_best {
            self.solutions.push(found);
        }
        if !options.all && self.solutions.len() > options.best.map_or(1, usize::from) {
            self.solutions.remove(0);
        }
    }

    /// The log's last lines, each after a newline.
    pub fn tail(&self) -> String {
        self.last_lines.iter().map(|line| format!("\n  | {line}")).collect()
    }
}
