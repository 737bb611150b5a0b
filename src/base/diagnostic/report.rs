//! Collects findings, up to a cap.

use super::{Diagnostic, Diagnostics, Excerpt, Severity, escape};
use crate::base::source::{Span, Text};

/// The most errors, and the most warnings, that one run shows.
const MAX_SHOWN: usize = 20;

/// An error or a warning at a span. It is boxed, to keep the results of hot functions small.
#[derive(Clone, Debug)]
pub(crate) struct Finding(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    span: Span,
    message: String,
    related: Option<(Span, String)>,
    help: Option<String>,
    cure: Option<Cure>,
}

/// What gets a model past a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cure {
    /// Raising it in the options.
    HigherLimit,
    /// That too, or else the constraints of toulbar2 1.4.
    NativeForm,
}

impl Finding {
    #[cold]
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self(Box::new(Details { span, message: message.into(), related: None, help: None, cure: None }))
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Marks an error that raising one of the options' limits would cure.
    pub fn limit(self) -> Self {
        self.cured_by(Cure::HigherLimit)
    }

    pub fn cured_by(mut self, cure: Cure) -> Self {
        self.0.cure = Some(cure);
        self
    }

    /// Points to a second place: the constraint through which this finding was met.
    pub fn reached_from(mut self, span: Span, note: impl Into<String>) -> Self {
        self.0.related = Some((span, note.into()));
        self
    }

    /// Continues the message.
    pub fn and(mut self, more: &str) -> Self {
        self.0.message.push_str(more);
        self
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn advice(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Findings are listed by the constraint that met them.
    fn rank(&self) -> usize {
        self.0.related.as_ref().map_or(self.0.span, |(span, _)| *span).start
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    errors: Earliest,
    /// Probable mistakes. The awk script lets them pass, so only in an extended model are they errors.
    lints: Earliest,
    /// What leaves the result right.
    warnings: Earliest,
    notes: Earliest,
}

impl Report {
    pub fn error(&mut self, finding: Finding) {
        self.errors.insert(finding);
    }

    pub fn warn(&mut self, finding: Finding) {
        self.warnings.insert(finding);
    }

    pub fn lint(&mut self, finding: Finding) {
        self.lints.insert(finding);
    }

    pub fn note(&mut self, finding: Finding) {
        self.notes.insert(finding);
    }

    pub fn notes(&self, text: &Text) -> Diagnostics {
        self.notes.clone().resolve(Severity::Note, text)
    }

    /// Raises an error at `offset`, but spends no time describing one that would not be shown.
    pub fn error_with(&mut self, offset: usize, describe: impl FnOnce() -> Finding) {
        self.errors.insert_with(offset, describe);
    }

    /// Like [`Self::error_with`], for a warning.
    pub fn warn_with(&mut self, offset: usize, describe: impl FnOnce() -> Finding) {
        self.warnings.insert_with(offset, describe);
    }

    /// Like [`Self::error_with`], for a probable mistake.
    pub fn lint_with(&mut self, offset: usize, describe: impl FnOnce() -> Finding) {
        self.lints.insert_with(offset, describe);
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.kept.is_empty()
    }

    pub fn has_limit_error(&self) -> bool {
        self.errors.kept.iter().any(|finding| finding.0.cure.is_some())
    }

    pub fn has_warnings(&self) -> bool {
        !self.warnings.kept.is_empty() || !self.lints.kept.is_empty()
    }

    pub fn absorb(&mut self, other: Self) {
        self.errors.absorb(other.errors);
        self.lints.absorb(other.lints);
        self.warnings.absorb(other.warnings);
        self.notes.absorb(other.notes);
    }

    /// The errors, which stop the run.
    pub fn into_errors(self, text: &Text) -> Diagnostics {
        self.errors.resolve(Severity::Error, text)
    }

    /// The warnings, or else the errors. `strict` makes the warnings errors.
    pub fn finish(
        mut self,
        text: &Text,
        is_extended: bool,
        strict: bool,
    ) -> Result<Diagnostics, Diagnostics> {
        if is_extended { &mut self.errors } else { &mut self.warnings }
            .absorb(std::mem::take(&mut self.lints));
        if strict {
            self.errors.absorb(std::mem::take(&mut self.warnings));
        }
        if self.has_errors() {
            Err(self.into_errors(text))
        } else {
            Ok(self.warnings.resolve(Severity::Warning, text))
        }
    }
}

/// The first findings of the text, in whatever order they were found.
#[derive(Clone, Debug, Default)]
struct Earliest {
    kept: Vec<Finding>,
    omitted: usize,
}

impl Earliest {
    fn insert(&mut self, finding: Finding) {
        let place = self.kept.partition_point(|kept| kept.rank() <= finding.rank());
        self.kept.insert(place, finding);
        if self.kept.len() > MAX_SHOWN {
            self.kept.pop();
            self.omitted += 1;
        }
    }

    fn insert_with(&mut self, offset: usize, describe: impl FnOnce() -> Finding) {
        if self.kept.get(MAX_SHOWN - 1).is_some_and(|last| last.rank() < offset) {
            self.omitted += 1;
        } else {
            self.insert(describe());
        }
    }

    fn absorb(&mut self, other: Self) {
        self.omitted += other.omitted;
        for finding in other.kept {
            self.insert(finding);
        }
    }

    fn resolve(self, severity: Severity, text: &Text) -> Diagnostics {
        let resolve = |Finding(details): Finding| Diagnostic {
            severity,
            message: escape(&details.message),
            place: Excerpt::new(text, details.span),
            related: details.related.map(|(span, note)| (escape(&note), Excerpt::new(text, span))),
            cure: details.cure,
            help: details.help.as_deref().map(escape),
        };
        Diagnostics { shown: self.kept.into_iter().map(resolve).collect(), omitted: self.omitted }
    }
}
