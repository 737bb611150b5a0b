//! The first pass over the lines. It defines the variables ([`domains`]), the [`data`] and the [`sets`], runs the loops at the ends of
//! lines ([`repetition`]), and tells what kind of constraint each other line is.

mod continuation;
mod data;
mod declarations;
mod directives;
mod domains;
mod expressions;
mod footprint;
mod formula_scan;
mod listing;
mod named_values;
mod number_scan;
mod open_sets;
mod repetition;
mod sets;
mod supplied;
mod tables;
mod targets;

use std::cell::OnceCell;
use std::rc::Rc;

pub(super) use continuation::join_continued_lines;
use declarations::Declaration;
use foldhash::HashMap;
use memchr::memmem::Finder;
pub(super) use supplied::Supplied;

use super::errors::ConstraintError;
use super::expand::{Budget, Loops};
use super::header::Header;
use super::line::{Shape, inside_call, shape, split_loops};
use super::mistakes::FaultyDefinition;
use super::sheet::Body;
use super::words::{trimmed, without_comment, words};
use super::{mistakes, names, row_scan};
use crate::awk::Library;
use crate::base::diagnostic::{Finding, Report};
use crate::base::memory::Forecast;
use crate::base::source::{Span, Text};
use crate::base::tuning::Tuning;
use crate::base::{Decimal, Options};
use crate::expr::math::Extent;
use crate::problem::{DomainId, Line, LineKind, Origin, Outline, Repetition, SetId, Variables};

pub(super) struct Reader<'a, 'options> {
    text: &'a Text,
    library: &'a Library,
    options: &'a Options,
    tuning: &'a Tuning,
    threads: usize,
    supplied: &'a mut Supplied<'options>,
    report: &'a mut Report,
    outline: Outline,
    variables: Variables,
    /// The model's text after its header, and what is left of it.
    model: Span,
    rest: Span,
    previous: Previous,
    /// The bytes of the formulas that have been read one by one, since the last other line or scan.
    formula_bytes: usize,
    values: Vec<f64>,
    /// The values on the line before, and their domain, if it was a plain definition of a variable.
    last_domain: Option<(Span, DomainId)>,
    /// Names that were not defined where they were needed.
    undefined: Vec<Span>,
    loops: Loops<'a>,
    budgets: Budgets,
    memory: Forecast,
    /// The most items that the loops of one formula have given.
    longest_formula: u64,
    /// The nodes of the named expressions so far, without those that they refer to.
    expression_nodes: u64,
    /// For each array of data, the box of its elements. The array itself may have room to grow.
    data_extents: Vec<Vec<Extent>>,
    /// The sets that are written `{}`, and wait for the labels of a table.
    open_sets: Vec<SetId>,
    declarations: OnceCell<Rc<[Declaration]>>,
    /// The tables that have been read for an open set, by the name of their array.
    bodies: HashMap<&'a str, Body<'a>>,
    /// For each name of variables, the set from which all its lines so far have taken their values.
    value_sets: HashMap<&'a str, Option<SetId>>,
}

struct Budgets {
    variables: Budget,
    values: Budget,
    /// The values of long ranges, which count only where tables are written.
    ranges: Budget,
    data: Budget,
}

/// What the line before was, which decides what a line of integers is.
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

/// A line, taken apart at its `for`.
struct Statement {
    line: Span,
    body: Span,
    repetition: Option<Repetition>,
    /// Whether the line has a `..` or a `{`, or may have a set or the name of an expression, without which nothing in it expands.
    has_range: bool,
}

impl<'a, 'options> Reader<'a, 'options> {
    pub fn new(
        text: &'a Text,
        library: &'a Library,
        options: &'a Options,
        tuning: &'a Tuning,
        supplied: &'a mut Supplied<'options>,
        report: &'a mut Report,
    ) -> Self {
        let [variables, values, data] = ["variables", "values", "numbers of data"]
            .map(|things| Budget::new(things, options.max_expansion));
        Self {
            text,
            library,
            options,
            tuning,
            threads: options.threads(),
            supplied,
            report,
            outline: Outline::default(),
            variables: Variables::default(),
            model: Span::default(),
            rest: Span::default(),
            previous: Previous::Other,
            formula_bytes: 0,
            values: Vec::new(),
            last_domain: None,
            undefined: Vec::new(),
            loops: Loops::new(library, options, tuning),
            memory: Forecast::default(),
            longest_formula: 0,
            expression_nodes: 0,
            budgets: Budgets { variables, values, ranges: values, data },
            data_extents: Vec::new(),
            open_sets: Vec::new(),
            declarations: OnceCell::new(),
            bodies: HashMap::default(),
            value_sets: HashMap::default(),
        }
    }

    /// Reads from the end of the `header` up to `end`.
    pub fn read(mut self, header: &Header, ub_value: f64, end: usize) -> (Outline, Variables) {
        (self.outline.name, self.outline.ub_value, self.rest) =
            (header.name, ub_value, Span::new(header.end, end));
        self.model = self.rest;
        self.define_supplied_data();
        self.outline.is_extended = !self.options.data.is_empty();
        let (bytes, finder) = (&self.text.as_str().as_bytes()[..end], Finder::new(".."));
        let (mut next_dots, mut next_brace) = (0, 0);
        while let Some(line) = self.next_line().filter(|_| !self.options.cancellation.is_cancelled()) {
            if self.define_like_the_last(line) {
                continue;
            }
            if next_dots <= line.start {
                next_dots = finder.find(&bytes[line.start..]).map_or(end, |distance| line.start + distance);
            }
            if next_brace <= line.start {
                next_brace =
                    memchr::memchr(b'{', &bytes[line.start..]).map_or(end, |distance| line.start + distance);
            }
            let next_range = next_dots.min(next_brace);
            let symbols = &self.outline.symbols;
            let has_range = next_range < line.end
                || symbols.has_names_that_expand() && symbols.may_expand(&self.text[line]);
            self.previous = self.line(line, has_range).unwrap_or_else(|error| self.fail(error));
            if self.previous == Previous::Table {
                self.rest.start = row_scan::skip_rows(self.tuning.isa, bytes, self.rest.start);
                self.outline.lines.extend_table(self.rest.start);
            }
            self.note_run(line, next_range);
            if has_range && self.is_too_large() {
                break;
            }
        }
        if self.options.cancellation.is_cancelled() {
            return (self.outline, self.variables);
        }
        self.finish_data();
        self.warn_of_unused_data(Span::new(header.end.max(header.name.end).min(end), end));
        self.outline.is_extended |= !self.outline.symbols.arrays.is_empty();
        self.index_arrays();
        // Only now is it known which of them are defined further down.
        for name in self.undefined {
            self.report
                .error_with(name.start, || names::undefined(self.text, &self.variables, &self.outline, name));
        }
        (self.outline, self.variables)
    }

    /// Takes the next line that has more than a comment.
    #[inline]
    fn next_line(&mut self) -> Option<Span> {
        loop {
            let start = self.rest.start;
            let bytes = &self.text.as_str().as_bytes()[start..self.rest.end];
            let length = memchr::memchr2(b'\n', b'#', bytes)?;
            let comment = if bytes[length] == b'#' { memchr::memchr(b'\n', &bytes[length..])? } else { 0 };
            self.rest.start += length + comment + 1;
            let line = if comment == 0 {
                trimmed(self.text, Span::new(start, start + length))
            } else {
                without_comment(self.text, Span::new(start, start + length + comment))
            };
            if line.len() > 0 {
                return Some(line);
            }
        }
    }

    fn peek_line(&mut self) -> Option<Span> {
        let (rest, line) = (self.rest, self.next_line());
        self.rest = rest;
        line
    }

    fn is_too_large(&self) -> bool {
        let Budgets { variables, values, data, .. } = self.budgets;
        [variables, values, data, self.loops.turns].iter().any(Budget::is_exceeded)
            || self.memory.has_failed()
    }

    fn fail(&mut self, error: ConstraintError) -> Previous {
        match self.loops.locate(self.names(), error) {
            ConstraintError::Finding(finding) | ConstraintError::Located(finding) => {
                self.report.error(finding)
            }
            ConstraintError::Undefined(names) => self.undefined.extend(names),
            ConstraintError::Consequence => {}
        }
        self.loops.indexes.clear();
        Previous::Error
    }

    #[inline]
    fn line(&mut self, line: Span, has_range: bool) -> Result<Previous, ConstraintError> {
        let text = self.text;
        let mut statement = Statement { line, body: line, repetition: None, has_range };
        if has_range && let Some(finding) = mistakes::leading_for(text, &self.variables, line) {
            return Err(finding.into());
        }
        let loops =
            if has_range { split_loops(text, line, !self.outline.symbols.sets.is_empty()) } else { None };
        statement.body = loops.map_or(line, |(body, _)| body);
        self.outline.is_extended |= has_range;
        let (body, has_decimals) = (statement.body, self.outline.is_extended);
        let shape = match shape(text, body, has_decimals, &self.outline.symbols.sets) {
            shape @ (Shape::Other | Shape::TableHead) => self.as_named_domain(body, &shape).unwrap_or(shape),
            shape => shape,
        };
        let defines_set =
            matches!(shape, Shape::Data { name, value, .. } if self.is_set_definition(name, value));
        if has_range && !defines_set {
            self.fill_open_sets(line);
        }
        if let Some((_, loops)) = loops {
            statement.repetition =
                Some(self.repetition(body, loops).inspect_err(|_| self.break_definition(&shape))?);
        }
        let after_first =
            || Span::new(words(text, body).next().map_or(body.end, |first| first.end), body.end);
        let is_row = || {
            mistakes::is_faulty_row(text, line)
                || has_decimals && words(text, line).all(|word| text[word].parse::<Decimal>().is_ok())
        };
        match shape {
            Shape::Call(name) => match &text[name] {
                "shared" if let Some(formula) = inside_call(text, body) => self.share(statement, formula),
                "precision" | "priority" | "minimize" | "maximize" => self.directive(name, statement),
                _ => self.add(statement, LineKind::Formula),
            },
            Shape::Integers(_) if loops.is_some() => self.add(statement, LineKind::Formula),
            Shape::Integers(_) if self.previous == Previous::Table => Ok(Previous::Table),
            Shape::Integers(count @ 2..) if !is_sum(text, after_first()) => Ok(self.stray_row(line, count)),
            Shape::Integers(_) => self.add(statement, LineKind::Formula),
            Shape::NameAndIntegers { name, integers } if loops.is_none() => {
                self.name_and_integers(statement, name, integers)
            }
            Shape::NameAndIntegers { name, integers: items } | Shape::NameAndItems { name, items } => {
                self.name_and_items(statement, name, items).inspect_err(|_| self.break_definition(&shape))
            }
            Shape::Data { name, value, .. } if defines_set => {
                self.outline.is_extended = true;
                self.set(&statement, name, value).inspect_err(|_| self.break_definition(&shape))
            }
            Shape::Data { name, set, value } if self.is_data_definition(name, value) => {
                self.outline.is_extended = true;
                let declaration = Declaration { name, set, value, loops: loops.map(|(_, loops)| loops) };
                self.data(statement, declaration).inspect_err(|_| self.break_definition(&shape))
            }
            Shape::TableHead => self.add(statement, LineKind::Table { end: line.end }),
            Shape::Reuse => self.add(statement, LineKind::Reuse),
            Shape::Keyword => self.add(statement, LineKind::Keyword),
            Shape::Other if self.previous == Previous::Table && loops.is_none() && is_row() => {
                Ok(Previous::Table)
            }
            Shape::Other if self.repeats_the_header(line) => Ok(Previous::Other),
            Shape::Other | Shape::Data { .. } => match self.faulty_definition(&statement) {
                Some(faulty) => {
                    self.report.error_with(line.start, || faulty.describe(text, &self.variables));
                    Ok(self.define_broken(faulty.name))
                }
                None => self.add(statement, LineKind::Formula),
            },
        }
    }

    fn faulty_definition(&self, statement: &Statement) -> Option<FaultyDefinition> {
        let faulty = FaultyDefinition::recognise(self.text, &self.variables, statement.body)?;
        let (name, symbols) = (&self.text[faulty.name], &self.outline.symbols);
        let is_index =
            statement.repetition.iter().flat_map(|it| &it.indexes).any(|&index| &self.text[index] == name);
        (!is_index && !symbols.data.contains_key(name) && !symbols.array_numbers.contains_key(name))
            .then_some(faulty)
    }

    /// A printed solution, given before its model, has the header already.
    fn repeats_the_header(&self, line: Span) -> bool {
        let (text, name) = (self.text, &self.text[self.outline.name]);
        &text[line] == name
            && self.variables.named(name).is_none()
            && text
                .lines(Span::new(text.file_start(line.start), line.start))
                .all(|above| without_comment(text, above).len() == 0)
    }

    /// Adds a constraint.
    #[inline]
    fn add(&mut self, mut statement: Statement, mut kind: LineKind) -> Result<Previous, ConstraintError> {
        if statement.has_range {
            self.measure(&mut statement, kind)?;
            kind = if kind == LineKind::Formula { LineKind::Expanding } else { kind };
        }
        if let Some(repetition) = statement.repetition {
            self.outline.repetitions.insert(self.outline.lines.len() as u32, repetition);
        }
        self.outline.lines.push(Line { span: statement.line, kind });
        Ok(match kind {
            LineKind::Table { .. } => Previous::Table,
            LineKind::Formula | LineKind::Expanding => Previous::Formula(statement.line),
            _ => Previous::Other,
        })
    }

    fn share(&mut self, statement: Statement, formula: Span) -> Result<Previous, ConstraintError> {
        let line = self.outline.lines.len() as u32;
        self.add(statement, LineKind::Shared(self.outline.shared.len() as u32))?;
        let copies = self.outline.repetition(line).map_or(1, Repetition::copies);
        self.outline.shared.extend((0..copies).map(|copy| (formula, Origin { line, copy, term: 0 })));
        Ok(Previous::Other)
    }

    /// Blames the line above, if it was meant to open a table. Later rows of the same run raise nothing.
    fn stray_row(&mut self, line: Span, count: usize) -> Previous {
        match self.previous {
            Previous::Error => {}
            Previous::Constant(name) if count == 2 => {
                self.variables.forget_last_constant();
                self.undefined.push(name);
            }
            Previous::Formula(head) if let Some(finding) = mistakes::faulty_table_head(self.text, head) => {
                self.outline.lines.pop();
                self.outline.repetitions.remove(&(self.outline.lines.len() as u32));
                self.report.error(finding);
            }
            _ => self.report.error(
                Finding::new(line, "this row belongs to no table")
                    .help("a table starts with a line of its variables and its default cost, as in `x y 0`"),
            ),
        }
        Previous::Error
    }
}

/// Outside rows and new domains, a `+` before an integer is an operator.
fn is_sum(text: &Text, integers: Span) -> bool {
    words(text, integers).all(|word| text[word].starts_with(['+', '-'])) && text[integers].contains('+')
}
