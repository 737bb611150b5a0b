//! Reads the cp format, and produces a [`Problem`].
//!
//! [`outline`] makes one quick pass over the lines, which defines the variables and only finds the constraints.
//! [`constraints`] then reads those on all threads, with the help of [`formula`], [`table`], [`keyword`] and [`reuse`].

mod constraints;
mod errors;
mod formula;
mod header;
mod keyword;
mod line;
mod mistakes;
mod names;
mod outline;
mod reuse;
mod row_scan;
mod table;
mod words;

use std::sync::Arc;
use std::time::{Duration, Instant};

use bumpalo::Bump;
use errors::ConstraintError;
pub(crate) use errors::{forbids_everything, near_miss, unrepeatable};
pub(crate) use keyword::keyword_span;
pub(crate) use words::{Integer, is_name, without_comment, words};

use crate::awk::library::{Library, Limits, ModelFacts};
use crate::awk::tree::Tree;
use crate::base::diagnostic::Report;
use crate::base::source::{Source, Span, Text};
use crate::base::tuning::Tuning;
use crate::base::{Error, Options};
use crate::problem::{Functions, LineKind, Origin, Problem, ub_value};

pub(crate) struct Reading {
    /// A constraint that has an error is left out.
    pub problem: Problem,
    /// Those errors, and the warnings.
    pub report: Report,
    /// The time that went to the constraints.
    pub parse_time: Duration,
}

/// Fails if the header, a variable or a library has an error.
pub(crate) fn read(
    sources: impl IntoIterator<Item = Source>,
    options: &Options,
    tuning: &Tuning,
) -> Result<Reading, Error> {
    let mut text = Text::default();
    let end = sources.into_iter().map(|source| text.push(source).end).last();
    let model = Span::new(0, end.unwrap_or_else(|| text.push(Source::empty()).end));
    let library_files: Vec<_> = options.libraries.iter().map(|library| text.push(library.clone())).collect();

    let mut report = Report::default();
    let header = header::read(&text, model).map_err(|finding| finding.into_error(&text))?;
    let ub = options.ub.map_or(header.ub, |ub| ub.try_into().ok());
    let (outline, variables) = outline::read(&text, header, model.end, tuning.isa, &mut report);

    let facts = ModelFacts { ub: ub_value(ub), is_variable: &|name| variables.named(name).is_some() };
    let limits = Limits { steps: options.max_steps, bytes: options.max_library_memory };
    let Some(library) = Library::load(&text, &library_files, facts, limits, &mut report) else {
        return Err(report.into_error(&text));
    };

    let (is_usable, started) = (!report.has_errors(), Instant::now());
    let (text, outline, library) = (Arc::new(text), Arc::new(outline), Arc::new(library));
    let mut problem = Problem { ub, variables, functions: Functions::default(), library, text, outline };
    problem.functions = constraints::read(&problem, options, tuning, &mut report);
    options.cancellation.check()?;
    if is_usable {
        Ok(Reading { problem, report, parse_time: started.elapsed() })
    } else {
        Err(report.into_error(&problem.text))
    }
}

/// The tree of the template of the formula at `origin`, with the spans that a message needs.
pub(crate) fn tree_with_spans(problem: &Problem, origin: Origin) -> Tree {
    let line = problem.line(origin);
    let span = match line.kind {
        LineKind::Shared(number) => Ok(problem.outline.shared[number as usize]),
        LineKind::Reuse => reuse::Reuse::read(problem, line.span).map(|reuse| reuse.formula),
        _ => Ok(line.span),
    };
    let parsed = span.and_then(|span| formula::parse(problem, span, &mut Bump::new()));
    parsed.expect("the line has been read before").tree
}
