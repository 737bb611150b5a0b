//! Puts in words what a search has proved of its solutions, or why there are none.

use super::{Outcome, Report};
use crate::api::{Model, Origin};
use crate::base::Decimal;
use crate::base::diagnostic::count;
use crate::problem::{Direction, Score};
use crate::solution::Start;
use crate::solve::{Answer, Conflict, SolveOptions, Status};

#[derive(Debug)]
pub(super) struct Search<'a> {
    pub answer: &'a Answer,
    pub options: &'a SolveOptions,
    pub seconds: f64,
    /// That of the best solution.
    pub best: Option<Score>,
}

/// What a lower bound on the cost says of the objective, such as "at most 950".
pub(crate) fn objective_bound(model: &Model, bound: &Score) -> Option<String> {
    Some(format!("at {} {}", if is_maximized(model) { "most" } else { "least" }, model.objective(bound)?))
}

fn is_maximized(model: &Model) -> bool {
    model.problem().goals[0].direction == Some(Direction::Maximize)
}

/// A percentage is rounded up, so that a gap never looks closed.
pub(crate) fn percent(fraction: f64) -> String {
    format!("{:.1}%", (fraction * 1000.0 - 1e-9).ceil().max(0.0) / 10.0)
}

/// How far a solution with this `score` may be from the best.
fn distance(model: &Model, score: &Score, bound: &Score) -> String {
    let (mut levels, gap) =
        (model.priorities(score).into_iter().zip(model.priorities(bound)), percent(model.gap(score, bound)));
    if let Some((_, level)) = levels.find(|(found, bound)| found != bound) {
        let side = if level.is_maximized { "most" } else { "least" };
        return format!(
            "the best at priority {} is at {side} {}, a gap of {gap}",
            level.priority, level.objective
        );
    }
    match objective_bound(model, bound) {
        Some(bound) => format!("the best objective is {bound}, a gap of {gap}"),
        None => format!("the lower bound is {}", model.decimal(bound.costs().first().copied().unwrap_or(0))),
    }
}

impl Search<'_> {
    pub fn status(&self, outcome: &Outcome) -> Status {
        if outcome.score == self.best { self.answer.status } else { Status::Feasible }
    }
}

impl Report<'_> {
    /// What is proved of the solution at this `position`.
    pub(super) fn remark(&self, position: usize) -> Option<String> {
        let (search, outcome) = (self.search.as_ref()?, &self.outcomes[position]);
        Some(match search.status(outcome) {
            Status::Optimal => "proved optimal".to_owned(),
            _ if outcome.score == search.best => {
                format!(
                    "not proved optimal; {}",
                    distance(self.model?, search.best.as_ref()?, &search.answer.bound)
                )
            }
            _ if position < search.answer.ranked => "proved to be the next best".to_owned(),
            _ => "not optimal".to_owned(),
        })
    }

    /// What is proved of a list of solutions as a whole.
    pub(super) fn conclusion(&self) -> Option<String> {
        let Search { answer, options, .. } = self.search.as_ref().filter(|_| self.is_listing)?;
        let (found, apart) = (self.outcomes.len(), count(options.differ.map_or(1, usize::from), "variable"));
        Some(match options.best {
            _ if found == 0 => return None,
            None if !answer.is_complete => "there may be other solutions".to_owned(),
            Some(_) if !answer.is_complete && answer.ranked == 0 => {
                "there may be better solutions".to_owned()
            }
            Some(_) if !answer.is_complete => {
                format!("there may be better solutions after the first {}", answer.ranked)
            }
            Some(wanted) if found == wanted.get() && options.differ.is_some() => {
                format!("each is proved to be the best that differs from all before it in at least {apart}")
            }
            Some(wanted) if found == wanted.get() => {
                "it is proved that no other solution is better".to_owned()
            }
            Some(_) if options.differ.is_some() => {
                format!("no other solution differs from all these in {apart}")
            }
            _ => "there are no other solutions".to_owned(),
        })
    }

    /// What someone who sees only the values should know.
    pub(super) fn caveat(&self) -> Option<String> {
        let answer = self.search.as_ref()?.answer;
        match self.is_listing {
            true => self.conclusion().filter(|_| !answer.is_complete),
            false => self.remark(0).filter(|_| answer.status == Status::Feasible),
        }
    }

    pub(super) fn start(&self) -> Option<&Start> {
        self.search.as_ref()?.options.start.as_ref()
    }

    pub(super) fn conflict(&self) -> Option<&Conflict> {
        self.search.as_ref()?.answer.conflict.as_ref()
    }

    /// If there are no solutions: a sentence that says so, and a line for each constraint that conflicts.
    pub(super) fn reason_for_none(&self) -> Option<String> {
        let status = self.search.as_ref().filter(|_| self.outcomes.is_empty())?.answer.status;
        let Some(model) = self.model.filter(|_| status == Status::Infeasible) else {
            return Some("no solution was found before the search stopped; there may be one".to_owned());
        };
        let mut text = "there is no solution".to_owned();
        if let Some(objective) = self.demanded_objective() {
            let side = if is_maximized(model) { "least" } else { "most" };
            text += &format!(" with an objective of at {side} {objective}, as the upper bound demands");
        }
        let (Some(conflict), ub) = (self.conflict(), model.decimal(model.ub().unwrap_or(0))) else {
            return Some(text);
        };
        text += &match (conflict.blames_ub, conflict.constraints.len()) {
            (true, 0) => format!(", and only the upper bound, {ub}, is to blame"),
            (true, _) => format!(", and only the upper bound, {ub}, is to blame; these constraints always cost that much:"),
            (false, 0) => ", and the search stopped before it found the reason".to_owned(),
            (false, 1) => ", because nothing meets this constraint:".to_owned(),
            (false, _) if conflict.is_minimal => ", because these constraints conflict:".to_owned(),
            (false, _) => ", because these constraints conflict, or some of them; the search stopped before it could tell which:".to_owned(),
        };
        Some(self.culprits().iter().fold(text, |text, origin| text + &format!("\n{origin}")))
    }

    /// A given upper bound is on the shifted total, and so it is hard to see what it asks of the objective. This is the
    /// worst objective that it allows.
    pub(super) fn demanded_objective(&self) -> Option<Decimal> {
        let is_infeasible = self.search.as_ref()?.answer.status == Status::Infeasible;
        let model = self.model.filter(|_| is_infeasible && self.conflict().is_none_or(|it| it.blames_ub))?;
        model.objective(model.ub()?.checked_sub(1)?)
    }

    pub(super) fn culprits(&self) -> Vec<Origin<'_>> {
        self.model.zip(self.conflict()).map_or(Vec::new(), |(model, conflict)| conflict.origins(model))
    }
}
