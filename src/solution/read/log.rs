//! Finds the solutions in toulbar2's log.
//!
//! The solver prints `New solution: COST` and, with `-s`, a line of values. With `-v=2` the whole network comes
//! between the two. With `-a` both are on one line.

use super::listed::Labels;
use super::{Reader, Solution};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::cp::words;
use crate::solution::LogLine;

/// A line of values, and the cost that the solver gives for them.
struct Printed {
    values: Span,
    cost: Option<u64>,
    /// The log stops right after it, so it may be only the start of the line.
    may_be_cut: bool,
}

/// Whether only a log has such a line. A variable may be called `c`, but its line has just a value.
pub(super) fn is_log_line(line: &str) -> bool {
    let is_assignment = line.split_ascii_whitespace().count() <= 2 || line.contains('=');
    match LogLine::parse(line) {
        Some(LogLine::Listed { .. }) => true,
        known => {
            !is_assignment && (known.is_some() || line.starts_with("loading ") || line.starts_with("c "))
        }
    }
}

impl Reader<'_> {
    pub(super) fn log(&self) -> Result<Vec<Solution>, Finding> {
        let has_line = |start: &str| self.lines.iter().any(|&line| self.text[line].starts_with(start));
        let labels = match (has_line("loading wcsp"), has_line("loading cfn")) {
            (true, false) => Labels::Indexes,
            (false, true) => Labels::Values,
            _ => Labels::Unknown,
        };
        let mut solutions = Vec::new();
        // The cheapest solution with more values than the model has variables.
        let mut longer: Option<(Solution, Span)> = None;
        for Printed { values, cost, may_be_cut } in self.printed_solutions() {
            let solution = self.listed(values, labels, cost);
            if may_be_cut && !solutions.is_empty() && !solution.as_ref().is_ok_and(|it| self.is_confirmed(it))
            {
                continue;
            }
            let solution = solution?;
            if self.has_extra_values(values) && longer.as_ref().is_none_or(|(other, _)| cost < other.cost()) {
                longer = Some((solution.clone(), values));
            }
            solutions.push(solution);
        }
        // Options such as `-div` add variables after the model's, but so does a larger model.
        if let Some((solution, values)) = longer
            && !self.is_confirmed(&solution)
        {
            return Err(self.wrong_length(values));
        }

        let optimum = |&line: &Span| match LogLine::parse(&self.text[line])? {
            LogLine::Optimum(cost) | LogLine::BestSoFar(cost) => Some((self.leading_cost(cost)?, line)),
            _ => None,
        };
        self.check_optimum(&solutions, &self.lines.iter().filter_map(optimum).collect::<Vec<_>>())?;
        Ok(solutions)
    }

    fn printed_solutions(&self) -> Vec<Printed> {
        let text = self.text;
        let mut printed = Vec::new();
        for (number, &line) in self.lines.iter().enumerate() {
            let (cost, number, values) = match LogLine::parse(&text[line]) {
                Some(LogLine::Listed { cost, values }) => {
                    (cost, number, Span::new(line.end - values.len(), line.end))
                }
                Some(LogLine::NewSolution(cost)) if let Some(number) = self.values_after(number) => {
                    (cost, number, self.lines[number])
                }
                _ => continue,
            };
            // The timer ends the current line before its message, so a whole line has an empty one after it.
            let may_be_cut = self
                .lines
                .get(number + 1)
                .is_none_or(|&next| LogLine::parse(&text[next]) == Some(LogLine::TimeLimit));
            printed.push(Printed { values, cost: self.leading_cost(cost), may_be_cut });
        }
        printed
    }

    /// The number of the line with the values for the `New solution:` on line `announcement`. There is none
    /// without `-s`, nor for the subproblems of `-B=2`, whose values are printed as `variable:index`.
    fn values_after(&self, announcement: usize) -> Option<usize> {
        let line = |number: usize| Some(&self.text[*self.lines.get(number)?]);
        let has_variables = !self.problem.variables.indexed().is_empty();
        let is_values = |number: usize| {
            let mut words = words(self.text, self.lines[number]).peekable();
            words.peek().is_some() == has_variables && words.all(|word| self.is_listed(&self.text[word]))
        };
        let next = announcement + 1;
        if line(next)?.starts_with("Objective: [") {
            // The network ends with an empty line.
            let before_next_solution = |&number: &usize| {
                line(number).is_some_and(|it| !matches!(LogLine::parse(it), Some(LogLine::NewSolution(_))))
            };
            let mut later = (next + 1..).take_while(before_next_solution);
            return later.find(|&number| line(number - 1) == Some("") && is_values(number));
        }
        // An indented line that makes no sense is an error, and must not pass for a missing one.
        (is_values(next) || line(next)?.starts_with(' ')).then_some(next)
    }
}
