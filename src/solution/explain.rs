//! What each constraint costs on one solution.

use bumpalo::Bump;

use super::Solution;
use crate::awk::library::Interpreter;
use crate::awk::math::Cost;
use crate::base::Error;
use crate::base::diagnostic::{Report, escape};
use crate::cp::flaws::ErrorReporter;
use crate::cp::formula::{Formula, evaluate};
use crate::cp::inputs::Inputs;
use crate::cp::table::GivenTable;
use crate::cp::{Constraint, ConstraintError, Kind, keyword, reuse};
use crate::problem::VariableId;

/// A model evaluated on one solution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// Every constraint that is not free, in the model's order.
    pub items: Vec<Item>,
    /// The sum of their costs, stopping at `u64::MAX`. Those that are broken or not checked add nothing.
    pub total: u64,
    /// The upper bound that the header or the options give. A solution must cost less.
    pub ub: Option<u64>,
}

/// A constraint that is not free.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Item {
    /// The name of its [`Source`](crate::Source).
    pub file: String,
    /// Its line, from 1.
    pub line: usize,
    /// That line's text.
    pub text: String,
    /// What it costs.
    pub charge: Charge,
}

/// What a constraint costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Charge {
    /// More than zero.
    Cost(u64),
    /// It forbids the solution, or costs the header's upper bound or more.
    Broken,
    /// It is a keyword function that is only passed through.
    NotChecked,
}

impl Explanation {
    /// Whether any item has this charge.
    pub fn has(&self, charge: Charge) -> bool {
        self.items.iter().any(|item| item.charge == charge)
    }

    /// Whether the model forbids the solution: a constraint is broken, or the total reaches the upper bound.
    pub fn is_forbidden(&self) -> bool {
        self.has(Charge::Broken) || self.ub.is_some_and(|ub| self.total >= ub)
    }
}

pub(crate) fn explain(inputs: &Inputs, solution: &Solution) -> Result<Explanation, Error> {
    let mut evaluator = SolutionEvaluator {
        inputs,
        solution,
        interpreter: Interpreter::new(&inputs.library),
        arena: Bump::new(),
        table: GivenTable::default(),
    };
    let (mut flaws, mut report) = (ErrorReporter::default(), Report::default());
    let mut explanation = Explanation { items: Vec::new(), total: 0, ub: inputs.outline.ub };
    for (index, constraint) in inputs.outline.constraints.iter().enumerate() {
        let charge = match evaluator.cost(constraint) {
            Err(error) => {
                flaws.report(inputs, index, error, &mut report);
                break;
            }
            Ok(Some(Cost::ZERO)) => continue,
            Ok(Some(cost)) if cost.forbids(inputs.outline.ub) => Charge::Broken,
            Ok(Some(cost)) => {
                explanation.total = explanation.total.saturating_add(cost.or(0));
                Charge::Cost(cost.or(0))
            }
            Ok(None) => Charge::NotChecked,
        };
        let (position, text) =
            (inputs.text.position(constraint.line.start), escape(&inputs.text[constraint.line]));
        explanation.items.push(Item { file: position.file.to_owned(), line: position.line, text, charge });
    }
    report.finish(&inputs.text, false).map(|_| explanation)
}

struct SolutionEvaluator<'a> {
    inputs: &'a Inputs,
    solution: &'a Solution,
    interpreter: Interpreter<'a>,
    arena: Bump,
    table: GivenTable,
}

impl SolutionEvaluator<'_> {
    /// Gives `None` for a keyword function that is not known.
    fn cost(&mut self, constraint: &Constraint) -> Result<Option<Cost>, ConstraintError> {
        let (inputs, solution, line) = (self.inputs, self.solution, constraint.line);
        let (text, variables) = (&inputs.text, &inputs.outline.variables);
        let tuple =
            |scope: &[VariableId]| scope.iter().map(|&id| solution.index(inputs, id)).collect::<Vec<_>>();
        // A table that is reused by index is looked up at the indexes of the reuse's own variables.
        let mut by_index = None;
        match constraint.kind {
            Kind::Keyword => {
                let (scope, keyword) = keyword::read(text, variables, line)?;
                return Ok(keyword.cost(&tuple(&scope)));
            }
            Kind::Table { end } => {
                let table = &mut self.table;
                table.read(text, variables, line, end, &mut Report::default())?;
                let wanted = tuple(&table.scope);
                let row = table.indexes.chunks(wanted.len().max(1)).position(|row| row == wanted);
                return Ok(Some(row.map_or(table.default, |row| table.costs[row])));
            }
            Kind::Reuse => {
                let reuse = reuse::read(text, &inputs.outline, line)?;
                by_index = reuse.by_index.then(|| reuse.scope(variables));
            }
            Kind::Formula | Kind::Shared(_) => {}
        }
        let Some(formula) = Formula::of(inputs, constraint)? else { return Ok(None) };
        let parsed = formula.parse(inputs, &mut self.arena)?;
        let tuple = tuple(by_index.as_ref().unwrap_or(&parsed.scope));
        Ok(Some(evaluate(inputs, &mut self.interpreter, &parsed, line, &tuple)?))
    }
}
