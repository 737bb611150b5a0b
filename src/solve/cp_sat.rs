//! CP-SAT as an engine. `cp_sat.py` runs it, and lists the lines that it prints.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use tempfile::NamedTempFile;

use super::SolveOptions;
use super::backend::{Backend, Claim, Ending, Found};
use super::process::Running;
use super::program::Python;
use super::sharing::workers;
use crate::api::Conversion;
use crate::base::{Error, Format, Options};
use crate::problem::{Origin, Problem};
use crate::solution::Start;

pub(super) const DRIVER: &str = include_str!("cp_sat.py");

/// What [`Answer::solver`](super::Answer::solver) calls it.
pub(super) const NAME: &str = "cpsat";

pub(super) struct CpSat {
    python: Python,
    file: NamedTempFile,
    /// Its variables are the file's first, and the solver gives their values.
    problem: Arc<Problem>,
    /// The part of the cost that the solver does not count.
    constant: i64,
    workers: usize,
    needs_safe_presolve: bool,
    /// See [`Program::switches`](crate::lower::linear::Program::switches).
    switches: Vec<(Origin, u32)>,
}

impl CpSat {
    /// How a model with these `own` options is converted. As with only the optimum kept, a solution may cost CP-SAT more than it
    /// costs the model.
    pub fn options(own: &Options) -> Options {
        Options { format: Format::Cpsat, optimum_only: true, ..own.clone() }
    }

    /// This takes the conversion, since the solver may need its memory.
    pub fn new(python: Python, mut conversion: Conversion, running: &Running) -> Result<Self, Error> {
        let program = conversion.program.as_ref().expect("this format has a linear program");
        let (constant, needs_safe_presolve) = (program.cost.constant, program.needs_safe_presolve);
        let switches = program.switches.clone();
        let file = running.write_file(|file| {
            conversion.write(&mut *file)?;
            let distinct = switches.chunk_by(|a, b| a.1 == b.1);
            let assumptions: String = distinct.map(|same| format!("assumptions: {}\n", same[0].1)).collect();
            file.write_all(assumptions.as_bytes()).map_err(Error::Write)
        })?;
        let model = conversion.model();
        let (problem, workers) = (model.problem().clone(), workers(model.options().threads()));
        Ok(Self { python, file, problem, constant, workers, needs_safe_presolve, switches })
    }
}

impl Backend for CpSat {
    /// One more field of the model.
    fn hint(&self, start: &Start) -> Option<String> {
        let variables = &self.problem.variables;
        let entry = |(number, index): (usize, u32)| {
            format!(" vars: {number} values: {}", variables.domain(variables.indexed()[number]).value(index))
        };
        Some(format!("solution_hint {{{} }}\n", start.indexes().map(entry).collect::<String>()))
    }

    fn command(&self, _: &SolveOptions, hint: Option<&Path>) -> Command {
        let mut command = self.python.running(DRIVER);
        let numbers = [self.problem.variables.indexed().len(), self.workers, self.needs_safe_presolve.into()];
        command.args(numbers.map(|number| number.to_string())).arg(self.file.path()).args(hint);
        command
    }

    fn cannot_run(&self, cause: &io::Error, _: &SolveOptions) -> Error {
        self.python.cannot_run(cause)
    }

    fn claim(&self, line: &str, _: &str, _: &SolveOptions) -> Option<Claim> {
        let (mut words, variables) = (line.split_ascii_whitespace(), &self.problem.variables);
        let cost =
            |word: &str| u64::try_from(word.parse::<i128>().ok()?.checked_add(self.constant.into())?).ok();
        match words.next()? {
            "solution" => {
                let cost = cost(words.next()?)?;
                let index = |&id| variables.domain(id).indexes().of(words.next()?.parse().ok()?);
                let indexes = variables.indexed().iter().map(index).collect::<Option<_>>()?;
                Some(Claim::Solution(Found { cost, indexes }))
            }
            "bound" => cost(words.next()?).map(Claim::Bound),
            "optimal" => cost(words.next()?).map(|cost| Claim::End(Ending::Optimum(cost))),
            "core" => {
                let core: Vec<u32> = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
                let cleared = self.switches.iter().filter(|switch| core.binary_search(&switch.1).is_err());
                Some(Claim::Cleared(cleared.map(|switch| switch.0).collect()))
            }
            "infeasible" => words.next().is_none().then_some(Claim::End(Ending::Exhausted)),
            _ => None,
        }
    }
}

impl fmt::Display for CpSat {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(NAME)
    }
}
