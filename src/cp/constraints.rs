//! Turns the constraint lines into cost functions. Each thread takes a run of consecutive lines, or of their copies.

use std::ops::Range;
use std::sync::Arc;

use super::errors::{self, ConstraintError};
use super::formula::FormulaReader;
use super::keyword;
use super::line::{fields, inside_call};
use super::reuse::ReuseReader;
use super::table::{Head, TableReader};
use crate::base::diagnostic::Report;
use crate::base::tuning::Tuning;
use crate::base::{Options, parallel};
use crate::problem::{
    ArgumentList, DefinitionId, DomainId, Functions, FunctionsBuilder, Line, LineKind, Origin, Outline,
    Problem, Repetition,
};

/// `problem` has everything but its functions. The result is the same for any number of threads.
pub(super) fn read(problem: &Problem, options: &Options, tuning: &Tuning, report: &mut Report) -> Functions {
    let outline = &problem.outline;
    let runs = split(outline, options.threads(), tuning.reader_bytes);
    let copies = |line: u32| outline.repetition(line).map_or(1, Repetition::copies);
    let total = outline.lines.len()
        + outline.repetitions.values().map(|repetition| repetition.copies() as usize).sum::<usize>();
    let mut readers = parallel::map(&runs, |Range { start, end }| {
        let mut reader = Reader::new(problem, options, tuning);
        // The first run's lists take in the others.
        reader.functions.reserve(if *start == Origin::default() { total } else { total / runs.len() });
        for line in (start.line..end.line + u32::from(end.copy > 0))
            .take_while(|_| !options.cancellation.is_cancelled())
        {
            let first = if line == start.line { start.copy } else { 0 };
            reader.line(line, first..if line == end.line { end.copy } else { copies(line) });
        }
        reader.warnings.absorb(reader.formulas.warnings);
        (reader.functions, reader.errors, reader.warnings)
    })
    .into_iter();

    if options.cancellation.is_cancelled() {
        return Functions::default();
    }
    let (mut functions, mut all_errors, mut all_warnings) = readers.next().unwrap_or_default();
    for (later, errors, warnings) in readers {
        functions.append(later.finish(), &problem.variables);
        all_errors.extend(errors);
        all_warnings.absorb(warnings);
    }
    report.absorb(all_warnings);
    errors::report(problem, all_errors, report);
    functions.finish()
}

/// Cuts the lines into at most `threads` runs with about the same amount of text, at least `least_bytes`. Each copy of a
/// line counts for its text.
fn split(outline: &Outline, threads: usize, least_bytes: usize) -> Vec<Range<Origin>> {
    // Only formulas are cut between their copies. Other lines would give their warnings twice.
    let size = |number: usize, line: Line| {
        let bytes =
            (if let LineKind::Table { end } = line.kind { end } else { line.span.end }) - line.span.start;
        let copies = outline.repetition(number as u32).map_or(1, Repetition::copies) as usize;
        if matches!(line.kind, LineKind::Expanding | LineKind::Objective) {
            (bytes, copies)
        } else {
            (bytes * copies, 1)
        }
    };
    let sizes = outline.lines.iter().enumerate().map(|(number, line)| size(number, line));
    let total: usize =
        if threads > 1 { sizes.clone().map(|(bytes, copies)| bytes * copies).sum() } else { 0 };
    let runs = threads.min(total / least_bytes).max(1);
    let (mut starts, mut passed) = (vec![Origin::default()], 0);
    for (line, (bytes, copies)) in (0..).zip(sizes) {
        if starts.len() == runs {
            break;
        }
        while starts.len() < runs && starts.len() * (total / runs) < passed + bytes * copies {
            starts.push(Origin {
                line,
                copy: ((starts.len() * (total / runs) - passed) / bytes) as u32,
                term: 0,
            });
        }
        passed += bytes * copies;
    }
    starts.push(Origin { line: outline.lines.len() as u32, ..Origin::default() });
    starts.windows(2).map(|pair| pair[0]..pair[1]).filter(|run| !run.is_empty()).collect()
}

struct Reader<'a> {
    problem: &'a Problem,
    options: &'a Options,
    functions: FunctionsBuilder,
    errors: Vec<(Origin, ConstraintError)>,
    warnings: Report,
    arguments: ArgumentList,
    formulas: FormulaReader<'a>,
    tables: TableReader,
    /// The latest table: its line, the domains of its variables and constants, and its definition.
    table: Option<(u32, Vec<DomainId>, DefinitionId)>,
    reuses: ReuseReader<'a>,
}

impl<'a> Reader<'a> {
    fn new(problem: &'a Problem, options: &'a Options, tuning: &Tuning) -> Self {
        Self {
            problem,
            options,
            functions: FunctionsBuilder::default(),
            errors: Vec::new(),
            warnings: Report::default(),
            arguments: ArgumentList::default(),
            formulas: FormulaReader::new(problem, options.cancellation.clone(), tuning),
            tables: TableReader::new(options.threads(), 64 * tuning.reader_bytes),
            table: None,
            reuses: ReuseReader::new(problem),
        }
    }

    /// Reads some `copies` of a line, up to the first that has an error.
    #[inline]
    fn line(&mut self, line: u32, copies: Range<u32>) {
        let (problem, origin) = (self.problem, Origin { line, ..Origin::default() });
        let Self { functions, arguments, formulas, .. } = self;
        let outcome = match problem.line(origin) {
            Line { kind: LineKind::Formula, span } => formulas
                .read_plain(origin, span, functions, arguments)
                .map(|template| functions.add_formula(origin, template, arguments, &problem.variables, None)),
            _ if copies.is_empty() => Ok(()),
            Line { kind: LineKind::Expanding, .. } => {
                formulas.emit_copies(line, copies, |origin, formula| {
                    formula.add_to(problem, origin, None, functions, arguments)
                })
            }
            _ => self.other_line(line, copies),
        };
        if let Err(error) = outcome {
            self.errors.push((origin, error));
        }
    }

    /// Only one of the copies gives warnings.
    fn other_line(&mut self, line: u32, copies: Range<u32>) -> Result<(), ConstraintError> {
        let mut has_warned = false;
        for copy in copies.take_while(|_| !self.options.cancellation.is_cancelled()) {
            let origin = Origin { line, copy, term: 0 };
            let mut warnings = Report::default();
            let outcome = self.constraint(origin, &mut warnings);
            if warnings.has_warnings() && !std::mem::replace(&mut has_warned, true) {
                self.warnings.absorb(warnings);
            }
            match outcome {
                Err(ConstraintError::Finding(finding)) if origin.copy > 0 => {
                    return Err(self.problem.in_copy(origin, finding).into());
                }
                outcome => outcome?,
            }
        }
        Ok(())
    }

    fn constraint(&mut self, mut origin: Origin, warnings: &mut Report) -> Result<(), ConstraintError> {
        let (problem, body) = (self.problem, self.problem.body(origin));
        let Self { functions, arguments, formulas, .. } = self;
        match problem.line(origin).kind {
            LineKind::Formula | LineKind::Expanding => unreachable!("`line` reads these"),
            LineKind::Shared(first) => {
                let number = first + origin.copy;
                formulas.emit(origin, problem.outline.shared[number as usize].0, true)?;
                formulas.emitted.add_to(problem, origin, Some(number), functions, arguments);
            }
            LineKind::Objective => {
                formulas.emit_terms(origin, inside_call(&problem.text, body).unwrap_or(body), |term| {
                    term.add_to(problem, origin, None, functions, arguments);
                    origin.term += 1;
                })?
            }
            LineKind::Reuse => self.reuses.read(origin, formulas, functions, warnings)?,
            LineKind::Keyword => {
                let (scope, keyword) = keyword::read(problem, origin, formulas, warnings)?;
                let definition = functions.keyword(Arc::new(keyword));
                functions.add(origin, problem.variables.indexes(&scope), definition, None);
            }
            LineKind::Table { end } => self.table(origin, end, warnings)?,
        }
        Ok(())
    }

    /// Copies on the same domains have one definition.
    fn table(&mut self, origin: Origin, end: usize, warnings: &mut Report) -> Result<(), ConstraintError> {
        let (problem, variables) = (self.problem, &self.problem.variables);
        let mut names: Vec<_> = fields(&problem.text, problem.body(origin)).collect();
        let default = names.pop().expect("a table's first line has a default");
        let (scope, names) = self.formulas.scope(origin, &names)?;
        let head = Head { line: problem.span(origin), scope: &scope, names: &names, default };
        head.check(problem)?;
        let domains: Vec<_> = scope.iter().map(|&id| variables[id].domain).collect();
        let definition = match &self.table {
            Some((line, known, definition)) if *line == origin.line && *known == domains => *definition,
            _ => self.functions.table(Arc::new(self.tables.read(problem, &head, end, warnings)?)),
        };
        self.table = Some((origin.line, domains, definition));
        self.functions.add(origin, variables.indexes(&scope), definition, None);
        Ok(())
    }
}
