//! Makes one answer of those of the entrants in a [race](super::race).

use super::entrant::Role;
use super::{Answer, SolveOptions, Status};
use crate::api::Model;
use crate::base::{Error, ErrorKind};
use crate::solution::Start;

/// What [`Answer::solver`] is if no engine has done better than the start.
pub(super) const START: &str = "start";

pub(super) enum Outcome {
    Answered(Box<Answer>),
    Failed(Error),
    /// The engine is not installed.
    Missing(Error),
}

/// An entrant has no outcome if it was still converting at the end. toulbar2's own search comes first.
pub(super) fn combine(
    model: &Model,
    options: &SolveOptions,
    outcomes: Vec<(Role, Option<Outcome>)>,
) -> Result<Answer, Error> {
    let (mut answers, mut failures, mut missing, mut has_run_out) =
        (Vec::new(), Vec::new(), Vec::new(), false);
    for (role, outcome) in outcomes {
        let is_helper = !matches!(role, Role::Toulbar2 | Role::CpSat);
        match outcome {
            Some(Outcome::Answered(answer)) if is_helper => {
                answers.push(Answer { failure: None, doubt: None, ..*answer })
            }
            Some(Outcome::Answered(answer)) => answers.push(*answer),
            _ if is_helper => {}
            None | Some(Outcome::Failed(Error::Cancelled)) => has_run_out = true,
            // A mistake in the model is one whatever the other engine makes of it.
            Some(Outcome::Failed(error)) if role == Role::Toulbar2 && error.kind() == ErrorKind::Invalid => {
                return Err(error);
            }
            Some(Outcome::Failed(error)) => failures.push((role, error)),
            Some(Outcome::Missing(error)) => missing.push(error),
        }
    }
    // No engine is entered for a start that meets a known bound.
    if answers.is_empty()
        && !has_run_out
        && let Some(first) = failures.drain(..).map(|failure| failure.1).chain(missing.drain(..)).next()
    {
        return Err(first);
    }
    // The start comes first among equals, so that a plan does not change without a gain.
    if let Some(solution) = options.start.as_ref().and_then(Start::solution) {
        let is_as_good =
            |answer: &Answer| answer.best_cost().is_none() || answer.best_cost() >= solution.cost();
        if answers.iter().all(is_as_good) {
            let (solutions, is_complete) = (vec![solution.clone()], solution.cost() == Some(0));
            let status = if is_complete { Status::Optimal } else { Status::Feasible };
            let doubt = answers.iter().find_map(|answer| answer.doubt.clone());
            answers.insert(
                0,
                Answer {
                    solutions,
                    is_complete,
                    status,
                    doubt,
                    solver: Some(START.to_owned()),
                    ..Answer::default()
                },
            );
        }
    }
    let rank = |answer: &Answer| match options.all {
        true => (!answer.is_complete, u64::MAX - answer.solutions.len() as u64, false),
        false => (
            answer.solutions.is_empty(),
            answer.best_cost().unwrap_or(0),
            !answer.is_complete && answer.solver.as_deref() != Some(START),
        ),
    };
    answers.sort_by_key(rank);
    let mut others = answers.into_iter();
    let mut best = others.next().unwrap_or_default();
    let mut has_sound_search = best.failure.is_none();
    let mut troubles: Vec<_> = best.failure.take().into_iter().collect();
    for other in others {
        has_sound_search |= other.failure.is_none();
        troubles.extend(other.failure.clone());
        if !options.all {
            take_bound(model, &mut best, &other);
            best.solutions.extend(other.solutions);
        }
    }
    if has_sound_search {
        best.warnings.extend(troubles);
    } else {
        best.failure = Some(troubles.join("\n"));
    }
    for (role, error) in failures {
        let name = if role == Role::CpSat { "CP-SAT" } else { "toulbar2" };
        match error {
            Error::Invalid(_) => {
                missing.push(Error::Solver(format!("{name} cannot take this model: {error}")))
            }
            _ => best.warnings.push(error.to_string()),
        }
    }
    if matches!(best.status, Status::Feasible | Status::Unknown) {
        best.notes.extend(missing.iter().map(|error| format!("another engine may do better, but {error}")));
    }
    Ok(best)
}

/// Raises the bound of the `best` answer to that of an `other`, unless the best solution shows that to be wrong.
fn take_bound(model: &Model, best: &mut Answer, other: &Answer) {
    let Some(cost) = best.best_cost() else {
        return best.lower_bound = best.lower_bound.max(other.lower_bound);
    };
    if other.status == Status::Infeasible || other.lower_bound > cost {
        let (name, cost) = (other.solver.as_deref().unwrap_or_default(), model.decimal(cost));
        return best.warnings.push(format!(
            "{name} has wrongly ruled out a solution of cost {cost}, so its bound proves nothing"
        ));
    }
    best.lower_bound = best.lower_bound.max(other.lower_bound);
    if best.lower_bound == cost {
        (best.status, best.is_complete, best.doubt) = (Status::Optimal, true, None);
    }
}
