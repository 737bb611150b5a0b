//! The first pass over the lines. It defines the variables, and tells what kind of constraint each other line is.

use foldhash::HashSet;

use super::header::Header;
use super::line::{Shape, shape};
use super::mistakes::FaultyDefinition;
use super::words::{Integer, without_comment, words};
use super::{mistakes, names, row_scan};
use crate::awk::math::MAX_EXACT;
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::isa::Isa;
use crate::base::source::{Span, Text};
use crate::problem::{Line, LineKind, Outline, Variables};

/// Reads from the end of the `header` up to `end`.
pub(super) fn read(
    text: &Text,
    header: Header,
    end: usize,
    isa: Isa,
    report: &mut Report,
) -> (Outline, Variables) {
    if let Some(mistake) = header.mistake {
        report.error(mistake);
    }
    let mut reader = Reader {
        text,
        outline: Outline { name: header.name, ..Outline::default() },
        variables: Variables::default(),
        report,
        previous: Previous::Other,
        values: Vec::new(),
        undefined: Vec::new(),
    };

    let bytes = &text.as_str().as_bytes()[..end];
    let mut start = header.end;
    while let Some(length) = memchr::memchr(b'\n', &bytes[start..]) {
        let line = without_comment(text, Span::new(start, start + length));
        if line.len() > 0 {
            reader.line(line);
        }
        start += length + 1;
        if reader.previous == Previous::Table {
            start = row_scan::skip_rows(isa, bytes, start);
            if let Some(Line { kind: LineKind::Table { end }, .. }) = reader.outline.lines.last_mut() {
                *end = start;
            }
        }
    }
    // Only now is it known which of them are defined further down.
    for name in reader.undefined {
        reader.report.error_with(name.start, || names::undefined(text, &reader.variables, header.name, name));
    }
    (reader.outline, reader.variables)
}

struct Reader<'a> {
    text: &'a Text,
    outline: Outline,
    variables: Variables,
    report: &'a mut Report,
    previous: Previous,
    values: Vec<f64>,
    /// Misspelt names of unary tables.
    undefined: Vec<Span>,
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

impl Reader<'_> {
    fn line(&mut self, line: Span) {
        let text = self.text;
        // Outside rows and new domains, a `+` is an operator.
        let is_sum = |integers: Span| {
            words(text, integers).all(|word| text[word].starts_with(['+', '-']))
                && text[integers].contains('+')
        };
        let after_first =
            || Span::new(words(text, line).next().map_or(line.end, |first| first.end), line.end);
        self.previous = match shape(text, line) {
            Shape::Integers(_) if self.previous == Previous::Table => Previous::Table,
            Shape::Integers(count @ 2..) if !is_sum(after_first()) => self.stray_row(line, count),
            Shape::Integers(_) => self.add(line, LineKind::Formula),
            Shape::NameAndIntegers { name, integers } => match self.variables.named(&text[name]) {
                None => self.define(name, integers),
                Some(_) if is_sum(integers) => self.add(line, LineKind::Formula),
                Some(_) if words(text, integers).count() == 1 => {
                    self.add(line, LineKind::Table { end: line.end })
                }
                Some(_) => self.redefine(name, integers),
            },
            Shape::TableHead => self.add(line, LineKind::Table { end: line.end }),
            Shape::Reuse => self.add(line, LineKind::Reuse),
            Shape::Keyword => self.add(line, LineKind::Keyword),
            Shape::Shared(formula) => self.share(line, formula),
            Shape::Other if self.previous == Previous::Table && mistakes::is_faulty_row(text, line) => {
                Previous::Table
            }
            Shape::Other => match FaultyDefinition::recognise(text, &self.variables, line) {
                Some(faulty) => {
                    self.report.error_with(line.start, || faulty.describe(text, &self.variables));
                    self.define_broken(faulty.name)
                }
                None => self.add(line, LineKind::Formula),
            },
        };
    }

    fn add(&mut self, line: Span, kind: LineKind) -> Previous {
        self.outline.lines.push(Line { span: line, kind });
        match kind {
            LineKind::Table { .. } => Previous::Table,
            LineKind::Formula => Previous::Formula(line),
            _ => Previous::Other,
        }
    }

    fn share(&mut self, line: Span, formula: Span) -> Previous {
        self.outline.shared.push(formula);
        self.add(line, LineKind::Shared(self.outline.shared.len() as u32 - 1))
    }

    fn define(&mut self, name: Span, integers: Span) -> Previous {
        if let Err(finding) = self.read_values(integers) {
            self.report.error(finding);
            return self.define_broken(name);
        }
        if !self.values.is_sorted_by(|a, b| a < b) {
            self.drop_repeated_values(name, integers);
        }
        self.variables.define(&self.text[name], name.start, &self.values);
        if self.values.len() == 1 { Previous::Constant(name) } else { Previous::Other }
    }

    fn define_broken(&mut self, name: Span) -> Previous {
        self.variables.define(&self.text[name], name.start, &[]);
        Previous::Error
    }

    fn read_values(&mut self, integers: Span) -> Result<(), Finding> {
        self.values.clear();
        for word in words(self.text, integers) {
            match Integer::parse(&self.text[word]) {
                Some(Integer::Fits(value)) if value.unsigned_abs() <= MAX_EXACT as u64 => {
                    self.values.push(value as f64)
                }
                _ => {
                    return Err(Finding::new(word, format!("the value {} is too large", quote(&self.text[word])))
                        .help("formulas compute with doubles, so values must lie within 2^53 (9007199254740992) of zero"));
                }
            }
        }
        Ok(())
    }

    fn drop_repeated_values(&mut self, name: Span, integers: Span) {
        let (text, mut seen, mut first_repeat) = (self.text, HashSet::default(), None);
        let mut words = words(text, integers);
        self.values.retain(|value| {
            let (word, is_new) = (words.next(), seen.insert(value.to_bits()));
            first_repeat = first_repeat.or(word.filter(|_| !is_new));
            is_new
        });
        if let Some(word) = first_repeat {
            let cause =
                format!("the value {} is repeated in the domain of {}", &text[word], quote(&text[name]));
            self.report.warn(Finding::new(word, cause).help("the repeat is dropped; remove it"));
        }
    }

    /// The first definition wins. That is how a solution, read first, pins the variables.
    fn redefine(&mut self, name: Span, integers: Span) -> Previous {
        let (text, variables) = (self.text, &self.variables);
        if let Ok(first) = names::resolve(text, variables, name) {
            let domain = variables.domain(first);
            let is_pinned = domain.size() == 1
                && words(text, integers)
                    .any(|word| Integer::parse(&text[word]) == Some(Integer::Fits(domain.value(0))));
            if !is_pinned {
                self.report.warn_with(name.start, || {
                    let line = text.name_line(variables[first].defined_at, name.start);
                    Finding::new(
                        name,
                        format!(
                            "{} is already defined on {line}, so this line is ignored",
                            quote(&text[name])
                        ),
                    )
                    .help("remove one of the two, or rename one")
                });
            }
        }
        Previous::Other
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
