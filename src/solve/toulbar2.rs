//! toulbar2 as an engine. The command and pytoulbar2 take other arguments, and write the same log.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::{fmt, io};

use tempfile::NamedTempFile;

use super::SolveOptions;
use super::backend::{Backend, Claim, Ending, Found};
use super::process::Running;
use super::program::{HOW_TO_INSTALL, Program, cannot_run};
use super::proof::{Arguments, MAX_EXACT_UB};
use crate::api::Conversion;
use crate::base::{Decomposition, Error, Format, Options};
use crate::solution::{LogLine, Start};

const ONLY_THE_COMMAND: &str =
    "options such as -a=100 are for the command; pytoulbar2 takes settings, such as `-- allSolutions=100`";

/// The last line of `toulbar2.py`. Unlike the command, pytoulbar2 says nothing of a problem that it refutes at once.
const DRIVER_END: &str = "The search has ended.";

/// Above this upper bound, a search with keywords may stall: it moves large costs between them a unit at a time.
const LARGE_UB: u64 = 100_000;

pub(super) struct Toulbar2 {
    pub program: Program,
    pub file: NamedTempFile,
    /// How many variables the file has.
    pub variables: usize,
    pub ub: u64,
    pub has_keywords: bool,
}

impl Toulbar2 {
    /// How a model with these `own` options is converted, given the `best_form` that the solver reads.
    pub fn options(
        own: &Options,
        wanted: &SolveOptions,
        best_form: impl FnOnce() -> Decomposition,
    ) -> Options {
        let decompose = match (wanted.keeps_form, wanted.needs_tables()) {
            (true, _) => own.decomposition(),
            (false, true) => Some(Decomposition::Tables),
            (false, false) => Some(best_form()),
        };
        Options {
            format: Format::Wcsp,
            decompose,
            optimum_only: own.optimum_only && !wanted.all,
            ..own.clone()
        }
    }

    /// This takes the conversion, since the solver may need its memory.
    pub fn new(program: Program, mut conversion: Conversion, running: &Running) -> Result<Self, Error> {
        let file = running.write_file(|file| conversion.write(file))?;
        let (variables, ub) = (conversion.variables().len(), conversion.ub());
        Ok(Self { program, file, variables, ub, has_keywords: conversion.has_keywords() })
    }

    fn arguments<'a>(&'a self, options: &'a SolveOptions) -> Arguments<'a> {
        Arguments { program: &self.program, words: &options.arguments }
    }

    /// Whether the search lists solutions, for us or because the user's arguments say so.
    fn is_listing(&self, options: &SolveOptions) -> bool {
        options.all || self.arguments(options).ask_for_listing()
    }

    /// There is none unless `values` are a whole solution. Those of a subproblem are not, and the solver may add variables.
    fn solution(&self, cost: &str, values: &str) -> Option<Claim> {
        let indexes: Arc<[u32]> =
            values.split_ascii_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let cost = leading_number(cost)?;
        (indexes.len() >= self.variables).then_some(Claim::Solution(Found { cost, indexes }))
    }
}

impl Backend for Toulbar2 {
    /// The command would take a bound from a hint, even if that is no solution.
    fn hint(&self, start: &Start) -> Option<String> {
        let lines = start.indexes().map(|(variable, index)| format!("{variable} {index}\n"));
        self.program.python().map(|_| lines.collect())
    }

    fn command(&self, options: &SolveOptions, hint: Option<&Path>) -> Command {
        let (file, arguments) = (self.file.path(), &options.arguments);
        let lists = options.all && !self.arguments(options).ask_for_listing();
        // Other searches have a bound of their own, or need a first solution that is easy to find.
        let bound = (options.start_cost().map(|cost| cost + 1))
            .filter(|&bound| arguments.is_empty() && bound < self.ub && self.ub <= MAX_EXACT_UB);
        match &self.program {
            Program::Command(program) => {
                let mut command = Command::new(program);
                // The solver's attempt to split wide tables takes version 1.1.1 minutes if a domain is large, and we have split them.
                command.arg(file).args(arguments.is_empty().then_some("-dec:"));
                // The last of two options holds, and the log is read by these.
                command.args(arguments).args(["-s=1", "-v=0"]).args(lists.then_some("-a"));
                command.args(bound.map(|bound| format!("-ub={bound}")));
                command
            }
            Program::Pytoulbar2(python) => {
                let mut command = python.running(include_str!("toulbar2.py"));
                command.arg(file).args(arguments).args(lists.then(|| format!("allSolutions={}", i64::MAX)));
                command.args(hint.map(|path| OsString::from_iter(["start=".as_ref(), path.as_os_str()])));
                command.args(bound.map(|bound| format!("ub={bound}")));
                command
            }
        }
    }

    fn cannot_run(&self, cause: &io::Error, options: &SolveOptions) -> Error {
        match &self.program {
            Program::Command(file) if !options.arguments.is_empty() => {
                cannot_run(file, cause, ONLY_THE_COMMAND)
            }
            Program::Command(file) => cannot_run(file, cause, HOW_TO_INSTALL),
            Program::Pytoulbar2(python) => python.cannot_run(cause),
        }
    }

    fn claim(&self, line: &str, previous: &str, options: &SolveOptions) -> Option<Claim> {
        let Some(known) = LogLine::parse(line) else {
            return match LogLine::parse(previous) {
                _ if line.trim_end() == DRIVER_END => Some(Claim::Finished),
                Some(LogLine::NewSolution(cost)) => self.solution(cost, line),
                _ => None,
            };
        };
        match known {
            LogLine::NewSolution(_) => None,
            LogLine::Listed { cost, values } => self.solution(cost, values),
            // The gap of a listing is only that of the solutions still to come.
            LogLine::Gap(_) if self.is_listing(options) => None,
            LogLine::InitialBounds(bound) | LogLine::Gap(bound) => leading_number(bound).map(Claim::Bound),
            LogLine::Optimum(cost) => leading_number(cost).map(|cost| Claim::End(Ending::Optimum(cost))),
            LogLine::Count(count) if let Some(count) = leading_number(count) => Some(Claim::Count(count)),
            LogLine::NoSolution => Some(Claim::End(Ending::Exhausted)),
            LogLine::Count(_) | LogLine::BestSoFar(_) | LogLine::NoneSoFar | LogLine::TimeLimit => {
                Some(Claim::End(Ending::Incomplete))
            }
        }
    }

    fn doubt(&self, options: &SolveOptions) -> Option<String> {
        self.arguments(options).doubt(self.ub, self.has_keywords, self.is_listing(options))
    }

    fn doubt_of_no_more(&self, options: &SolveOptions) -> Option<String> {
        self.arguments(options).doubt_of_no_more(self.ub)
    }

    /// A search of neighbourhoods, which starts from the first solution of a tree search.
    fn local_search(&self, seed: u32, keeps_order: bool) -> Option<Vec<OsString>> {
        let (always, order, seed) = match self.program {
            Program::Command(_) => (&["-vns", "-vnsini=-4", "-k=1"][..], "-svo", format!("-seed={seed}")),
            _ => (&["vns=-4", "LcLevel=1"][..], "Static_variable_ordering=1", format!("seed={seed}")),
        };
        let words = always.iter().copied().chain(keeps_order.then_some(order)).chain([&*seed]);
        Some(words.map(OsString::from).collect())
    }

    /// Arc consistency alone.
    fn weak_propagation(&self) -> Option<Vec<OsString>> {
        let level = if self.program.python().is_some() { "LcLevel=1" } else { "-k=1" };
        (self.has_keywords && self.ub > LARGE_UB).then(|| vec![level.into()])
    }
}

impl fmt::Display for Toulbar2 {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.program.fmt(out)
    }
}

fn leading_number(text: &str) -> Option<u64> {
    text.trim_start().split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
}
