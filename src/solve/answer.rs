//! The solutions that the model confirms, and what is proved of them.

use foldhash::HashSet;

use super::Conflict;
use super::backend::Found;
use super::search::Search;
use crate::api::Model;
use crate::base::Error;
use crate::problem::{Origin, Score};
use crate::solution::Solution;

/// What a search has found out.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Answer {
    /// What is known of the best solution.
    pub status: Status,
    /// The best solution or, with [`SolveOptions::all`](crate::SolveOptions::all), each one. With
    /// [`SolveOptions::best`](crate::SolveOptions::best), the best comes first. They have their scores.
    pub solutions: Vec<Solution>,
    /// No solution costs less, and that is proved.
    pub lower_bound: u64,
    /// The same in a form that it has even if the model's priorities are too large to be weighted.
    pub bound: Score,
    /// In a list of the best solutions: how many of the first are proved to have their place.
    pub ranked: usize,
    /// Whether the search has run to its end. In a list of solutions, none is then missing.
    pub is_complete: bool,
    /// Why there is no solution, if [`SolveOptions::finds_conflict`](crate::SolveOptions::finds_conflict) has asked.
    pub conflict: Option<Conflict>,
    /// Why the search proves less than the solver says.
    pub doubt: Option<String>,
    /// How the solver has failed, after it had found these solutions.
    pub failure: Option<String>,
    /// The solver that has found the answer: the command, `pytoulbar2` or `cpsat`. It is `start` if none has done better than that.
    pub solver: Option<String>,
    /// What has gone wrong with one engine, while another has gone on.
    pub warnings: Vec<String>,
    /// If nothing is proved: why an engine has taken no part, and how to get it.
    pub notes: Vec<String>,
    /// See [`Search::cleared`].
    pub(super) cleared: Vec<Origin>,
}

/// What is known of the best solution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// A solution has been found, and it is proved that none costs less.
    Optimal,
    /// There is a solution, but there may be a better one.
    Feasible,
    /// There is no solution, and that is proved.
    Infeasible,
    /// The search stopped before it found one.
    #[default]
    Unknown,
}

impl Answer {
    /// The least cost of its solutions.
    pub fn best_cost(&self) -> Option<u64> {
        self.solutions.iter().filter_map(Solution::cost).min()
    }

    /// The least score of its solutions.
    pub fn best_score(&self) -> Option<&Score> {
        self.solutions.iter().filter_map(Solution::score).min()
    }

    /// Says what follows from its best solution and its bound.
    pub(super) fn conclude(&mut self) {
        if let Some(best) = self.best_score().cloned() {
            self.is_complete = best <= self.bound;
            // A stand-in's bound is on paper, and the doubles of a solution may round below that.
            self.bound = best.min(std::mem::take(&mut self.bound));
            self.status = if self.is_complete { Status::Optimal } else { Status::Feasible };
            self.doubt.take_if(|_| self.is_complete);
        }
        self.lower_bound = self.bound.first();
    }

    /// Fails if the model does not confirm a solution, or the solver has failed before it found any.
    pub(super) fn checked(model: &Model, search: Search) -> Result<Self, Error> {
        let Search { solutions: found, lower_bound, is_complete, doubt, failure, cleared } = search;
        let mut answer = Self { lower_bound, is_complete, doubt, failure, cleared, ..Self::default() };
        // Variables that the solver has added can make one solution of the model into several.
        let (own, mut seen) = (model.problem().variables.indexed().len(), HashSet::default());
        let least = found.iter().map(|it| it.cost).min().filter(|_| is_complete).unwrap_or(lower_bound);
        for found in found.iter().filter(|found| seen.insert(&found.indexes[..own])) {
            answer.solutions.push(confirmed(model, found, least)?);
        }
        answer.status = match answer.best_cost() {
            None if let Some(failure) = answer.failure => return Err(Error::Solver(failure)),
            None if is_complete => Status::Infeasible,
            None => Status::Unknown,
            Some(cost) if is_complete || cost <= lower_bound => {
                answer.lower_bound = cost;
                Status::Optimal
            }
            Some(_) => Status::Feasible,
        };
        Ok(answer)
    }
}

/// The solver has claimed that no solution costs less than `least`.
pub(super) fn confirmed(model: &Model, found: &Found, least: u64) -> Result<Solution, Error> {
    let (indexes, claimed) = (&found.indexes[..model.problem().variables.indexed().len()], found.cost);
    let wrong = |cause: String| Error::Solver(format!("the solver has given a wrong answer: {cause}"));
    let solution = model.solution_from_indexes(indexes).map_err(|error| wrong(error.to_string()))?;
    let cost =
        model.confirm(&model.judge(&solution)?, Some(claimed)).map_err(|error| wrong(error.to_string()))?;
    if cost < least {
        let (cost, least) = (model.decimal(cost), model.decimal(least));
        return Err(wrong(format!("the total is {cost}, but the solver says that it is at least {least}")));
    }
    Ok(solution.costing(cost))
}
