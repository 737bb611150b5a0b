//! Gives each statement its meaning, in order. It defines the variables ([`domains`]), the [`data`] and the [`sets`], runs the
//! loops at the ends of lines ([`repetition`]), and tells what kind of constraint each other line is.

mod data;
mod directives;
mod domains;
mod expressions;
mod fields;
mod footprint;
mod listing;
mod mistakes;
mod named_values;
mod repetition;
mod sets;
mod targets;

use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::bind::{Binder, BoundSet};
use super::errors::ConstraintError;
use super::expand::{Budget, Loops};
use super::header::Header;
use super::parse::{Directive, Form, Kind, Parsed, Statement};
use super::{names, scan};
use crate::awk::Library;
use crate::base::Options;
use crate::base::diagnostic::Report;
use crate::base::memory::Forecast;
use crate::base::source::{Span, Text};
use crate::base::tuning::Tuning;
use crate::problem::{DomainId, Line, LineKind, Origin, Outline, Repetition, SetId, Variables};

/// A line of data that takes longer is timed.
const NOTICEABLE: Duration = Duration::from_micros(20);

/// What the statements are read with.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub text: &'a Text,
    pub header: &'a Header,
    pub library: &'a Library,
    pub options: &'a Options,
    pub tuning: &'a Tuning,
}

struct Declarer<'a, 'b> {
    text: &'a Text,
    context: Context<'a>,
    binder: &'a mut Binder<'b>,
    /// By name, where each set is defined and what it stands for.
    bound_sets: HashMap<String, (usize, BoundSet)>,
    outline: Outline,
    variables: Variables,
    report: Report,
    /// The text that no statement has taken yet. A list of data takes the lines that go on with it.
    rest: Span,
    previous: Previous,
    /// The values of the latest plain definition of a variable, and their domain.
    last_domain: Option<(Span, DomainId)>,
    /// Names that were not defined where they were needed.
    undefined: Vec<Span>,
    loops: Loops<'a>,
    sizes: Sizes,
    arrays: OpenArrays<'a>,
}

/// What the model has expanded to so far.
struct Sizes {
    variables: Budget,
    values: Budget,
    /// The values of long ranges, which count only where tables are written.
    ranges: Budget,
    data: Budget,
    memory: Forecast,
    /// The most items that the loops of one formula have given.
    longest_formula: u64,
    /// The nodes of the named expressions, without those that they refer to.
    expression_nodes: u64,
}

/// What is kept of arrays while later lines may add to them.
#[derive(Default)]
struct OpenArrays<'a> {
    /// For each name, the set from which all its lines have taken their values.
    value_sets: HashMap<&'a str, Option<SetId>>,
    /// Arrays of names, each with a number that a line has given it for missing cells.
    defaults: Vec<(&'a str, f64)>,
    /// For each supplied array: its first definition, how many numbers its definitions take, and how many there are.
    supplied: HashMap<&'a str, (Span, usize, usize)>,
}

/// What the line before was, which decides what a line of numbers is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Previous {
    /// A table is open.
    Table,
    /// A new constant, with this name.
    Constant(Span),
    Formula(Span),
    /// An error that rows might follow.
    Error,
    Other,
}

/// A line, and the copies that its `for` makes.
struct Copies {
    line: Span,
    body: Span,
    repetition: Option<Repetition>,
}

type Outcome<T = Previous> = Result<T, ConstraintError>;

/// Completes an `outline` that has only what the header says. `model` is the text of the `statements`.
pub(super) fn declare(
    statements: &[Statement],
    model: Span,
    mut outline: Outline,
    binder: &mut Binder,
    context: Context,
) -> (Outline, Variables, Report) {
    let Context { text, library, options, tuning, .. } = context;
    let [variables, values, data] =
        ["variables", "values", "numbers of data"].map(|things| Budget::new(things, options.max_expansion));
    let (memory, bound_sets) = (Forecast::default(), binder.sets());
    outline.symbols.sets = bound_sets.0;
    // A model without sets is read faster, so the kinds are there only if it may have a use for them.
    if !outline.symbols.sets.is_empty()
        || outline.is_extended && statements.iter().any(|it| it.may_have_kind(text))
    {
        outline.symbols.sets.define_kinds();
    }
    let mut declarer = Declarer {
        text,
        context,
        binder,
        bound_sets: bound_sets.1,
        outline,
        variables: Variables::default(),
        report: Report::default(),
        rest: model,
        previous: Previous::Other,
        last_domain: None,
        undefined: Vec::new(),
        loops: Loops::new(library, options, tuning),
        sizes: Sizes {
            variables,
            values,
            ranges: values,
            data,
            memory,
            longest_formula: 0,
            expression_nodes: 0,
        },
        arrays: OpenArrays::default(),
    };
    declarer.define_undeclared();
    for statement in statements {
        if options.cancellation.is_cancelled() || declarer.is_too_large() {
            break;
        }
        declarer.statement(statement);
    }
    declarer.finish()
}

impl Copies {
    fn single(line: Span) -> Self {
        Self { line, body: line, repetition: None }
    }
}

impl Declarer<'_, '_> {
    fn statement(&mut self, &Statement { span, ref form }: &Statement) {
        let taken = self.rest.start;
        match form {
            _ if span.end <= taken => {}
            Form::Numbers if self.previous == Previous::Table => self.outline.lines.extend_table(span.end),
            Form::Numbers => self.each_line(span, Self::numbers),
            Form::Words => self.each_line(span, Self::words),
            Form::Formulas(lengths) => {
                let mut start = span.start;
                for &length in lengths {
                    let line = Span::new(start, start + length as usize);
                    start = line.end + 1;
                    if self.outline.symbols.has_names_that_expand() {
                        self.run(|this| this.add(Copies::single(line), LineKind::Formula));
                    } else {
                        self.outline.lines.push(Line { span: line, kind: LineKind::Formula });
                        self.previous = Previous::Formula(line);
                    }
                }
            }
            Form::Parsed(parsed) => {
                self.rest.start = span.end;
                scan::skip_line(self.text, &mut self.rest);
                let started = matches!(parsed.kind, Kind::Definition(_)).then(Instant::now);
                self.run(|this| {
                    this.parsed(span, parsed).inspect_err(|_| this.break_definition(&parsed.kind))
                });
                let time = started.map(|started| started.elapsed()).filter(|&time| time > NOTICEABLE);
                self.outline.data_times.extend(time.map(|time| (span, time)));
            }
        }
    }

    fn each_line(&mut self, run: Span, read: impl Fn(&mut Self, Span) -> Outcome) {
        let mut lines = Span::new(run.start.max(self.rest.start), run.end);
        while let Some(line) = scan::next_line(self.text, &mut lines) {
            if self.context.options.cancellation.is_cancelled() {
                return;
            }
            self.rest.start = lines.start;
            self.run(|this| read(this, line));
        }
    }

    /// Runs `read` on one line, and reports its error.
    #[inline]
    fn run(&mut self, read: impl FnOnce(&mut Self) -> Outcome) {
        self.previous = read(self).unwrap_or_else(|error| {
            match self.loops.locate(self.names(), error) {
                ConstraintError::Finding(finding) | ConstraintError::Located(finding) => {
                    self.report.error(finding)
                }
                ConstraintError::Undefined(names) => self.undefined.extend(names),
                ConstraintError::Consequence => {}
            }
            self.loops.indexes.clear();
            Previous::Error
        });
    }

    fn parsed(&mut self, line: Span, &Parsed { body, loops, ref kind }: &Parsed) -> Outcome {
        if let Some(finding) = mistakes::leading_for(self.text, &self.variables, line) {
            return Err(finding.into());
        }
        let repetition = loops
            .filter(|_| !self.is_bound_set(kind))
            .map(|loops| self.repetition(body, loops))
            .transpose()?;
        let copies = Copies { line, body, repetition };
        match *kind {
            Kind::Directive(Directive::Shared, _, formula) => self.share(copies, formula),
            Kind::Directive(directive, name, argument) if !self.context.library.defines(&self.text[name]) => {
                self.directive(directive, name, argument, copies)
            }
            Kind::Keyword(fields, first)
                if fields > 1 || self.outline.symbols.may_expand(&self.text[first]) =>
            {
                self.add(copies, LineKind::Keyword)
            }
            Kind::Fields(ref fields) => self.fields(copies, fields),
            Kind::Definition(ref definition) if self.is_bound_set(kind) => self.set(definition),
            Kind::Definition(ref definition) if self.is_data_definition(definition) => {
                self.data(copies, definition)
            }
            Kind::Faulty(ref finding) => self.formula(copies, Some(finding)),
            _ => self.formula(copies, None),
        }
    }

    fn finish(mut self) -> (Outline, Variables, Report) {
        if !self.context.options.cancellation.is_cancelled() {
            self.finish_data();
            self.index_arrays();
            let defined = self.outline.symbols.data.iter().filter(|(_, datum)| datum.defined_at > 0);
            let constants = self.variables.ids().filter(|&id| self.variables[id].index.is_none());
            let known = defined.map(|(name, _)| &**name).chain(constants.map(|id| self.variables.name(id)));
            self.binder.report_unused(self.outline.name, known);
        }
        // Only now is it known which of them are defined further down.
        for name in self.undefined {
            self.report
                .error_with(name.start, || names::undefined(self.text, &self.variables, &self.outline, name));
        }
        self.outline.readings = std::mem::take(&mut self.binder.readings);
        self.report.absorb(std::mem::take(&mut self.binder.report));
        (self.outline, self.variables, self.report)
    }

    fn peek_line(&self) -> Option<Span> {
        scan::next_line(self.text, &mut { self.rest })
    }

    fn is_too_large(&self) -> bool {
        let Sizes { variables, values, data, ref memory, .. } = self.sizes;
        [variables, values, data, self.loops.turns].iter().any(Budget::is_exceeded) || memory.has_failed()
    }

    /// Adds a constraint.
    fn add(&mut self, mut copies: Copies, mut kind: LineKind) -> Outcome {
        if copies.repetition.is_some()
            || self.outline.is_extended && self.outline.symbols.may_expand(&self.text[copies.body])
        {
            self.measure(&mut copies, kind)?;
            kind = if kind == LineKind::Formula { LineKind::Expanding } else { kind };
        }
        if let Some(repetition) = copies.repetition {
            self.outline.repetitions.insert(self.outline.lines.len() as u32, repetition);
        }
        self.outline.lines.push(Line { span: copies.line, kind });
        Ok(match kind {
            LineKind::Table { .. } => Previous::Table,
            LineKind::Formula | LineKind::Expanding => Previous::Formula(copies.line),
            _ => Previous::Other,
        })
    }

    fn share(&mut self, copies: Copies, formula: Span) -> Outcome {
        let line = self.outline.lines.len() as u32;
        self.add(copies, LineKind::Shared(self.outline.shared.len() as u32))?;
        let count = self.outline.repetition(line).map_or(1, Repetition::copies);
        self.outline.shared.extend((0..count).map(|copy| (formula, Origin { line, copy, term: 0 })));
        Ok(Previous::Other)
    }
}
