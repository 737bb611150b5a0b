//! Finds why a model has no solution, by solving models that have only some of its constraints.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use super::race::{self, Plan};
use super::{Answer, Bounds, Engine, Event, SolveOptions, Solver, Status};
use crate::api::Model;
use crate::base::Error;

/// If the upper bound is to blame, that is the answer. Finding which constraints reach it is harder, and gets only this
/// long, and so many times what the first search took.
const EXTRA_TIME: Duration = Duration::from_secs(5);
const EXTRA_SEARCHES: u32 = 10;

/// toulbar2 starts sooner than CP-SAT, and answers most trials within this.
const HEAD_START: Duration = Duration::from_millis(150);

/// Why a model has no solution.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// Whether the model has a solution without its upper bound.
    pub blames_ub: bool,
    /// The numbers of [constraints](Model::constraints) that have no solution together, in order. It is empty if none could be ruled out.
    pub constraints: Vec<usize>,
    /// Whether there is a solution without any one of them.
    pub is_minimal: bool,
}

/// Whether some constraints have a solution together.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Solvable,
    Unsolvable,
    OutOfTime,
}

/// Adds a conflict to an `answer` that there is no solution, if the `options` ask for one. That answer has taken `search_time`.
pub(super) fn explained(
    solver: &Solver,
    model: &Model,
    options: &SolveOptions,
    mut answer: Answer,
    search_time: Duration,
    watch: &mut dyn FnMut(Bounds),
) -> Result<Answer, Error> {
    if options.finds_conflict && answer.status == Status::Infeasible {
        // The user's arguments are for the whole model, and some would write files. So the solver gets none.
        let engine =
            if options.all || !options.arguments.is_empty() { Engine::Toulbar2 } else { options.engine };
        let (max_solutions, keeps_form) = (Some(NonZeroUsize::MIN), options.keeps_form);
        let options = SolveOptions { max_solutions, engine, keeps_form, ..SolveOptions::default() };
        let count = model.constraints().count();
        answer.conflict = Some(find(
            Trial { solver, model, options, watch, count, ub: None, deadline: None },
            search_time,
        )?);
    }
    Ok(answer)
}

fn find(mut trial: Trial, search_time: Duration) -> Result<Conflict, Error> {
    let Trial { model, count, .. } = trial;
    let mut blames_ub = false;
    if model.ub().is_some() {
        match trial.run(0..count) {
            Ok(Verdict::Unsolvable) => {}
            Ok(Verdict::Solvable) => {
                blames_ub = true;
                trial.ub = model.ub();
                trial.deadline = Some(Instant::now() + EXTRA_TIME + EXTRA_SEARCHES * search_time);
            }
            Ok(Verdict::OutOfTime) => return Ok(Conflict::default()),
            // Costs may be so large that only the given bound keeps them within the solver's range.
            Err(_) => trial.ub = model.ub(),
        }
    }
    let (constraints, is_minimal) = shrink(count, |kept| trial.run(kept.iter().copied()))?;
    let is_worth_listing = is_minimal || !blames_ub && constraints.len() < count;
    Ok(Conflict {
        blames_ub,
        constraints: if is_worth_listing { constraints } else { Vec::new() },
        is_minimal,
    })
}

/// Drops runs of constraints for as long as the rest are unsolvable. A run is doubled after a success and halved after a
/// failure, so k culprits among n take about k log n trials. Returns what is left, and whether it has finished.
fn shrink<E>(
    count: usize,
    mut trial: impl FnMut(&[usize]) -> Result<Verdict, E>,
) -> Result<(Vec<usize>, bool), E> {
    // The first `open` constraints are undecided, and the others are needed.
    let (mut conflict, mut open, mut run) = (Vec::from_iter(0..count), count, count / 2);
    while open > 0 {
        run = run.clamp(1, open);
        let rest = [&conflict[..open - run], &conflict[open..]].concat();
        match trial(&rest)? {
            Verdict::Unsolvable => (conflict, open, run) = (rest, open - run, 2 * run),
            Verdict::Solvable if run == 1 => open -= 1,
            Verdict::Solvable => run /= 2,
            Verdict::OutOfTime => break,
        }
    }
    Ok((conflict, open == 0))
}

struct Trial<'a> {
    solver: &'a Solver,
    model: &'a Model,
    options: SolveOptions,
    watch: &'a mut dyn FnMut(Bounds),
    count: usize,
    ub: Option<u64>,
    deadline: Option<Instant>,
}

impl Trial<'_> {
    fn run(&mut self, constraints: impl ExactSizeIterator<Item = usize>) -> Result<Verdict, Error> {
        let bounds = Bounds { suspects: Some(constraints.len()), ..Bounds::default() };
        let mut is_kept = vec![false; self.count];
        for number in constraints {
            is_kept[number] = true;
        }
        let mut options = self.model.options().clone();
        options.strict = false;
        let subset = self.model.with_options(options).subset(|number| is_kept[number], self.ub);
        let plan = Plan { deadline: self.deadline, is_hurried: true, head_start: HEAD_START };
        let failed =
            |cause| Error::Solver(format!("there is no solution, but while looking for the reason {cause}"));
        match race::run(self.solver, &subset, &self.options, plan, &mut |_: Event| (self.watch)(bounds)) {
            Err(Error::Solver(cause)) | Ok(Answer { failure: Some(cause), .. }) => Err(failed(cause)),
            Err(error) => Err(error),
            Ok(answer) => Ok(match answer.status {
                Status::Optimal | Status::Feasible => Verdict::Solvable,
                Status::Infeasible => Verdict::Unsolvable,
                Status::Unknown => Verdict::OutOfTime,
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_minimal_conflict_in_few_trials() {
        for mut rng in (0..500).map(fastrand::Rng::with_seed) {
            let count = rng.usize(1..3000);
            let mut culprits = || {
                let size = rng.usize(1..6);
                let mut culprits = rng.choose_multiple(0..count, size);
                culprits.sort_unstable();
                culprits
            };
            let conflicts = [culprits(), culprits()];
            let is_unsolvable = |kept: &[usize]| {
                conflicts.iter().any(|conflict| conflict.iter().all(|number| kept.contains(number)))
            };
            let mut trials = 0;
            let outcome = shrink::<()>(count, |kept| {
                trials += 1;
                Ok(if is_unsolvable(kept) { Verdict::Unsolvable } else { Verdict::Solvable })
            });
            let (found, is_minimal) = outcome.unwrap();
            assert!(is_minimal && is_unsolvable(&found) && trials < 45 * (found.len() + 1), "{trials}");
            assert!((0..found.len()).all(|at| !is_unsolvable(&[&found[..at], &found[at + 1..]].concat())));
        }
    }
}
