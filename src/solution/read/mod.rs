//! Reads solutions, in whichever form they come: the solver's [`log`], [`listed`] values such as its `-w` file has,
//! [`named`] values such as people type, or our own [`answers`] in JSON and CSV, or as [`sheets`]. The solvers of other formats
//! have [`foreign`] forms.

mod answers;
mod foreign;
mod listed;
mod log;
mod named;
mod sheets;

use std::cell::RefCell;
use std::path::Path;

pub(crate) use sheets::OUTCOME_CORNER;

use super::assignment::Assignment;
use super::{LogLine, Solution, Start};
use crate::base::diagnostic::Finding;
use crate::base::source::{Source, Span, Text};
use crate::base::{Decimal, Error, Format};
use crate::cp::without_comment;
use crate::data::Location;
use crate::flat::Recovery;
use crate::problem::Problem;

const SAME_MODEL: &str = "give the model, with all its files, from which the solver's input was converted";

/// What solutions are read from: a [`Source`], or the sheets of a workbook.
#[derive(Clone, Debug)]
pub struct AnswerFile {
    parts: Vec<Source>,
    is_workbook: bool,
}

impl From<Source> for AnswerFile {
    fn from(source: Source) -> Self {
        Self { parts: vec![source], is_workbook: false }
    }
}

impl AnswerFile {
    /// Its extension says whether it is a workbook.
    ///
    /// # Errors
    /// As for [`Location::read`].
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, Error> {
        let location = Location { path: path.as_ref().to_owned(), sheet: None, columns: Vec::new() };
        let Some(sheets) = location.sheets(usize::MAX)? else {
            return Source::from_path(path).map(Self::from);
        };
        let parts =
            sheets.into_iter().map(|(name, cells)| Source::new(name, cells)).collect::<Result<_, _>>()?;
        Ok(Self { parts, is_workbook: true })
    }

    /// Its text, and where the sheets are in that.
    fn into_text(self) -> (Text, Vec<Span>) {
        let mut text = Text::default();
        let parts: Vec<_> = self.parts.into_iter().map(|part| text.push(part)).collect();
        (text, if self.is_workbook { parts } else { Vec::new() })
    }
}

/// Returns at least one solution. `written` is what the solver was given: `problem`, or its decomposition. There is a
/// `recovery` if that keeps only the optimum.
pub(crate) fn read(
    problem: &Problem,
    written: &Problem,
    recovery: Option<&Recovery>,
    format: Format,
    file: AnswerFile,
) -> Result<Vec<Solution>, Error> {
    let (text, sheets) = file.into_text();
    let reader = Reader { written, recovery, ..Reader::new(problem, &text, sheets) };
    // Our own answers are read whatever the model is converted to.
    let own = reader.solutions();
    if matches!(format, Format::Lp | Format::Cpsat | Format::Wcnf) && !(own.is_ok() && reader.is_ours()) {
        return reader
            .foreign(format)
            .map(|solution| vec![solution])
            .map_err(|finding| finding.into_error(&text));
    }
    let mut solutions = own.map_err(|finding| finding.into_error(&text))?;
    for solution in solutions.iter_mut().filter(|_| recovery.is_some()) {
        solution.score = reader.confirmed_cost(solution).or(solution.cost()).map(Into::into);
    }
    Ok(solutions)
}

/// Of several solutions, this takes the first of those that the file says are cheapest.
pub(crate) fn read_start(problem: &Problem, file: AnswerFile) -> Result<Start, Error> {
    let (text, sheets) = file.into_text();
    let reader = Reader { is_start: true, ..Reader::new(problem, &text, sheets) };
    let solutions = reader.solutions().map_err(|finding| finding.into_error(&text))?;
    let best = solutions.into_iter().min_by_key(Solution::cost).expect("there is at least one");
    Start::new(problem, best, reader.doubts.take().unwrap_or_default())
}

struct Reader<'a> {
    problem: &'a Problem,
    written: &'a Problem,
    recovery: Option<&'a Recovery>,
    /// The text of the solutions, not of the model.
    text: &'a Text,
    lines: Vec<Span>,
    /// Only a workbook has any.
    sheets: Vec<Span>,
    is_start: bool,
    /// The doubts about the first solution, if that is a start.
    doubts: RefCell<Option<Vec<String>>>,
}

impl<'a> Reader<'a> {
    fn new(problem: &'a Problem, text: &'a Text, sheets: Vec<Span>) -> Self {
        let (lines, doubts) = (text.lines(Span::new(0, text.as_str().len())).collect(), RefCell::default());
        Self { problem, written: problem, recovery: None, text, lines, sheets, is_start: false, doubts }
    }

    fn assignment(&self) -> Assignment<'a> {
        Assignment::new(&self.problem.variables, self.is_start)
    }

    /// If a variable has no value, the error is at the `end` of the solution.
    fn complete(
        &self,
        values: &Assignment,
        cost: Option<u64>,
        end: impl FnOnce() -> Span,
    ) -> Result<Solution, Finding> {
        self.doubts.borrow_mut().get_or_insert_with(|| values.doubts.clone().unwrap_or_default());
        values.finish(cost).map_err(|cause| {
            Finding::new(end(), cause).help("every variable needs a line; only constants may be left out")
        })
    }

    /// Whether the file says what it is: toulbar2's log, or values by name. A bare list does not.
    fn is_ours(&self) -> bool {
        let has_name = |line: Span| self.text[line].contains(char::is_alphabetic);
        self.content().any(has_name)
    }

    fn solutions(&self) -> Result<Vec<Solution>, Finding> {
        if !self.sheets.is_empty() {
            return self.workbook();
        }
        self.refuse_foreign()?;
        let content: Vec<_> = self.content().collect();
        let solutions = match content.first() {
            None => Vec::new(),
            Some(&first) if self.starts_json(first) => self.json()?,
            Some(&first) if let Some(solutions) = self.csv(first) => solutions?,
            Some(_) if content.iter().any(|&line| log::is_log_line(&self.text[line])) => self.log()?,
            Some(&first) if self.starts_named_values(first) => self.named_solutions()?,
            Some(_) => self.solution_file(&content)?,
        };
        if solutions.is_empty() {
            return Err(self.no_solution());
        }
        Ok(solutions)
    }

    /// The lines that hold more than a comment, each without it.
    fn content(&self) -> impl Iterator<Item = Span> {
        self.lines.iter().map(|&line| without_comment(self.text, line)).filter(|line| line.len() > 0)
    }

    fn no_solution(&self) -> Finding {
        let line_with = |is_wanted: fn(LogLine) -> bool| {
            self.lines.iter().copied().find(|&line| LogLine::parse(&self.text[line]).is_some_and(is_wanted))
        };
        if let Some(line) = line_with(|it| matches!(it, LogLine::NoSolution | LogLine::NoneSoFar)) {
            return Finding::new(line, "there is no solution: the solver found none")
                .help("a hard constraint, or the upper bound, rules out every assignment");
        }
        if let Some(line) = line_with(|it| it == LogLine::TimeLimit) {
            return Finding::new(
                line,
                "there is no solution in this log: the time ran out before one was printed",
            )
            .help("give the solver more time, and -s so that it prints the values");
        }
        if let Some(line) = line_with(|it| matches!(it, LogLine::NewSolution(_) | LogLine::Count(_))) {
            return Finding::new(line, "there is no solution in this log")
                .help("run toulbar2 with -s, so that it prints the values");
        }
        Finding::new(self.content().last().unwrap_or_default(), "there is no solution in this file")
            .help("give the output of `toulbar2 -s`, the file of `toulbar2 -w`, or `name value` lines")
    }

    /// Fails unless the cheapest of `solutions` costs the least of the `optima` that the file reports.
    fn check_optimum(&self, solutions: &[Solution], optima: &[(u64, Span)]) -> Result<(), Finding> {
        let decimal = |cost: u64| Decimal::new(cost, self.problem.places());
        let cheapest = solutions.iter().filter_map(Solution::cost).min();
        match (cheapest, optima.iter().min()) {
            (Some(cheapest), Some(&(optimum, line))) if cheapest != optimum => Err(Finding::new(
                line,
                format!(
                    "the solver's best cost is {}, but the best solution that it printed costs {}",
                    decimal(optimum),
                    decimal(cheapest)
                ),
            )
            .help("give the whole log of one run, or have the solver write its best solution with -w")),
            _ => Ok(()),
        }
    }

    /// The cost with which `text` starts, in units. The solver prints the decimals from cfn, and the units from wcsp.
    fn leading_cost(&self, text: &str) -> Option<u64> {
        // The solver may have read a network's own file, whose costs are not the shifted ones.
        let is_shifted = self.problem.goals[0].direction.is_some() || self.problem.places() > 0;
        let text = Some(text).filter(|_| !self.problem.outline.is_imported || !is_shifted)?;
        let cost: Decimal = text.split_ascii_whitespace().next()?.parse().ok()?;
        cost.in_units(if cost.places() == 0 { 0 } else { self.problem.places() })?.try_into().ok()
    }
}
