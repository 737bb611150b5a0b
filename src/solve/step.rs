//! The model of one search in a [series](super::series): it pays some of the costs, and may have more constraints.

use std::sync::Arc;

use foldhash::HashMap;

use super::added::Added;
use super::monotone::Monotone;
use crate::api::Model;
use crate::base::{Decomposition, Options};
use crate::expr::decimals::Role;
use crate::expr::math::{Builtin, Cost};
use crate::expr::syntax::ast::Infix;
use crate::problem::{CostFunction, Definition, DefinitionId, FunctionsBuilder, Origin, Problem, Unpacked};

/// The costs that count. What the other functions forbid stays forbidden.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Paid {
    Total,
    /// Those of the goal at this place in [`Problem::goals`].
    Goal(usize),
    Nothing,
}

pub(super) struct Step {
    pub model: Model,
    stand_in: Option<Monotone>,
    /// Whether a solution costs what it does in the model that this has been made from.
    pub has_true_costs: bool,
}

impl Paid {
    pub fn includes(self, problem: &Problem, function: CostFunction) -> bool {
        self == Self::Total || self == Self::Goal(problem.goal_of(function.origin))
    }
}

impl Step {
    /// If it `may_stand_in`, the argument of a [`Monotone`] objective takes its place.
    pub fn new(model: &Model, paid: Paid, added: &[Added], may_stand_in: bool) -> Self {
        let (problem, own) = (model.problem(), model.options());
        let stand_in = may_stand_in.then(|| Monotone::find(problem, paid)).flatten();
        let has_true_costs = paid == Paid::Total && stand_in.is_none();
        if has_true_costs && added.is_empty() {
            return Self { model: model.with_options(own.clone()), stand_in, has_true_costs };
        }
        let (mut functions, mut known) = (FunctionsBuilder::default(), HashMap::default());
        for (number, function) in problem.functions.iter().enumerate() {
            let is_paid = paid.includes(problem, function);
            let definition = match &stand_in {
                Some(objective) if objective.function == number => Some(objective.define(&mut functions)),
                _ if !is_paid && problem.role(function.origin) == Role::Term => None,
                _ => *known.entry((function.definition, is_paid)).or_insert_with(|| match is_paid {
                    true => Some(functions.copy(problem.functions.definition(function.definition))),
                    false => only_forbidding(problem, function, &mut functions),
                }),
            };
            if let Some(definition) = definition {
                functions.add(function.origin, function.scope.iter().copied(), definition, function.shared);
            }
        }
        let mut origins = (0..).map(|copy| Origin { line: Origin::ADDED_LINE, copy, term: 0 });
        added.iter().for_each(|constraint| constraint.write(problem, &mut origins, &mut functions));

        // An added constraint may be on all the variables, and a warning about it is none about the model.
        let (mut options, problem) =
            (own.clone(), problem.with(problem.variables.clone(), functions.finish()));
        if !added.is_empty() {
            options = Options {
                strict: false,
                decompose: own.decompose.or(Some(Decomposition::Tables)),
                ..options
            };
        }
        Self {
            model: model.with_problem(Problem { no_weights: None, ..problem }, options),
            stand_in,
            has_true_costs,
        }
    }

    /// What the functions that are paid cost in the true model, if they have this `cost` here. It never falls as that rises.
    pub fn true_cost(&self, cost: u64) -> u64 {
        self.stand_in.as_ref().map_or(cost, |objective| objective.true_cost(self.model.problem(), cost))
    }
}

/// A definition that forbids what `function` does, and costs nothing. Gives `None` if it surely forbids nothing. A keyword
/// stays as it is.
fn only_forbidding(
    problem: &Problem,
    function: CostFunction,
    out: &mut FunctionsBuilder,
) -> Option<DefinitionId> {
    match problem.functions.definition(function.definition) {
        Definition::Table(table) => {
            let free = table.times(0, function.scope.len());
            (free.default != Cost::ZERO || free.row_count > 0).then(|| out.table(Arc::new(free)))
        }
        same @ Definition::Formula(formula) => {
            let mut formula = Unpacked::new(problem, formula);
            match formula.cost(&problem.variables) {
                (_, range) if range.low >= 0.0 && range.high.is_finite() => None,
                (_, range) if range.high <= 0.0 => Some(out.copy(same)),
                (cost, _) => {
                    let is_allowed = formula.tree.with_number(cost, Infix::GreaterOrEqual, 0.0);
                    let hard = formula.tree.call(Builtin::Hard, &[is_allowed]);
                    Some(formula.define(hard, out))
                }
            }
        }
        keyword => Some(out.copy(keyword)),
    }
}
