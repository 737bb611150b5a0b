//! Errors and warnings. The stages raise a [`Finding`] at a span, a [`Report`] collects them, and users
//! get a [`Diagnostic`], which no longer needs the text.

mod excerpt;
mod report;
mod wording;

use std::fmt;

use anstyle::{AnsiColor, Style};
use excerpt::Excerpt;
pub(crate) use report::{Cure, Finding, Report};
pub(crate) use wording::{count, escape, nearest, quote};

/// Whether a [`Diagnostic`] stops the conversion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input cannot be converted.
    Error,
    /// The input converts, but may not mean what its author wanted.
    Warning,
    /// The input is of a kind that is often meant, and sometimes not. [`Options::strict`](crate::Options::strict) ignores it.
    Note,
}

/// An error or a warning at a place in the input.
///
/// `Display` gives `FILE:LINE:COLUMN`, the message, the source line with a caret, and advice.
/// The alternate form, `{:#}`, adds ANSI colours.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    place: Excerpt,
    related: Option<(String, Excerpt)>,
    help: Option<String>,
    cure: Option<Cure>,
}

impl Diagnostic {
    /// Error, warning or note.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The cause, in one line. Its wording may change between releases.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The cure, where one is known.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The name of the [`Source`](crate::Source).
    pub fn file(&self) -> &str {
        &self.place.file
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.place.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.place.column
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let coloured = out.alternate();
        let style = |colour: AnsiColor| if coloured { colour.on_default().bold() } else { Style::new() };
        match self.severity {
            Severity::Error => self.place.show(out, "error", style(AnsiColor::Red), &self.message)?,
            Severity::Warning => self.place.show(out, "warning", style(AnsiColor::Yellow), &self.message)?,
            Severity::Note => self.place.show(out, "note", style(AnsiColor::Cyan), &self.message)?,
        }
        let calm = style(AnsiColor::Cyan);
        if let Some((note, place)) = &self.related {
            writeln!(out)?;
            place.show(out, "note", calm, note)?;
        }
        match &self.help {
            Some(help) => write!(out, "\n  {calm}help{calm:#}: {help}"),
            None => Ok(()),
        }
    }
}

/// The diagnostics of one run, in the order of the input. Long lists are cut short.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    shown: Vec<Diagnostic>,
    omitted: usize,
}

impl Diagnostics {
    /// The diagnostics that were kept.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.shown.iter()
    }

    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.shown.is_empty()
    }

    /// How many more were found.
    pub fn omitted(&self) -> usize {
        self.omitted
    }

    pub(crate) fn are_all_limits(&self) -> bool {
        self.shown.iter().all(|diagnostic| diagnostic.cure.is_some())
    }

    pub(crate) fn has_cure(&self, cure: Cure) -> bool {
        self.shown.iter().any(|diagnostic| diagnostic.cure == Some(cure))
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.shown.iter().enumerate() {
            if index > 0 {
                writeln!(out)?;
            }
            diagnostic.fmt(out)?;
        }
        if self.omitted > 0 {
            write!(out, "\n... and {} more not shown", self.omitted)?;
        }
        Ok(())
    }
}

impl std::error::Error for Diagnostics {}
