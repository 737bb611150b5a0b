//! The first step of the API: a model that has been read.

use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Conversion, Statistics, bytecode};
use crate::base::diagnostic::Report;
use crate::base::source::Source;
use crate::base::tuning::Tuning;
use crate::base::{Error, Options};
use crate::cp;
use crate::problem::Problem;
use crate::solution::{self, Explanation, Solution};

/// A cp model with its libraries, read but not yet evaluated.
#[derive(Debug)]
pub struct Model {
    pub(super) problem: Arc<Problem>,
    pub(super) options: Options,
    pub(super) tuning: Tuning,
    /// The warnings so far, and the errors of the constraints that are missing from the problem.
    pub(super) report: Report,
    pub(super) read_time: Duration,
    pub(super) parse_time: Duration,
}

impl Model {
    /// Reads `sources` as one text, and compiles the libraries of `options`.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the header, a variable or a library has a mistake. Those in the text of the
    /// constraints are then reported too, and otherwise when the model is used.
    pub fn read(sources: impl IntoIterator<Item = Source>, options: Options) -> Result<Self, Error> {
        Self::read_tuned(sources, options, Tuning::default())
    }

    pub(crate) fn read_tuned(
        sources: impl IntoIterator<Item = Source>,
        options: Options,
        tuning: Tuning,
    ) -> Result<Self, Error> {
        let started = Instant::now();
        let cp::Reading { problem, report, parse_time } = cp::read(sources, &options, &tuning)?;
        Ok(Self {
            problem: Arc::new(problem),
            options,
            tuning,
            report,
            read_time: started.elapsed(),
            parse_time,
        })
    }

    /// Fails if the text of a constraint has a mistake.
    fn check_constraints(&self) -> Result<(), Error> {
        if self.report.has_errors() {
            Err(self.report.clone().into_error(&self.problem.text))
        } else {
            Ok(())
        }
    }

    /// The problem's name, from the header.
    pub fn name(&self) -> &str {
        self.problem.name()
    }

    /// Evaluates every constraint. After this, only the writer can fail.
    ///
    /// # Errors
    /// [`Error::Invalid`] if a constraint has a mistake or exceeds a limit, or the format cannot express it.
    pub fn tabulate(&self) -> Result<Conversion<'_>, Error> {
        Conversion::new(self)
    }

    /// [`Self::tabulate`] and [`Conversion::write`] in one, for when the warnings do not matter.
    ///
    /// # Errors
    /// As for those two.
    pub fn convert(&self, writer: impl Write) -> Result<Statistics, Error> {
        let mut conversion = self.tabulate()?;
        conversion.write(writer)?;
        Ok(conversion.statistics())
    }

    /// Writes each formula's bytecode, for people to read. Its form may change in any release.
    ///
    /// # Errors
    /// [`Error::Invalid`], before anything is written, if a constraint has a mistake that shows without
    /// evaluating it, and [`Error::Write`].
    pub fn write_bytecode(&self, writer: impl Write) -> Result<(), Error> {
        self.check_constraints()?;
        bytecode::write(&self.problem, &self.tuning, writer).map_err(Error::Write)
    }

    /// Reads the solutions in toulbar2's log or solution file, or in a file of `name value` lines.
    /// There is at least one.
    ///
    /// # Errors
    /// [`Error::Invalid`] if there is none, or one does not fit the model.
    pub fn read_solutions(&self, source: Source) -> Result<Vec<Solution>, Error> {
        solution::read(&self.problem, source)
    }

    /// The name and value of each variable and constant in `solution`, in order of definition.
    ///
    /// # Panics
    /// If `solution` was read for a model with other variables.
    pub fn values<'a>(&'a self, solution: &'a Solution) -> impl Iterator<Item = (&'a str, i64)> {
        solution.values(&self.problem)
    }

    /// Evaluates each constraint on `solution` alone.
    ///
    /// # Errors
    /// [`Error::Invalid`] if a constraint has a mistake, or is an error on this solution.
    ///
    /// # Panics
    /// If `solution` was read for a model with other variables.
    pub fn explain(&self, solution: &Solution) -> Result<Explanation, Error> {
        self.check_constraints()?;
        solution::explain(&self.problem, solution)
    }
}
