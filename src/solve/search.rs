//! One run of the solver.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use tempfile::NamedTempFile;

use super::log::{Ending, Found, Log};
use super::process::{Event, Running};
use super::program::Program;
use super::proof::{Arguments, MAX_EXACT_UB};
use super::{Bounds, SolveOptions, Solver};
use crate::api::Conversion;
use crate::base::{Cancellation, Error, Format};
use crate::problem::{Origin, Problem};
use crate::solution::Start;

#[derive(Clone, Copy)]
pub(super) struct Runner<'a> {
    pub program: &'a Program,
    pub running: &'a Running,
}

/// How another thread steers a search.
#[derive(Clone, Default)]
pub(super) struct Control {
    pub stop: Cancellation,
    pub is_paused: Arc<AtomicBool>,
}

/// The solver's file, and what must be known of it to read the log.
pub(super) struct Input {
    pub file: NamedTempFile,
    /// How many numbers a solution has.
    pub variables: usize,
    pub ub: u64,
    pub has_keywords: bool,
    /// The part of the cost that CP-SAT does not count.
    pub constant: i64,
    pub needs_safe_presolve: bool,
    /// If the solver prints values and not indexes, the problem whose variables those are.
    pub values_of: Option<Arc<Problem>>,
    /// See [`Program::switches`](crate::lower::linear::Program::switches).
    pub switches: Vec<(Origin, u32)>,
}

/// What a run has shown, before any solution is checked.
#[derive(Default)]
pub(super) struct Search {
    /// The best solution, or in a listing each one.
    pub solutions: Vec<Found>,
    pub lower_bound: u64,
    /// Whether it is proved that there is no better solution or, in a listing, no other.
    pub is_complete: bool,
    /// Why less is proved than the solver says.
    pub doubt: Option<String>,
    /// The message, if the solver has failed.
    pub failure: Option<String>,
    /// If there is no solution: the constraints with a switch, without which there is none either.
    pub cleared: Vec<Origin>,
}

/// toulbar2 looks for these anywhere in a path, and takes the file for one of that kind.
#[rustfmt::skip]
const EXTENSIONS: &[&str] = &[
    ".bep", ".bz2", ".cfn", ".clusters", ".cnf", ".cov", ".dec", ".evid", ".gz", ".lb", ".LG", ".lp", ".map", ".opb", ".order",
    ".pre", ".qpbo", ".res", ".sol", ".uai", ".ub", ".wbo", ".wcnf", ".wcsp", ".xml", ".xz",
];

impl Solver {
    /// Where to put a file for toulbar2: in the `preferred` folder, unless it would guess a format from that folder's name.
    pub fn input_folder(preferred: PathBuf) -> PathBuf {
        let misleads = EXTENSIONS.iter().any(|extension| preferred.to_string_lossy().contains(extension));
        if misleads && cfg!(unix) { "/tmp".into() } else { preferred }
    }
}

impl Input {
    /// A start as the drivers take it. CP-SAT's is the field of its model, whose first variables are the problem's.
    fn hint(&self, start: &Start) -> String {
        let Some(Problem { variables, .. }) = self.values_of.as_deref() else {
            return start.indexes().map(|(variable, index)| format!("{variable} {index}\n")).collect();
        };
        let entry = |(number, index): (usize, u32)| {
            format!(" vars: {number} values: {}", variables.domain(variables.indexed()[number]).value(index))
        };
        format!("solution_hint {{{} }}\n", start.indexes().map(entry).collect::<String>())
    }
}

impl Runner<'_> {
    /// This takes the conversion, since the solver may need its memory.
    pub fn write_input(self, mut conversion: Conversion) -> Result<Input, Error> {
        let is_for_cp_sat = matches!(self.program, Program::CpSat(_));
        let switches = conversion.program.as_ref().map_or(Vec::new(), |program| program.switches.clone());
        let file = self.write(|file| {
            conversion.write_as(if is_for_cp_sat { Format::Cpsat } else { Format::Wcsp }, &mut *file)?;
            let distinct = switches.chunk_by(|a, b| a.1 == b.1);
            let assumptions: String = distinct.map(|same| format!("assumptions: {}\n", same[0].1)).collect();
            file.write_all(assumptions.as_bytes()).map_err(Error::Write)
        })?;
        Ok(Input {
            file,
            switches,
            variables: conversion.variables().len(),
            ub: conversion.program.as_ref().map_or(conversion.ub(), |program| program.cost.high as u64),
            has_keywords: conversion.has_keywords(),
            constant: conversion.program.as_ref().map_or(0, |program| program.cost.constant),
            needs_safe_presolve: conversion.program.as_ref().is_some_and(|it| it.needs_safe_presolve),
            values_of: is_for_cp_sat.then(|| conversion.model().problem().clone()),
        })
    }

    pub fn write(self, write: impl FnOnce(&mut File) -> Result<(), Error>) -> Result<NamedTempFile, Error> {
        let folder = Solver::input_folder(std::env::temp_dir());
        let file = self.running.create_file(&folder).map_err(Error::Write);
        file.and_then(|mut file| write(file.as_file_mut()).map(|()| file)).map_err(|error| match error {
            Error::Write(cause) => {
                Error::Solver(format!("cannot write a temporary file in {}: {cause}", folder.display()))
            }
            other => other,
        })
    }

    /// Searches until the solver ends, or the `control` stops it. `watch` gets the bounds and the latest solution.
    pub fn run(
        self,
        input: &Input,
        options: &SolveOptions,
        control: &Control,
        watch: &mut dyn FnMut(Bounds, Option<&Found>),
    ) -> Result<Search, Error> {
        let (Self { program, running }, &Input { ub, .. }, file) = (self, input, input.file.path());
        let arguments = Arguments { program, words: &options.arguments };
        let is_asked_to_list = arguments.has(program.listing_option());
        let mut log = Log::new(input, options, is_asked_to_list);
        let mut doubt = arguments.doubt(ub, input.has_keywords, options.all || is_asked_to_list);
        let is_trusted = doubt.is_none();
        let bounds = |log: &Log| Bounds {
            lower_bound: if is_trusted { log.bounds.lower_bound } else { 0 },
            ..log.bounds
        };

        let invocation = program.invocation(file, &options.arguments, options.all && !is_asked_to_list);
        // Other searches have a bound of their own, or need a first solution that is easy to find.
        let known = options.start.as_ref().and_then(Start::solution).filter(|_| options.arguments.is_empty());
        let bound = known
            .and_then(|solution| Some(solution.cost()? + 1))
            .filter(|&bound| bound < ub && ub <= MAX_EXACT_UB);
        // The command would take a bound from a hint, even if that is no solution.
        let hint =
            options.start.as_ref().filter(|_| program.python().is_some()).map(|start| input.hint(start));
        let hint = hint
            .map(|text| self.write(|file| file.write_all(text.as_bytes()).map_err(Error::Write)))
            .transpose()?;
        let mut process = running
            .start(program.with_start(invocation, hint.as_ref().map(NamedTempFile::path), bound))
            .map_err(|cause| program.cannot_run(&cause, &options.arguments))?;
        let status = loop {
            watch(bounds(&log), log.solutions.last());
            if options.max_solutions.is_some_and(|most| log.bounds.solutions >= most.get()) {
                return Ok(Search {
                    lower_bound: bounds(&log).lower_bound,
                    solutions: log.solutions,
                    doubt,
                    ..Search::default()
                });
            }
            process.set_paused(control.is_paused.load(Relaxed) && !control.stop.is_cancelled());
            if control.stop.is_cancelled() {
                process.interrupt();
            }
            match process.next_event() {
                Event::Line(line) => log.read(&line),
                Event::Silence => {}
                Event::Ended(status) => break status,
            }
        };

        let cause = match log.ending {
            Some(Ending::Optimum(cost)) if log.bounds.best_cost != Some(cost) => {
                Some("has not printed the solution that it calls optimal".to_owned())
            }
            _ if process.was_interrupted() => None,
            _ if let Some(status) = status.filter(|status| !status.success()) => {
                Some(format!("failed ({status})"))
            }
            None => Some("ended without an answer".to_owned()),
            Some(_) => None,
        };
        let failure = cause.map(|cause| format!("the solver {program} {cause}{}", log.tail()));
        let claims_to_be_complete = match log.ending {
            Some(Ending::Optimum(_)) => !options.all,
            Some(Ending::Exhausted) => {
                doubt = doubt.or_else(|| arguments.doubt_of_no_more(ub));
                true
            }
            _ => false,
        };
        let is_complete = claims_to_be_complete && doubt.is_none() && failure.is_none();
        let is_cleared =
            |variable: &u32| log.core.as_ref().is_some_and(|core| core.binary_search(variable).is_err());
        Ok(Search {
            cleared: input
                .switches
                .iter()
                .filter(|switch| is_cleared(&switch.1))
                .map(|switch| switch.0)
                .collect(),
            lower_bound: bounds(&log).lower_bound,
            solutions: log.solutions,
            is_complete,
            doubt,
            failure,
        })
    }
}
