//! Multiplies the costs of each priority by one more than the most that all the lower ones can add up to. Where that cannot be
//! done, the priorities stay apart, to be solved in turn.

use std::sync::Arc;

use foldhash::HashMap;

use super::largest::{Finder, Unknown};
use crate::base::Options;
use crate::base::diagnostic::Finding;
use crate::base::tuning::Tuning;
use crate::cp;
use crate::expr::math::MAX_EXACT;
use crate::expr::syntax::ast::Infix;
use crate::problem::{CostFunction, Definition, DefinitionId, FunctionsBuilder, Problem, Unpacked};

/// The costs of `problem` are in units already, and each of its goals has the factor 1.
pub(super) fn weigh(problem: &mut Problem, options: &Options, tuning: &Tuning) -> Result<(), Finding> {
    let Some(first) = problem.outline.priorities.first().map(|it| it.span) else { return Ok(()) };
    let listed: Vec<_> = problem.goals.iter().map(|goal| goal.priority.to_string()).collect();
    let priorities =
        format!("{} {}", if listed.len() > 1 { "priorities" } else { "priority" }, listed.join(", "));
    if problem.ub.is_some() {
        return Err(Finding::new(
            first,
            format!("a model with the {priorities} cannot have a given upper bound"),
        )
        .help("remove the bound; to limit one goal, write `hard(... <= LIMIT)`"));
    }
    let (mut finder, mut largest, mut obstacle) = (Finder::new(problem, tuning), Vec::new(), None);
    for id in problem.functions.definition_ids().take_while(|_| !options.cancellation.is_cancelled()) {
        let function = problem.functions.first_user(id);
        let own = largest_cost(problem, function, &mut finder)?;
        if own.is_none() {
            let cause = "priorities need the largest cost of this line, which cannot be found";
            let finding =
                problem.in_copy(function.origin, Finding::new(problem.span(function.origin), cause));
            obstacle.get_or_insert(
                finding.help("bound it with `min`, or split it into lines on fewer variables"),
            );
        }
        largest.push(own.unwrap_or(1));
    }
    drop(finder);
    if options.cancellation.is_cancelled() {
        return Ok(());
    }
    let mut totals = vec![0_u128; problem.goals.len()];
    for function in problem.functions.iter() {
        totals[problem.goal_of(function.origin)] += largest[function.definition.index()];
    }
    let (mut weighted, mut below) = (problem.goals.to_vec(), 0_u128);
    for (goal, &total) in weighted.iter_mut().zip(&totals).rev() {
        goal.factor = (below as u64).saturating_add(1);
        below = below.saturating_add(total.saturating_mul(goal.factor.into())).min(MAX_EXACT as u128);
    }
    if below >= MAX_EXACT as u128 || weighted.iter().any(|goal| goal.places.is_some()) {
        let most: Vec<_> = totals.iter().map(u128::to_string).collect();
        let finding =
            Finding::new(first, format!("weighted by the {priorities}, the total cost could pass 2^53"));
        obstacle.get_or_insert(finding.help(format!(
            "their costs reach {} units: scale some down, lower the precision, or merge two priorities",
            most.join(", ")
        )));
    }
    match obstacle {
        Some(finding) if !can_be_solved_in_turn(problem, &largest, &totals) => return Err(finding),
        Some(finding) => problem.no_weights = Some(finding.and("; `cpsolve` takes the model as it is")),
        None => {
            problem.goals = weighted.into();
            scale(problem, &largest)?;
        }
    }
    // The lines before the first `priority` often only forbid, and are then no goal.
    let is_named = |priority: i64| problem.outline.priorities.iter().any(|it| it.number == priority);
    let goals = problem.goals.iter().zip(totals);
    problem.goals = goals
        .filter(|(goal, total)| *total > 0 || goal.direction.is_some() || is_named(goal.priority))
        .map(|it| *it.0)
        .collect();
    Ok(())
}

/// A goal that has had its turn is held to its cost by one formula, which must add that up exactly.
fn can_be_solved_in_turn(problem: &Problem, largest: &[u128], totals: &[u128]) -> bool {
    let is_free = |function: &CostFunction| largest[function.definition.index()] == 0;
    let has_formula = |function: CostFunction| problem.has_own_formula(function);
    totals.iter().all(|&total| total < MAX_EXACT as u128 / 4)
        && problem.functions.iter().filter(|function| !is_free(function)).all(has_formula)
}

/// No tuple that `function` allows costs more than this. Gives `None` if that is too hard to find.
fn largest_cost(
    problem: &Problem,
    function: CostFunction,
    finder: &mut Finder,
) -> Result<Option<u128>, Finding> {
    match problem.functions.definition(function.definition) {
        Definition::Table(table) => Ok(Some(table.largest.into())),
        Definition::Keyword(keyword) => match keyword.meaning() {
            Some(known) => {
                Ok(Some(known.largest_cost(&problem.variables.sizes(function.scope).collect::<Vec<_>>())))
            }
            None if keyword.times(1).is_some() => Ok(Some(0)),
            None => {
                let cause = "priorities need the largest cost of this line, which cannot be found";
                let finding = Finding::new(problem.span(function.origin), cause);
                Err(problem.in_copy(function.origin, finding).help("write it as formulas"))
            }
        },
        Definition::Formula(formula) => match finder.largest_cost(&Unpacked::new(problem, formula), true) {
            Ok(cost) => Ok(Some(cost.into())),
            Err(Unknown::Fault(tuple)) => Err(cp::error_on(problem, function, &tuple)),
            Err(Unknown::TooHard) => Ok(None),
        },
    }
}

/// Gives each function the factor of its goal. `largest` has the largest cost of each definition.
fn scale(problem: &mut Problem, largest: &[u128]) -> Result<(), Finding> {
    let (mut functions, mut known) = (FunctionsBuilder::default(), HashMap::<_, DefinitionId>::default());
    for function in problem.functions.iter() {
        let has_costs = largest[function.definition.index()] > 0;
        let factor = if has_costs { problem.goals[problem.goal_of(function.origin)].factor } else { 1 };
        let definition = match problem.functions.definition(function.definition) {
            _ if let Some(&scaled) = known.get(&(function.definition, factor)) => scaled,
            same if factor == 1 => functions.copy(same),
            Definition::Table(table) => functions.table(Arc::new(table.times(factor, function.scope.len()))),
            Definition::Keyword(keyword) => {
                functions.keyword(Arc::new(keyword.times(factor).ok_or_else(|| {
                    let cause = format!(
                        "the costs of this `{}` cannot be multiplied for its priority",
                        keyword.name()
                    );
                    Finding::new(problem.span(function.origin), cause)
                        .help("write it as formulas, or give it the lowest priority")
                })?))
            }
            Definition::Formula(formula) => {
                let mut scaled = Unpacked::new(problem, formula);
                // A result that is not whole must stay an error, which the factor could hide.
                let (cost, _) = scaled.cost(&problem.variables);
                let product = scaled.tree.with_number(cost, Infix::Multiply, factor as f64);
                scaled.define(product, &mut functions)
            }
        };
        known.insert((function.definition, factor), definition);
        functions.add(function.origin, function.scope.iter().copied(), definition, function.shared);
    }
    problem.functions = functions.finish();
    Ok(())
}
