//! Follows toulbar2's log while it is being written.

use std::collections::VecDeque;

/// A message shows this many of the last lines, and this much of each.
const SHOWN_LINES: usize = 8;
const SHOWN_CHARACTERS: usize = 200;

#[derive(Default)]
pub struct Log {
    /// How many variables the solver has been given.
    variables: usize,
    keeps_all: bool,
    /// Whether the solver lists solutions. Its gap is then only that of those still to come.
    is_listing: bool,
    /// All of them, or else the cheapest.
    pub solutions: Vec<Found>,
    printed: u64,
    pub best_cost: Option<u64>,
    pub lower_bound: u64,
    /// The cost on a `New solution:` line, whose values come next.
    announced: Option<u64>,
    pub ending: Option<Ending>,
    last_lines: VecDeque<String>,
}

pub struct Found {
    pub cost: u64,
    pub indexes: Vec<u32>,
}

/// How the solver says that its search has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// Nothing is cheaper than this.
    Optimum(u64),
    /// There is no solution besides those printed.
    Exhausted,
    Incomplete,
}

impl Log {
    pub fn new(variables: usize, keeps_all: bool, is_listing: bool) -> Self {
        Self { variables, keeps_all, is_listing: is_listing || keeps_all, ..Self::default() }
    }

    pub fn read(&mut self, line: &str) {
        if !line.trim().is_empty() {
            self.last_lines.push_back(line.trim_end().chars().take(SHOWN_CHARACTERS).collect());
            if self.last_lines.len() > SHOWN_LINES {
                self.last_lines.pop_front();
            }
        }
        // The last number of a line that is cut short may be only its first digits.
        if !line.ends_with('\n') {
            return;
        }
        let number_after = |start: &str| leading_number(line.strip_prefix(start)?);
        if let Some(cost) = self.announced.take()
            && self.add(cost, line)
        {
            return;
        }
        if let Some(cost) = number_after("New solution:") {
            self.announced = Some(cost);
        } else if let Some((_, rest)) = line.split_once(" solution(")
            && let Some((cost, values)) = rest.split_once("):")
            && let Some(cost) = leading_number(cost)
        {
            self.add(cost, values);
        } else if let Some(bound) = number_after("Initial lower and upper bounds: [") {
            self.lower_bound = self.lower_bound.max(bound);
        } else if let Some(bound) = number_after("Optimality gap: [").filter(|_| !self.is_listing) {
            self.lower_bound = self.lower_bound.max(bound);
        } else if let Some(ending) =
            number_after("Optimum:").map(Ending::Optimum).or_else(|| self.ending_on(line))
        {
            self.ending = Some(ending);
        }
    }

    fn ending_on(&self, line: &str) -> Option<Ending> {
        if let Some(rest) = line.strip_prefix("Number of solutions") {
            // Some searches count solutions without printing them.
            let count = rest.split_once(": =").and_then(|(_, count)| leading_number(count));
            return Some(if count == Some(self.printed) { Ending::Exhausted } else { Ending::Incomplete });
        }
        let is_incomplete =
            ["No solution found in", "Time limit expired"].iter().any(|start| line.starts_with(start))
                || line.contains("rimal bound:");
        if is_incomplete {
            Some(Ending::Incomplete)
        } else {
            line.starts_with("No solution").then_some(Ending::Exhausted)
        }
    }

    /// Returns whether `values` are a whole solution. Those of a subproblem are not, and the solver may add variables.
    fn add(&mut self, cost: u64, values: &str) -> bool {
        let indexes: Option<Vec<u32>> =
            values.split_ascii_whitespace().map(|word| word.parse().ok()).collect();
        let Some(indexes) = indexes.filter(|indexes| indexes.len() >= self.variables) else { return false };
        self.printed += 1;
        let is_best = self.best_cost.is_none_or(|best| cost < best);
        if is_best {
            self.best_cost = Some(cost);
        }
        if self.keeps_all {
            self.solutions.push(Found { cost, indexes });
        } else if is_best {
            self.solutions = vec![Found { cost, indexes }];
        }
        true
    }

    /// Its last lines, each after a newline.
    pub fn tail(&self) -> String {
        self.last_lines.iter().map(|line| format!("\n  | {line}")).collect()
    }
}

fn leading_number(text: &str) -> Option<u64> {
    text.trim_start().split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
}
