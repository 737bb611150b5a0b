//! What the passes of decomposition report.

use std::time::Duration;

use super::{Recovery, Rule};
use crate::base::diagnostic::{Finding, Report};
use crate::base::source::Span;
use crate::problem::Origin;

/// What the passes have found and done.
#[derive(Default)]
pub(crate) struct Record {
    /// A formula that has an error is left out of the problem.
    pub report: Report,
    /// The time that the large formulas have taken, for runs of them on one line.
    pub times: Vec<(Origin, Duration)>,
    /// How often each rule has fired, in the order in which they first did.
    pub fired: Vec<(Rule, usize)>,
    pub recovery: Recovery,
    /// The form after each pass, if that is wanted.
    pub dump: Option<String>,
    /// The first thing that has kept a formula whole.
    pub obstacle: Option<Obstacle>,
    /// The copies of a line give one message between them.
    pub reported_line: Option<u32>,
}

/// Why a formula cannot be split.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Obstacle {
    pub limit: Limit,
    /// The text to blame, if that is being kept.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    /// The part to blame, or a partial result on the way to it, has this many values.
    Values(u64),
    /// The part has at least this many values, which have not all been counted.
    ValuesAtLeast(u64),
    /// The tables of the part would have this many tuples.
    Tuples(u64),
    /// The part is a condition on all pairs of this many things.
    Pairs(usize),
    /// The part may be an error, which could be neither shown nor ruled out.
    MayFail,
    /// The part may cost more than 2^53, which cannot be added up exactly.
    Inexact,
}

impl Record {
    pub fn error(&mut self, origin: Origin, line: Span, describe: impl FnOnce() -> Finding) {
        if self.reported_line.replace(origin.line) != Some(origin.line) || !self.report.has_errors() {
            self.report.error_with(line.start, describe);
        }
    }

    /// The report, unless the line at `origin` has just had a message.
    pub fn once(&mut self, origin: Origin) -> Option<&mut Report> {
        (self.reported_line.replace(origin.line) != Some(origin.line)).then_some(&mut self.report)
    }

    pub fn spend(&mut self, origin: Origin, time: Duration) {
        match self.times.last_mut() {
            Some(last) if last.0.line == origin.line => last.1 += time,
            _ => self.times.push((origin, time)),
        }
    }

    pub fn fire(&mut self, rule: Rule, count: usize) {
        match self.fired.iter_mut().find(|fired| fired.0 == rule) {
            Some(fired) => fired.1 += count,
            None => self.fired.extend((count > 0).then_some((rule, count))),
        }
    }

    pub fn show(&mut self, pass: &str, form: impl FnOnce() -> String) {
        if let Some(dump) = &mut self.dump {
            *dump += &format!("{}after {pass}:\n{}", if dump.is_empty() { "" } else { "\n" }, form());
        }
    }
}
