//! A network whose costs have not been read yet, and the way from that to a problem.

use std::ops::Range;
use std::sync::Arc;

use super::keywords::{self, Written};
use super::names::Declaration;
use super::tables::{Scratch, Shifted};
use super::{Context, names};
use crate::base::diagnostic::{Finding, quote};
use crate::base::parallel::map_many;
use crate::base::source::Span;
use crate::expr::math::Cost;
use crate::problem::{
    DefinitionId, Direction, FunctionsBuilder, GivenTable, Goal, Line, LineKind, Origin, Outline, Problem,
    RowList, VariableId, first_repeat,
};

/// A thread takes functions with about this much text at a time.
const RUN_BYTES: usize = 1 << 16;

pub(super) struct Sketch<Table> {
    pub name: String,
    pub name_at: Span,
    pub variables: Vec<Declaration>,
    /// The scopes of all the functions, one after another. A variable has its number in the file.
    pub scopes: Vec<VariableId>,
    pub functions: Vec<Function<Table>>,
    pub scale: Scale,
    /// The bound that the total must stay below, before any shift.
    pub bound: Option<i128>,
}

pub(super) struct Function<Table> {
    /// What messages quote for it.
    pub head: Span,
    pub scope: Range<usize>,
    pub body: Body<Table>,
}

pub(super) enum Body<Table> {
    /// Where its costs are, in the format's own terms.
    Table(Table),
    /// It has the table of the function with this number, which has domains of the same sizes.
    Shared(usize),
    Keyword(Box<Written>),
    /// Forbids the other values of its one variable.
    Fixed(u32),
}

/// How the costs of a file become ours.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale {
    pub places: u8,
    /// A format whose costs are never negative has none.
    pub direction: Option<Direction>,
}

impl<Table: Sync> Sketch<Table> {
    pub fn new(name: String, name_at: Span) -> Self {
        let (variables, scopes, functions, scale, bound) = Default::default();
        Self { name, name_at, variables, scopes, functions, scale, bound }
    }

    /// The scope that has been pushed from `start` on, for the function `at` this place.
    pub fn scope_from(&self, start: usize, at: Span) -> Result<Range<usize>, Finding> {
        match first_repeat(&self.scopes[start..]).map(|position| self.scopes[start + position].0) {
            Some(number) => Err(Finding::new(at, format!("variable {number} is in this scope twice"))),
            None => Ok(start..self.scopes.len()),
        }
    }

    pub fn sizes(&self, scope: &Range<usize>) -> impl Iterator<Item = u32> + Clone {
        self.scopes[scope.clone()].iter().map(|id| self.variables[id.0 as usize].size)
    }

    /// Fails unless a function with this `scope` can have the table of the one with this `number`.
    pub fn check_shared(&self, scope: &Range<usize>, number: usize, at: Span) -> Result<(), Finding> {
        if self.sizes(scope).eq(self.sizes(&self.functions[number].scope)) {
            return Ok(());
        }
        Err(Finding::new(at, "this function shares a table that is for domains of other sizes")
            .help("give it rows of its own"))
    }

    /// Reads each table with `read`, on all threads. `declared` has the functions whose tables are shared in the output.
    pub fn into_problem(
        mut self,
        context: Context,
        declared: &[usize],
        read: impl Fn(&Problem, &[VariableId], &Table, &mut Scratch) -> Result<Shifted, Finding> + Sync,
    ) -> Result<Problem, Finding> {
        let mut outline = Outline { name: self.name_at, ..Outline::default() };
        outline.set_title(context.options.name.as_ref().unwrap_or(&self.name));
        // One number can announce a domain whose values some formats then list.
        let most = context.options.max_expansion;
        outline.too_many_values = (self.variables.iter().map(|it| u64::from(it.size)).sum::<u64>() > most)
            .then(|| {
                Finding::new(self.name_at, format!("this network's variables have more than {most} values"))
                    .help(Outline::KEEP_RANGES)
                    .limit()
            });
        let variables = names::define(&self.widened_variables(), context.text, &mut outline);
        let mut shared = vec![None; self.functions.len()];
        for (number, &function) in (0..).zip(declared) {
            shared[function] = Some(number);
            outline.shared.push((self.functions[function].head, Origin::default()));
        }
        for Function { head, body, .. } in &self.functions {
            let is_keyword = matches!(body, Body::Keyword(_));
            let kind = if is_keyword { LineKind::Keyword } else { LineKind::Table { end: head.end } };
            outline.lines.push(Line { span: *head, kind });
        }
        let mut problem = context.problem(variables, outline, self.scale.places);

        let threads = context.options.threads_for(context.file.len(), context.tuning.reader_bytes);
        let run = (self.functions.len() / context.file.len().div_ceil(RUN_BYTES)).max(1);
        let mut scratches: Vec<_> = (0..threads).map(|_| Scratch::default()).collect();
        let tables =
            map_many(&self.functions, run, &mut scratches, |scratch, function| match &function.body {
                Body::Table(table) if !context.options.cancellation.is_cancelled() => {
                    read(&problem, &self.scopes[function.scope.clone()], table, scratch).map(Some)
                }
                _ => Ok(None),
            });
        let tables = tables.into_iter().collect::<Result<Vec<_>, _>>()?;

        let (mut functions, mut shift) = (FunctionsBuilder::default(), 0);
        let mut definitions: Vec<Option<DefinitionId>> = vec![None; tables.len()];
        for (number, function) in self.functions.iter().enumerate() {
            let (scope, mut owner) = (&self.scopes[function.scope.clone()], number);
            let definition = match &function.body {
                Body::Keyword(written) => {
                    let (keyword, own_shift) = keywords::interpret(&problem, self.scale, scope, written)?;
                    shift += own_shift;
                    functions.keyword(Arc::new(keyword))
                }
                &Body::Fixed(index) => functions.table(Arc::new(only(&problem, scope[0], index))),
                body => {
                    owner = if let Body::Shared(owner) = body { *owner } else { number };
                    let Some(table) = &tables[owner] else { return Ok(problem) };
                    shift += table.shift;
                    *definitions[owner].get_or_insert_with(|| functions.table(table.table.clone()))
                }
            };
            let origin = Origin { line: number as u32, ..Origin::default() };
            functions.add(origin, problem.variables.indexes(scope), definition, shared[owner]);
        }
        problem.functions = functions.finish();
        let direction = self.scale.direction.filter(|&it| it == Direction::Maximize || shift != 0);
        problem.goals = [Goal { direction, shift, ..problem.goals[0] }].into();
        // A bound beyond 64 bits cuts off no total that a computed one allows.
        problem.ub =
            self.bound.and_then(|bound| i64::try_from((bound + shift).max(0)).ok()).map(|ub| ub as u64);
        Ok(problem)
    }

    /// The variables as they are to be defined. One of a single value is a constant, which a keyword cannot take. So there it
    /// gets a second value, and a function that forbids that.
    fn widened_variables(&mut self) -> Vec<Declaration> {
        let mut variables = self.variables.clone();
        for number in 0..self.functions.len() {
            let Function { head, ref scope, body: Body::Keyword(_) } = self.functions[number] else {
                continue;
            };
            for position in scope.clone() {
                let id = self.scopes[position];
                if variables[id.0 as usize].size == 1 {
                    variables[id.0 as usize].size = 2;
                    self.fix(head, id, 0);
                }
            }
        }
        variables
    }

    /// Adds a function that leaves a variable only one `index`.
    pub fn fix(&mut self, head: Span, id: VariableId, index: u32) {
        self.scopes.push(id);
        let scope = self.scopes.len() - 1..self.scopes.len();
        self.functions.push(Function { head, scope, body: Body::Fixed(index) });
    }
}

fn only(problem: &Problem, id: VariableId, index: u32) -> GivenTable {
    let (default, rows) = match problem.variables[id].index {
        Some(_) => (Cost::FORBIDDEN, &[index][..]),
        None => (Cost::ZERO, &[][..]),
    };
    let (row_count, rows) = (rows.len() as u64, RowList::new(rows, &[Cost::ZERO][..rows.len()]));
    GivenTable { default, largest: 0, rows, row_count, time: Default::default() }
}

impl Scale {
    /// A cost of cfn in units, with the sign of what is minimised. Gives `None` for one that forbids. As in toulbar2, decimals
    /// beyond those of the bound are dropped, and `is_cut` is then set.
    pub fn units(self, word: &str, at: Span, is_cut: &mut bool) -> Result<Option<i64>, Finding> {
        let is_maximized = self.direction == Some(Direction::Maximize);
        if word == "inf" || is_maximized && word == "-inf" {
            return Ok(None);
        }
        let unsigned = word.strip_prefix(['-', '+']).unwrap_or(word);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let (whole, fraction) = (whole.as_bytes(), fraction.as_bytes());
        if whole.len() + fraction.len() == 0 || !whole.iter().chain(fraction).all(u8::is_ascii_digit) {
            return Err(Finding::new(at, format!("expected a cost, but found {}", quote(word)))
                .help("a cost is `inf` or a decimal number, without an exponent"));
        }
        let (kept, dropped) = fraction.split_at(fraction.len().min(self.places.into()));
        *is_cut |= dropped.iter().any(|&digit| digit != b'0');
        let add = |size: i64, digit: &u8| size.checked_mul(10)?.checked_add((digit - b'0').into());
        let size = whole.iter().chain(kept).try_fold(0, add);
        let size =
            size.and_then(|size| size.checked_mul(10_i64.pow(u32::from(self.places) - kept.len() as u32)));
        let size = size.ok_or_else(|| {
            Finding::new(at, format!("{} is too large for a cost", quote(word)))
                .help("without its point it must fit 64 bits; write `inf` to forbid")
        })?;
        Ok(Some(if word.starts_with('-') == is_maximized { size } else { -size }))
    }
}
