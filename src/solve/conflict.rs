//! Finds why a model has no solution, by solving models that have only some of its constraints.
//!
//! CP-SAT's cores clear most of them at once. Trials then drop the others one run at a time, and the solution of a trial may
//! show by [`rotation`] that many are needed.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use foldhash::HashSet;

use super::race::{self, HEAD_START, Plan};
use super::step::{Paid, Step};
use super::{Answer, Bounds, Engine, Event, SolveOptions, Solver, Status, rotation};
use crate::api::{Model, Origin};
use crate::base::{Error, Options};
use crate::flat::policy::Switches;
use crate::solution::Solution;

/// If the upper bound is to blame, that is the answer. Finding which constraints reach it is harder, and gets only this
/// long, and so many times what the first search took.
const EXTRA_TIME: Duration = Duration::from_secs(5);
const EXTRA_SEARCHES: u32 = 10;

/// A core may take this long, and so many times what the first search took. Its single worker can be much slower.
const CORE_TIME: (Duration, u32) = (Duration::from_secs(3), 4);

/// Among fewer constraints, trials are about as quick as a core.
const MIN_SUSPECTS_FOR_CORE: usize = 24;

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

impl Conflict {
    /// Where its constraints are in the `model`.
    pub fn origins<'a>(&self, model: &'a Model) -> Vec<Origin<'a>> {
        let own = model
            .constraints()
            .enumerate()
            .filter(|(number, _)| self.constraints.binary_search(number).is_ok());
        own.map(|(_, origin)| origin).collect()
    }
}

/// Whether some constraints have a solution together.
enum Verdict<Proof> {
    Solvable(Proof),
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
        let engine = if options.needs_toulbar2() { Engine::Toulbar2 } else { options.engine };
        let (max_solutions, keeps_form) = (Some(NonZeroUsize::MIN), options.keeps_form);
        let options = SolveOptions { max_solutions, engine, keeps_form, ..SolveOptions::default() };
        let model = &model.with_options(Options { strict: false, ..model.options().clone() });
        let trial = Trial { solver, model, options, watch, ub: None, deadline: None };
        answer.conflict = Some(find(trial, search_time)?);
    }
    Ok(answer)
}

fn find(mut trial: Trial, search_time: Duration) -> Result<Conflict, Error> {
    let (model, mut blames_ub) = (trial.model, false);
    let all = Vec::from_iter(0..model.problem().constraints().last().map_or(0, |(number, _)| number + 1));
    if model.ub().is_some() {
        match trial.run(&all) {
            Ok(Verdict::Unsolvable) => {}
            Ok(Verdict::Solvable(_)) => {
                blames_ub = true;
                trial.ub = model.ub();
                trial.deadline = Some(Instant::now() + EXTRA_TIME + EXTRA_SEARCHES * search_time);
            }
            Ok(Verdict::OutOfTime) => return Ok(Conflict::default()),
            // Costs may be so large that only the given bound keeps them within the solver's range.
            Err(_) => trial.ub = model.ub(),
        }
    }
    let core = trial.core(&all, CORE_TIME.0 + CORE_TIME.1 * search_time);
    // A core is seldom much larger than a conflict.
    let (suspects, run) = core.map_or((all.clone(), all.len() / 2), |core| (core, 1));
    let (constraints, is_minimal) = shrink(suspects, run, |kept, suspects| {
        Ok::<_, Error>(match trial.run(kept)? {
            Verdict::Solvable(_) if trial.ub.is_some() => Verdict::Solvable(Vec::new()),
            Verdict::Solvable(solution) => {
                Verdict::Solvable(rotation::needed(model.problem(), suspects, &solution))
            }
            Verdict::Unsolvable => Verdict::Unsolvable,
            Verdict::OutOfTime => Verdict::OutOfTime,
        })
    })?;
    let is_worth_listing = is_minimal || !blames_ub && constraints.len() < all.len();
    Ok(Conflict {
        blames_ub,
        constraints: if is_worth_listing { constraints } else { Vec::new() },
        is_minimal,
    })
}

/// Drops runs of the `open` constraints for as long as the rest are unsolvable. A run is doubled after a success and halved
/// after a failure, so k culprits among n take about k log n trials. A trial gets those that are kept and all that are still
/// suspects, and may name some that are needed. Returns what is left, and whether it has finished.
fn shrink<E>(
    mut open: Vec<usize>,
    mut run: usize,
    mut trial: impl FnMut(&[usize], &[usize]) -> Result<Verdict<Vec<usize>>, E>,
) -> Result<(Vec<usize>, bool), E> {
    let mut needed = Vec::new();
    let with_needed = |others: &[usize], needed: &[usize]| {
        let mut all = [others, needed].concat();
        all.sort_unstable();
        all
    };
    while !open.is_empty() {
        run = run.clamp(1, open.len());
        let rest = open.len() - run;
        match trial(&with_needed(&open[..rest], &needed), &with_needed(&open, &needed))? {
            Verdict::Unsolvable => {
                open.truncate(rest);
                run *= 2;
            }
            Verdict::Solvable(shown) => {
                needed.extend(open.pop_if(|_| run == 1));
                needed.extend(open.extract_if(.., |number| shown.contains(number)));
                run /= 2;
            }
            Verdict::OutOfTime => break,
        }
    }
    Ok((with_needed(&open, &needed), open.is_empty()))
}

struct Trial<'a> {
    solver: &'a Solver,
    model: &'a Model,
    options: SolveOptions,
    watch: &'a mut dyn FnMut(Bounds),
    ub: Option<u64>,
    deadline: Option<Instant>,
}

impl Trial<'_> {
    /// The model with only these `constraints`. Their costs count only under an upper bound.
    fn model_of(&self, constraints: &[usize]) -> Model {
        let subset = self.model.subset(|number| constraints.binary_search(&number).is_ok(), self.ub);
        Step::new(&subset, if self.ub.is_some() { Paid::Total } else { Paid::Nothing }, &[], false).model
    }

    fn solve(
        &mut self,
        model: &Model,
        engine: Engine,
        deadline: Option<Instant>,
        size: usize,
    ) -> Result<Answer, Error> {
        let (options, bounds) = (
            SolveOptions { engine, ..self.options.clone() },
            Bounds { suspects: Some(size), ..Bounds::default() },
        );
        let plan = Plan { deadline, is_hurried: true, head_start: HEAD_START, ..Plan::default() };
        race::run(self.solver, model, &options, plan, &mut |_: Event| (self.watch)(bounds))
    }

    fn run(&mut self, constraints: &[usize]) -> Result<Verdict<Solution>, Error> {
        let failed =
            |cause| Error::Solver(format!("there is no solution, but while looking for the reason {cause}"));
        match self.solve(&self.model_of(constraints), self.options.engine, self.deadline, constraints.len()) {
            Err(Error::Solver(cause)) | Ok(Answer { failure: Some(cause), .. }) => Err(failed(cause)),
            Err(error) => Err(error),
            Ok(Answer { status: Status::Infeasible, .. }) => Ok(Verdict::Unsolvable),
            Ok(mut answer) => Ok(answer.solutions.pop().map_or(Verdict::OutOfTime, Verdict::Solvable)),
        }
    }

    /// Fewer of `all` the constraints that have no solution either, if CP-SAT names them in this `time` and a trial confirms it.
    fn core(&mut self, all: &[usize], time: Duration) -> Option<Vec<usize>> {
        let mut suspects = all.to_vec();
        for switches in [Switches::Lines, Switches::Copies] {
            if suspects.len() < MIN_SUSPECTS_FOR_CORE
                || self.ub.is_some()
                || self.options.engine == Engine::Toulbar2
            {
                break;
            }
            let mut model = self.model_of(&suspects);
            model.policy = model.policy.with_switches(switches);
            let Ok(answer) = self.solve(&model, Engine::CpSat, Some(Instant::now() + time), suspects.len())
            else {
                break;
            };
            // What only has costs is not in that model at all.
            let mut left: HashSet<_> =
                model.problem().functions.iter().map(|it| (it.origin.line, it.origin.copy)).collect();
            answer.cleared.iter().for_each(|origin| _ = left.remove(&(origin.line, origin.copy)));
            let constraints = self.model.problem().constraints();
            suspects = constraints
                .filter(|(_, it)| left.contains(&(it.origin.line, it.origin.copy)))
                .map(|it| it.0)
                .collect();
            suspects.dedup();
        }
        (suspects.len() < all.len() && matches!(self.run(&suspects), Ok(Verdict::Unsolvable)))
            .then_some(suspects)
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
            let outcome = shrink::<()>((0..count).collect(), count / 2, |kept, _| {
                trials += 1;
                Ok(if is_unsolvable(kept) { Verdict::Unsolvable } else { Verdict::Solvable(Vec::new()) })
            });
            let (found, is_minimal) = outcome.unwrap();
            assert!(is_minimal && is_unsolvable(&found) && trials < 45 * (found.len() + 1), "{trials}");
            assert!((0..found.len()).all(|at| !is_unsolvable(&[&found[..at], &found[at + 1..]].concat())));
        }
    }
}
