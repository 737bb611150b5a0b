//! What each constraint costs on one solution.

use std::fmt;

use super::Solution;
use super::assignment::MISSING;
use crate::base::diagnostic::{Finding, escape};
use crate::base::{Decimal, Error};
use crate::cp;
use crate::expr::math::Cost;
use crate::problem::{CostFunction, Definition, NamedIndex, Origin, Problem, Score, list_indexes};
use crate::vm::Formulas;

/// A model evaluated on one solution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// Every constraint that is not free, in the model's order.
    pub items: Vec<Item>,
    /// The sum of their costs, stopping at `u64::MAX`. Those that are broken or not checked add nothing. If the model has
    /// priorities that are too large to be weighted, it is that of the highest.
    pub total: u64,
    /// The total or, for such priorities, that of each.
    pub score: Score,
    /// The upper bound that the header or the options give. A solution must cost less.
    pub ub: Option<u64>,
}

/// A constraint that is not free.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Item {
    /// The name of its [`Source`](crate::Source).
    pub file: String,
    /// The constraint's line, from 1.
    pub line: usize,
    /// That line's text.
    pub text: String,
    /// The name and the value of each loop index, if the line is repeated.
    pub indexes: Vec<(String, i64)>,
    /// For each of those, the name of its value if its loop runs over a set.
    pub members: Vec<Option<String>>,
    /// What it costs. The terms of an objective count together, shifted.
    pub charge: Charge,
    pub(crate) origin: Origin,
}

/// What a constraint costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Charge {
    /// More than zero.
    Cost(u64),
    /// The constraint forbids the solution, or costs the header's upper bound or more.
    Broken,
    /// The constraint is a keyword function that is only passed through.
    NotChecked,
}

impl Item {
    pub(crate) fn at(problem: &Problem, origin: Origin, charge: Charge) -> Self {
        let (text, line) = (&problem.text, problem.span(origin));
        let position = text.position(line.start);
        let owned =
            |index: &NamedIndex| ((index.name.to_owned(), index.value), index.member.map(str::to_owned));
        let (indexes, members) = problem.named_indexes(origin).iter().map(owned).unzip();
        Self {
            file: position.file.to_owned(),
            line: position.line,
            text: escape(&text[line]),
            indexes,
            members,
            charge,
            origin,
        }
    }

    fn named_indexes(&self) -> impl Iterator<Item = NamedIndex<'_>> {
        let indexes = self.indexes.iter().zip(&self.members);
        indexes.map(|((name, value), member)| NamedIndex { name, value: *value, member: member.as_deref() })
    }

    /// Which copy of its line it is: `i = 1, d = Mon`.
    pub(crate) fn copy(&self) -> String {
        list_indexes("", self.named_indexes(), "")
    }
}

/// `FILE:LINE: text`, and the loop indexes in parentheses.
impl fmt::Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{}:{}: {}{}",
            self.file,
            self.line,
            self.text,
            list_indexes(" (", self.named_indexes(), ")")
        )
    }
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

    /// The cost to report for a solution, unless the model forbids it or contradicts the cost that the solver has `claimed`.
    /// Functions that are not checked can account for a difference upwards, and so can bound variables if the network
    /// `keeps_only_optimum`. Fails with the cause.
    pub(crate) fn confirm(
        &self,
        problem: &Problem,
        claimed: Option<u64>,
        keeps_only_optimum: bool,
    ) -> Result<u64, String> {
        let (total, decimal) = (self.total, |cost: u64| Decimal::new(cost, problem.places()));
        if let Some(item) = self.items.iter().find(|item| item.charge == Charge::Broken) {
            return Err(format!("the solution breaks the hard constraint at {}:{}", item.file, item.line));
        }
        if let Some(ub) = self.ub.filter(|&ub| total >= ub) {
            let (total, ub) = (decimal(total), decimal(ub));
            return Err(format!(
                "the solution is forbidden: its total, {total}, reaches the upper bound, {ub}"
            ));
        }
        match claimed.unwrap_or(total) {
            claimed if claimed >= total && self.has(Charge::NotChecked) => Ok(claimed),
            claimed if claimed == total || claimed > total && keeps_only_optimum => Ok(total),
            claimed => Err(format!(
                "the total is {}, but the solver's cost is {}; was its input converted from this model?",
                decimal(total),
                decimal(claimed)
            )),
        }
    }
}

/// What `function` costs on a `tuple` of indexes. Gives `None` for a keyword whose meaning is not known.
pub(crate) fn cost_on(
    problem: &Problem,
    formulas: &mut Formulas,
    function: CostFunction,
    tuple: &[u32],
) -> Result<Option<Cost>, Finding> {
    Ok(match problem.functions.definition(function.definition) {
        Definition::Formula(formula) => Some(formulas.cost(function, formula, tuple, cp::tree_with_spans)?),
        Definition::Table(table) => Some(table.cost(tuple)),
        Definition::Keyword(keyword) => keyword.cost(tuple),
    })
}

pub(crate) fn explain(problem: &Problem, solution: &Solution) -> Result<Explanation, Error> {
    evaluate(problem, solution, true)
}

/// Like [`explain`], without the items that only cost something, which take most of its time.
pub(crate) fn judge(problem: &Problem, solution: &Solution) -> Result<Explanation, Error> {
    evaluate(problem, solution, false)
}

fn evaluate(problem: &Problem, solution: &Solution, lists_costs: bool) -> Result<Explanation, Error> {
    let (mut formulas, mut tuple) = (Formulas::new(problem), Vec::new());
    let (mut items, mut shares) = (Vec::<Item>::new(), vec![0_u64; problem.goals.len()]);
    for function in problem.functions.iter() {
        tuple.clear();
        tuple.extend(function.scope.iter().map(|&variable| solution.indexes[variable as usize]));
        if tuple.contains(&MISSING) {
            continue;
        }
        let cost =
            cost_on(problem, &mut formulas, function, &tuple).map_err(|it| it.into_error(&problem.text))?;
        let (origin, charge) = match cost {
            Some(Cost::ZERO) => continue,
            Some(cost) if cost.forbids(problem.ub) => (function.origin, Charge::Broken),
            Some(cost) => (function.origin, Charge::Cost(cost.or(0))),
            None => (function.origin, Charge::NotChecked),
        };
        if let Charge::Cost(cost) = charge {
            let share = &mut shares[problem.goal_of(origin)];
            *share = share.saturating_add(cost);
            if !lists_costs {
                continue;
            }
        }
        match items.last_mut() {
            Some(item) if (item.origin.line, item.origin.copy) == (origin.line, origin.copy) => {
                item.charge = match (item.charge, charge) {
                    (Charge::Cost(a), Charge::Cost(b)) => Charge::Cost(a.saturating_add(b)),
                    _ => Charge::Broken,
                }
            }
            _ => items.push(Item::at(problem, origin, charge)),
        }
    }
    let score = problem.score(&shares);
    Ok(Explanation { items, total: score.first(), score, ub: problem.ub })
}
