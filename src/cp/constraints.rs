//! Turns the constraint lines into cost functions. Each thread takes a run of consecutive lines.

use std::ops::Range;
use std::sync::Arc;

use super::formula::FormulaReader;
use super::reuse::ReuseReader;
use super::table::TableReader;
use super::{ConstraintError, errors, keyword};
use crate::base::diagnostic::Report;
use crate::base::source::Span;
use crate::base::tuning::Tuning;
use crate::base::{Options, parallel};
use crate::problem::{ArgumentList, Functions, FunctionsBuilder, Line, LineKind, Origin, Problem};

/// `problem` has everything but its functions. The result is the same for any number of threads.
pub(super) fn read(problem: &Problem, options: &Options, tuning: &Tuning, report: &mut Report) -> Functions {
    let runs = split(&problem.outline.lines, options.threads(), tuning.reader_bytes);
    let mut readers = parallel::map(&runs, |run| {
        let mut reader = Reader::new(problem);
        // The first run's lists take in the others.
        reader.functions.reserve(if run.start == 0 { problem.outline.lines.len() } else { run.len() });
        for line in run.clone().take_while(|_| !options.cancellation.is_cancelled()) {
            let origin = Origin { line: line as u32 };
            if let Err(error) = reader.constraint(origin) {
                reader.errors.push((origin, error));
            }
        }
        (reader.functions, reader.errors, reader.warnings)
    })
    .into_iter();

    let (mut functions, mut all_errors, warnings) = readers.next().unwrap_or_default();
    report.absorb(warnings);
    for (later, errors, warnings) in readers {
        functions.append(later.finish());
        all_errors.extend(errors);
        report.absorb(warnings);
    }
    errors::report(problem, all_errors, report);
    functions.finish()
}

/// Cuts `lines` into at most `threads` runs with about the same amount of text, at least `least_bytes`.
fn split(lines: &[Line], threads: usize, least_bytes: usize) -> Vec<Range<usize>> {
    let (Some(first), Some(last)) = (lines.first(), lines.last()) else { return Vec::new() };
    let end = if let LineKind::Table { end } = last.kind { end } else { last.span.end };
    let bytes = end - first.span.start;
    let runs = threads.min(bytes / least_bytes).max(1);
    let boundary = |run: usize| {
        lines.partition_point(|line| line.span.start < first.span.start + run * bytes.div_ceil(runs))
    };
    (0..runs).map(|run| boundary(run)..boundary(run + 1)).filter(|run| !run.is_empty()).collect()
}

struct Reader<'a> {
    problem: &'a Problem,
    functions: FunctionsBuilder,
    errors: Vec<(Origin, ConstraintError)>,
    warnings: Report,
    arguments: ArgumentList,
    formulas: FormulaReader,
    tables: TableReader,
    reuses: ReuseReader<'a>,
}

impl<'a> Reader<'a> {
    fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            functions: FunctionsBuilder::default(),
            errors: Vec::new(),
            warnings: Report::default(),
            arguments: ArgumentList::default(),
            formulas: FormulaReader::default(),
            tables: TableReader::default(),
            reuses: ReuseReader::new(problem),
        }
    }

    #[inline]
    fn constraint(&mut self, origin: Origin) -> Result<(), ConstraintError> {
        let (problem, Line { span, kind }) = (self.problem, self.problem.line(origin));
        let (scope, definition) = match kind {
            LineKind::Formula => return self.formula(origin, span, None),
            LineKind::Shared(number) => {
                return self.formula(origin, problem.outline.shared[number as usize], Some(number));
            }
            LineKind::Reuse => return self.reuses.read(origin, &mut self.functions, &mut self.warnings),
            LineKind::Keyword => {
                let (scope, keyword) = keyword::read(problem, span, &mut self.warnings)?;
                (scope, self.functions.keyword(Arc::new(keyword)))
            }
            LineKind::Table { end } => {
                let (scope, table) = self.tables.read(problem, span, end, &mut self.warnings)?;
                (scope, self.functions.table(Arc::new(table)))
            }
        };
        self.functions.add(origin, problem.variables.indexes(&scope), definition, None);
        Ok(())
    }

    #[inline]
    fn formula(&mut self, origin: Origin, span: Span, shared: Option<u32>) -> Result<(), ConstraintError> {
        let variables = &self.problem.variables;
        let template = self.formulas.read(self.problem, span, &mut self.functions, &mut self.arguments)?;
        let definition = self.functions.formula(template, self.arguments.finish(variables));
        self.functions.add(origin, variables.indexes(self.arguments.scope()), definition, shared);
        Ok(())
    }
}
