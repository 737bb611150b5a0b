//! One run of an engine.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use tempfile::NamedTempFile;

use super::backend::{Backend, Ending, Found};
use super::log::Log;
use super::process::{Event, Running};
use super::{Bounds, SolveOptions};
use crate::base::{Cancellation, Error};
use crate::problem::Origin;

/// How another thread steers a search.
#[derive(Clone, Default)]
pub(super) struct Control {
    pub stop: Cancellation,
    pub is_paused: Arc<AtomicBool>,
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

/// Searches until the solver ends, or the `control` stops it. `watch` gets the bounds and the latest solution.
pub(super) fn run(
    backend: &dyn Backend,
    running: &Running,
    options: &SolveOptions,
    control: &Control,
    watch: &mut dyn FnMut(Bounds, Option<&Found>),
) -> Result<Search, Error> {
    let (mut log, mut doubt) = (Log::default(), backend.doubt(options));
    let is_trusted = doubt.is_none();
    let bounds =
        |log: &Log| Bounds { lower_bound: if is_trusted { log.bounds.lower_bound } else { 0 }, ..log.bounds };

    let hint = options.start.as_ref().and_then(|start| backend.hint(start));
    let hint = hint.map(|text| running.write_text(&text)).transpose()?;
    let mut process = running
        .start(backend.command(options, hint.as_ref().map(NamedTempFile::path)))
        .map_err(|cause| backend.cannot_run(&cause, options))?;
    let status = loop {
        watch(bounds(&log), log.solutions.last());
        if options.max_solutions.is_some_and(|most| log.bounds.solutions >= most.get()) {
            let lower_bound = bounds(&log).lower_bound;
            return Ok(Search { lower_bound, solutions: log.solutions, doubt, ..Search::default() });
        }
        process.set_paused(control.is_paused.load(Relaxed) && !control.stop.is_cancelled());
        if control.stop.is_cancelled() {
            process.interrupt();
        }
        match process.next_event() {
            Event::Line(line) => log.read(line, backend, options),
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
    let failure = cause.map(|cause| format!("the solver {backend} {cause}{}", log.tail()));
    let claims_to_be_complete = match log.ending {
        Some(Ending::Optimum(_)) => !options.all,
        Some(Ending::Exhausted) => {
            doubt = doubt.or_else(|| backend.doubt_of_no_more(options));
            true
        }
        _ => false,
    };
    let is_complete = claims_to_be_complete && doubt.is_none() && failure.is_none();
    let lower_bound = bounds(&log).lower_bound;
    Ok(Search { solutions: log.solutions, lower_bound, is_complete, doubt, failure, cleared: log.cleared })
}
