//! Turns the constraint lines into cost functions. Each thread takes a run of consecutive lines, or of their shares.
//!
//! The *shares* of a line are its copies or, for one long objective, the parts of its terms.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use foldhash::HashSet;

use super::errors::{self, ConstraintError};
use super::expand::PARTS;
use super::formula::FormulaReader;
use super::keyword;
use super::reuse::ReuseReader;
use super::scan::{fields, inside_call};
use super::table::{Head, TableReader};
use crate::base::diagnostic::Report;
use crate::base::tuning::Tuning;
use crate::base::{Options, parallel};
use crate::problem::{
    ArgumentList, DefinitionId, DomainId, Functions, FunctionsBuilder, Line, LineKind, Origin, Outline,
    Problem, Repetition,
};

/// Expanding an item of a loop takes about as long as reading so much text.
const ITEM_BYTES: usize = 16;

/// Lines that expand are cut into many runs. Those may differ in size, as in a triangle, and each is appended while it is
/// still in the cache.
const RUNS_PER_THREAD: usize = 32;

/// The items of an objective may be far more than its terms, so room is made for no more.
const MAX_RESERVED_TERMS: usize = 1 << 20;

/// A line, and one of its shares.
type Place = (u32, u32);

/// Which lines are to be read. Formulas read the same at any precision, and the costs of tables and keywords do not.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kinds {
    All,
    Formulas,
    Given,
}

impl Kinds {
    #[inline]
    fn include(self, kind: LineKind) -> bool {
        self == Self::All
            || (self == Self::Given) == matches!(kind, LineKind::Table { .. } | LineKind::Keyword)
    }
}

/// What is wrong with the lines that have been read.
#[derive(Default)]
pub(super) struct Findings {
    errors: Vec<(Origin, ConstraintError)>,
    warnings: Report,
}

impl Findings {
    pub fn report(mut self, problem: &Problem, report: &mut Report) {
        report.absorb(self.warnings);
        self.errors.sort_by_key(|(origin, _)| origin.line);
        errors::report(problem, self.errors, report);
    }
}

/// The functions of the lines of these `kinds`. The result is the same for any number of threads.
pub(super) fn read(
    problem: &Problem,
    kinds: Kinds,
    options: &Options,
    tuning: &Tuning,
    findings: &mut Findings,
) -> Functions {
    let (outline, threads) = (&*problem.outline, options.threads());
    let lines = outline.lines.iter().filter(|line| kinds.include(line.kind)).count();
    if lines == 0 {
        return Functions::default();
    }
    let is_wanted = |line: u32| kinds.include(outline.lines.get(line).kind);
    let repetitions = outline.repetitions.iter().filter(|&(&line, _)| is_wanted(line));
    let copies = repetitions.map(|(_, repetition)| repetition.copies() as usize).sum::<usize>();
    let is_objective =
        |&(&line, _): &(&u32, _)| is_wanted(line) && outline.lines.get(line).kind == LineKind::Objective;
    let terms = outline.items.iter().filter(is_objective).map(|(_, &items)| items as usize).sum::<usize>();
    let expands = threads > 1 && copies + terms > lines;
    let most = if expands { RUNS_PER_THREAD * threads } else { threads };
    let runs = split(outline, kinds, most, tuning.reader_bytes);
    let total = lines + copies + terms.min(MAX_RESERVED_TERMS);
    let joined = Mutex::new(Joined::default());
    let numbered: Vec<_> = runs.iter().cloned().enumerate().collect();
    let outcomes =
        parallel::map_many(&numbered, 1, &mut vec![(); threads], |(), &(number, Range { start, end })| {
            let mut reader = Reader::new(problem, options, tuning);
            // The first run's lists take in the others.
            reader.functions.reserve(if number == 0 { total } else { total / runs.len() });
            let wanted = (start.0..end.0 + u32::from(end.1 > 0)).filter(|&line| is_wanted(line));
            for line in wanted.take_while(|_| !options.cancellation.is_cancelled()) {
                let first = if line == start.0 { start.1 } else { 0 };
                reader.line(line, first..if line == end.0 { end.1 } else { shares(outline, line) });
            }
            reader.warnings.absorb(reader.formulas.warnings);
            parallel::lock(&joined).add(number, reader.functions, problem);
            (reader.errors, reader.warnings)
        });
    let functions = std::mem::take(&mut parallel::lock(&joined).functions);
    if options.cancellation.is_cancelled() {
        return Functions::default();
    }
    // A line ends at its first error, which the threads that take its later shares cannot know. So it is left out whole.
    let mut failed = HashSet::default();
    for (mut errors, warnings) in outcomes {
        errors.retain(|(origin, _)| !failed.contains(&origin.line));
        failed.extend(errors.iter().map(|(origin, _)| origin.line));
        findings.errors.extend(errors);
        findings.warnings.absorb(warnings);
    }
    let all = functions.finish();
    if failed.is_empty() {
        all
    } else {
        all.only((0..all.len()).filter(|&it| !failed.contains(&all.get(it).origin.line)))
    }
}

/// The functions of the runs that have ended.
#[derive(Default)]
struct Joined {
    /// Those of the first so many `runs`.
    functions: FunctionsBuilder,
    runs: usize,
    waiting: BTreeMap<usize, FunctionsBuilder>,
}

impl Joined {
    fn add(&mut self, run: usize, functions: FunctionsBuilder, problem: &Problem) {
        self.waiting.insert(run, functions);
        while let Some(next) = self.waiting.remove(&self.runs) {
            match self.runs {
                0 => self.functions = next,
                _ => self.functions.append(next.finish(), &problem.variables),
            }
            self.runs += 1;
        }
    }
}

#[inline]
fn is_in_parts(outline: &Outline, line: u32) -> bool {
    !outline.items.is_empty()
        && outline.lines.get(line).kind == LineKind::Objective
        && outline.items.contains_key(&line)
        && outline.repetition(line).is_none()
}

#[inline]
fn shares(outline: &Outline, line: u32) -> u32 {
    if is_in_parts(outline, line) { PARTS } else { outline.repetition(line).map_or(1, Repetition::copies) }
}

/// Cuts the lines into at most `most` runs with about the same amount of text, at least `least_bytes`. Each copy of a line
/// counts for its text, and so do the items of its loops.
fn split(outline: &Outline, kinds: Kinds, most: usize, least_bytes: usize) -> Vec<Range<Place>> {
    // The bytes of each piece of a line, and how many there are.
    let size = |(number, line): (u32, Line)| {
        if !kinds.include(line.kind) {
            return (0, 0);
        }
        let text =
            (if let LineKind::Table { end } = line.kind { end } else { line.span.end }) - line.span.start;
        if line.kind == LineKind::Formula {
            return (text, 1);
        }
        let (copies, items) =
            (outline.repetition(number).map_or(1, Repetition::copies), outline.items.get(&number));
        let bytes = text * copies as usize + ITEM_BYTES * items.map_or(0, |&items| items as usize);
        // Only formulas are cut. Other lines would give their warnings twice.
        let is_cut = matches!(line.kind, LineKind::Expanding | LineKind::Objective);
        let pieces = if is_cut { shares(outline, number) as usize } else { 1 };
        (bytes.div_ceil(pieces.max(1)), pieces)
    };
    let sizes = (0..).zip(outline.lines.iter()).map(size);
    let total: usize = if most > 1 { sizes.clone().map(|(bytes, pieces)| bytes * pieces).sum() } else { 0 };
    let runs = most.min(total / least_bytes).max(1);
    let (mut starts, mut passed) = (vec![(0, 0)], 0);
    for (line, (bytes, pieces)) in (0..).zip(sizes) {
        if starts.len() == runs {
            break;
        }
        while starts.len() < runs && starts.len() * (total / runs) < passed + bytes * pieces {
            starts.push((line, ((starts.len() * (total / runs) - passed) / bytes) as u32));
        }
        passed += bytes * pieces;
    }
    starts.push((outline.lines.len() as u32, 0));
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

    /// Reads some `shares` of a line, up to the first that has an error.
    #[inline]
    fn line(&mut self, line: u32, shares: Range<u32>) {
        let (problem, origin) = (self.problem, Origin { line, ..Origin::default() });
        let Self { functions, arguments, formulas, .. } = self;
        let outcome = match problem.line(origin) {
            Line { kind: LineKind::Formula, span } => formulas
                .read_plain(origin, span, functions, arguments)
                .map(|template| functions.add_formula(origin, template, arguments, &problem.variables, None)),
            _ if shares.is_empty() => Ok(()),
            Line { kind: LineKind::Expanding, .. } => {
                formulas.emit_copies(line, shares, |origin, formula| {
                    formula.add_to(problem, origin, None, functions, arguments)
                })
            }
            _ if is_in_parts(&problem.outline, line) => self.objective(origin, shares),
            _ => self.other_line(line, shares),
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

    fn constraint(&mut self, origin: Origin, warnings: &mut Report) -> Result<(), ConstraintError> {
        let problem = self.problem;
        let Self { functions, arguments, formulas, .. } = self;
        match problem.line(origin).kind {
            LineKind::Formula | LineKind::Expanding => unreachable!("`line` reads these"),
            LineKind::Shared(first) => {
                let number = first + origin.copy;
                formulas.emit(origin, problem.outline.shared[number as usize].0, true)?;
                formulas.emitted.add_to(problem, origin, Some(number), functions, arguments);
            }
            LineKind::Objective => self.objective(origin, 0..PARTS)?,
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

    /// The terms of these `parts` are numbered from 0, until they are appended to the earlier ones.
    fn objective(&mut self, mut origin: Origin, parts: Range<u32>) -> Result<(), ConstraintError> {
        let (problem, body) = (self.problem, self.problem.body(origin));
        let Self { functions, arguments, formulas, .. } = self;
        formulas.emit_terms(origin, inside_call(&problem.text, body), parts, |term| {
            term.add_to(problem, origin, None, functions, arguments);
            origin.term += 1;
        })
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
