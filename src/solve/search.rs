//! One run of the solver.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Instant;

use tempfile::NamedTempFile;

use super::log::{Ending, Found, Log};
use super::process::{Event, Running};
use super::program::Program;
use super::proof::Arguments;
use super::{Bounds, SolveOptions};
use crate::api::Conversion;
use crate::base::{Cancellation, Error};

#[derive(Clone, Copy)]
pub(super) struct Runner<'a> {
    pub program: &'a Program,
    pub running: &'a Running,
}

/// A problem with so many `variables` and this `ub` is to be searched, until `stop` or the `deadline` says otherwise.
pub(super) struct Request<'a> {
    pub variables: usize,
    pub ub: u64,
    pub has_keywords: bool,
    pub options: &'a SolveOptions,
    pub stop: &'a Cancellation,
    pub deadline: Option<Instant>,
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
}

/// toulbar2 looks for these anywhere in a path, and takes the file for one of that kind.
#[rustfmt::skip]
const EXTENSIONS: &[&str] = &[
    ".bep", ".bz2", ".cfn", ".clusters", ".cnf", ".cov", ".dec", ".evid", ".gz", ".lb", ".LG", ".lp", ".map", ".opb", ".order",
    ".pre", ".qpbo", ".res", ".sol", ".uai", ".ub", ".wbo", ".wcnf", ".wcsp", ".xml", ".xz",
];

fn temporary_folder() -> PathBuf {
    let folder = std::env::temp_dir();
    let misleads = EXTENSIONS.iter().any(|extension| folder.to_string_lossy().contains(extension));
    if misleads && cfg!(unix) { "/tmp".into() } else { folder }
}

impl Runner<'_> {
    pub fn search(
        self,
        mut conversion: Conversion,
        options: &SolveOptions,
        deadline: Option<Instant>,
        watch: &mut dyn FnMut(Bounds),
    ) -> Result<Search, Error> {
        let stop = &conversion.model().options().cancellation;
        let (variables, has_keywords) = (conversion.variables().len(), conversion.has_keywords());
        let request = Request { variables, ub: conversion.ub(), has_keywords, options, stop, deadline };
        let file = match self.write(|file| conversion.write_as(crate::base::Format::Wcsp, file)) {
            Err(Error::Cancelled) => return Ok(Search::default()),
            file => file?,
        };
        // The solver may need the memory.
        drop(conversion);
        self.run(file.path(), &request, watch)
    }

    pub fn write(self, write: impl FnOnce(&mut File) -> Result<(), Error>) -> Result<NamedTempFile, Error> {
        let folder = temporary_folder();
        let file = self.running.create_file(&folder).map_err(Error::Write);
        file.and_then(|mut file| write(file.as_file_mut()).map(|()| file)).map_err(|error| match error {
            Error::Write(cause) => {
                Error::Solver(format!("cannot write a temporary file in {}: {cause}", folder.display()))
            }
            other => other,
        })
    }

    pub fn run(self, file: &Path, request: &Request, watch: &mut dyn FnMut(Bounds)) -> Result<Search, Error> {
        let (Self { program, running }, &Request { options, ub, .. }) = (self, request);
        let arguments = Arguments { program, words: &options.arguments };
        let is_asked_to_list = arguments.has(program.listing_option());
        let mut log = Log::new(request.variables, options.all, is_asked_to_list);
        let mut doubt = arguments.doubt(ub, request.has_keywords, options.all || is_asked_to_list);
        let is_trusted = doubt.is_none();
        let bounds = |log: &Log| Bounds {
            lower_bound: if is_trusted { log.bounds.lower_bound } else { 0 },
            ..log.bounds
        };

        let invocation = program.invocation(file, &options.arguments, options.all && !is_asked_to_list);
        let mut process = invocation
            .and_then(|command| running.start(command))
            .map_err(|cause| program.cannot_run(&cause, &options.arguments))?;
        let status = loop {
            watch(bounds(&log));
            if options.max_solutions.is_some_and(|most| log.bounds.solutions >= most.get()) {
                return Ok(Search {
                    lower_bound: bounds(&log).lower_bound,
                    solutions: log.solutions,
                    doubt,
                    ..Search::default()
                });
            }
            if request.stop.is_cancelled()
                || request.deadline.is_some_and(|deadline| Instant::now() > deadline)
            {
                process.interrupt();
            }
            match process.next_event().map_err(|cause| program.cannot_run(&cause, &options.arguments))? {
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
            _ if !status.success() => Some(format!("failed ({status})")),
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
        Ok(Search {
            lower_bound: bounds(&log).lower_bound,
            solutions: log.solutions,
            is_complete,
            doubt,
            failure,
        })
    }
}
