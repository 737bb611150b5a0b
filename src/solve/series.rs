//! What one search cannot do is a series of them, each a [`Step`] under constraints that the earlier ones have added.
//!
//! | To | Each search |
//! |---|---|
//! | complete a start | has its values fixed |
//! | solve priorities in turn | pays for one goal, and holds the higher ones to their best |
//! | list the best solutions | keeps a distance from all that have been found |
//! | find a [conflict](super::conflict) | has only some of the constraints, and pays nothing |

use std::time::{Duration, Instant};

use super::added::Added;
use super::cp_sat::{self, CpSat};
use super::monotone::{Monotone, may_cost};
use super::race::{self, HEAD_START, Plan};
use super::result::START;
use super::step::{Paid, Step};
use super::toulbar2::Toulbar2;
use super::{Answer, Bounds, Event, SolveOptions, Solver, Status};
use crate::api::{Conversion, Model};
use crate::base::diagnostic::Diagnostics;
use crate::base::{Decomposition, Error, ErrorKind};
use crate::problem::{Problem, Score};
use crate::solution::{Solution, Start};

/// Completing a start may take this long, and so much more for each variable in a function.
const COMPLETION: (Duration, Duration) = (Duration::from_secs(5), Duration::from_micros(20));

/// Once it has a solution, it goes on for no longer than this.
const POLISH: Duration = Duration::from_secs(1);

pub(super) struct Series<'a> {
    solver: &'a Solver,
    model: &'a Model,
    options: &'a SolveOptions,
    watch: &'a mut dyn FnMut(Event),
    turns: Vec<Paid>,
    /// The engine that has found the latest solution.
    finder: Option<String>,
    has_warned: bool,
}

/// Weighted priorities are solved at once, which improves the lower ones even if the highest is never proved. A goal gets a
/// turn of its own if there are no weights, or if that lets its argument stand in for it.
fn turns(problem: &Problem) -> Vec<Paid> {
    let apart = || (0..problem.goals.len()).map(Paid::Goal);
    let may_be_held = |function| problem.has_own_formula(function) || !may_cost(problem, function);
    let gains = || {
        apart().any(|paid| Monotone::find(problem, paid).is_some())
            && problem.functions.iter().all(may_be_held)
    };
    if !problem.has_total() || problem.goals.len() > 1 && gains() {
        apart().collect()
    } else {
        vec![Paid::Total]
    }
}

fn distance(a: &Solution, b: &Solution) -> usize {
    a.indexes().iter().zip(b.indexes()).filter(|(a, b)| a != b).count()
}

/// The first of equals stays first.
fn sort(solutions: &mut [Solution]) {
    solutions.sort_by(|a, b| a.score().cmp(&b.score()));
}

impl<'a> Series<'a> {
    pub fn new(
        solver: &'a Solver,
        model: &'a Model,
        options: &'a SolveOptions,
        watch: &'a mut dyn FnMut(Event),
    ) -> Self {
        Self { solver, model, options, watch, turns: turns(model.problem()), finder: None, has_warned: false }
    }

    pub fn run(mut self) -> Result<Answer, Error> {
        if self.options.all {
            return self.list_all();
        }
        let start =
            self.options.start.as_ref().map(|start| start.in_model(self.model.problem())).transpose()?;
        let start = start.map(|start| self.completed(start));
        let mut answer = self.optimum(Vec::new(), start, &Score::default())?;
        match self.options.best {
            Some(count) => self.list_best(&mut answer, count.get()),
            None => answer.solutions.truncate(1),
        }
        Ok(answer)
    }

    /// One search, whose answer is put in the model's own terms. The higher goals have these `settled` shares, and no
    /// solution has a lower score than the `floor`.
    fn solve(
        &mut self,
        step: &Step,
        start: Option<&Start>,
        (settled, floor): (&[u64], &Score),
        mut plan: Plan,
    ) -> Result<Answer, Error> {
        let (problem, watch) = (self.model.problem(), &mut *self.watch);
        let score = |cost: u64| problem.score(&[settled, &[step.true_cost(cost)]].concat());
        let start = start.map(|start| start.in_model(step.model.problem())).transpose()?;
        let (options, is_trial) = (SolveOptions { start, ..self.options.clone() }, plan.deadline.is_some());
        if step.has_true_costs {
            plan.floor = floor.first();
        }
        // CP-SAT takes long to start, and so waits if toulbar2 has done the last search.
        if self.finder.as_deref().is_some_and(|name| name != cp_sat::NAME) {
            plan.head_start = HEAD_START;
        }
        let mut shown = None;
        let mut answer = race::run(self.solver, &step.model, &options, plan, &mut |event| match event {
            Event::Bounds(own) => {
                let in_model = || Bounds {
                    best_cost: own.best_cost.map(|cost| score(cost).first()),
                    lower_bound: if is_trial { 0 } else { score(own.lower_bound).first() },
                    ..own
                };
                shown = shown.filter(|&(last, _)| last == own).or_else(|| Some((own, in_model())));
                shown.inspect(|&(_, bounds)| watch(Event::Bounds(bounds)));
            }
            _ if is_trial || self.has_warned => {}
            _ => watch(event),
        })?;
        self.has_warned |= !is_trial;
        answer.solver =
            answer.solver.filter(|name| name != START || self.finder.is_none()).or(self.finder.take());
        self.finder.clone_from(&answer.solver);
        answer.bound = score(answer.lower_bound).max(floor.clone());
        for solution in answer.solutions.iter_mut().filter(|_| !step.has_true_costs) {
            let explanation = self.model.judge(solution)?;
            let wrong = |cause| Error::Solver(format!("the solver has given a wrong answer: {cause}"));
            self.model.confirm(&explanation, None).map_err(wrong)?;
            *solution = solution.clone().costing(explanation.score);
        }
        Ok(answer)
    }

    /// A whole start with the values of a partial one, if a short search finds that.
    fn completed(&mut self, start: Start) -> Start {
        if !start.may_be_completed || start.indexes().next().is_none() || !self.options.arguments.is_empty() {
            return start;
        }
        let size = u32::try_from(self.model.problem().functions.total_arity()).unwrap_or(u32::MAX);
        let deadline = Some(Instant::now() + COMPLETION.0 + COMPLETION.1 * size);
        let plan = Plan { deadline, polish: Some(POLISH), ..Plan::default() };
        let step = Step::new(self.model, self.turns[0], &[Added::Values(start.clone())], true);
        // Whatever has gone wrong does so again in the main search, which reports it.
        let found = self.solve(&step, None, (&[], &Score::default()), plan).ok();
        let best = found.and_then(|answer| answer.solutions.into_iter().min_by_key(|it| it.score().cloned()));
        best.map_or(start, Start::at)
    }

    /// The best solution under the `added` constraints, and after it any others that have come up.
    fn optimum(
        &mut self,
        mut added: Vec<Added>,
        mut start: Option<Start>,
        floor: &Score,
    ) -> Result<Answer, Error> {
        let (problem, mut settled, mut answer) = (self.model.problem(), Vec::new(), Answer::default());
        // A stand-in may prefer a solution that is no better, and worse at a lower priority.
        answer.solutions.extend(start.as_ref().and_then(Start::solution).cloned());
        for paid in self.turns.clone() {
            let step = Step::new(self.model, paid, &added, self.options.arguments.is_empty());
            let mut own = match self.solve(&step, start.as_ref(), (&settled, floor), Plan::default()) {
                Err(error) if !settled.is_empty() => {
                    let priority = problem.goals[settled.len()].priority;
                    answer.failure = Some(format!("the search at priority {priority} has failed: {error}"));
                    break;
                }
                other => other?,
            };
            own.solutions.splice(..0, answer.solutions);
            own.warnings.splice(..0, answer.warnings);
            answer = own;
            sort(&mut answer.solutions);
            let (Some(best), Paid::Goal(goal)) = (answer.solutions.first(), paid) else { break };
            let shares = problem.shares(best.score().expect("a confirmed solution has a score"));
            if problem.score(&shares[..=goal]) > answer.bound {
                break;
            }
            settled.push(shares[goal]);
            added.push(Added::Limit { goal, most: shares[goal] });
            start = Some(Start::at(best.clone()));
        }
        answer.conclude();
        Ok(answer)
    }

    /// Adds to an `answer` the next best solutions, until it has this `count`.
    fn list_best(&mut self, answer: &mut Answer, count: usize) {
        let least = self.options.differ.map_or(1, usize::from);
        let (mut spare, mut added, mut status) =
            (std::mem::take(&mut answer.solutions), Vec::new(), answer.status);
        while answer.solutions.len() < count && !spare.is_empty() {
            let best = spare.remove(0);
            spare.retain(|other| distance(other, &best) >= least);
            answer.solutions.push(best.clone());
            // Once a search has ended without a proof, the list is filled with what has come up on the way.
            if status != Status::Optimal {
                continue;
            }
            answer.ranked += 1;
            if answer.ranked < count {
                let floor = best.score().cloned().unwrap_or_default();
                added.push(Added::Distance { from: best, least });
                let mut next = self
                    .optimum(added.clone(), spare.first().cloned().map(Start::at), &floor)
                    .unwrap_or_else(|error| Answer {
                        failure: Some(format!("the search for the next best has failed: {error}")),
                        ..Answer::default()
                    });
                (status, answer.failure) = (next.status, next.failure);
                answer.warnings.append(&mut next.warnings);
                spare.splice(..0, next.solutions);
                sort(&mut spare);
            }
        }
        answer.is_complete = answer.ranked == count || status == Status::Infeasible;
    }

    fn list_all(&mut self) -> Result<Answer, Error> {
        let paid = if self.model.problem().has_total() { Paid::Total } else { Paid::Nothing };
        let step = Step::new(self.model, paid, &[], false);
        let mut answer = self.solve(&step, None, (&[], &Score::default()), Plan::default())?;
        if let Some(best) = answer.best_score().filter(|_| answer.is_complete) {
            answer.bound = best.clone();
        }
        let is_complete = answer.is_complete;
        answer.conclude();
        Ok(Answer { is_complete, ..answer })
    }
}

/// Converts the model of each turn. As in a race, a mistake is one for any engine, and a limit only if all have one.
pub(super) fn check(solver: &Solver, model: &Model, options: &SolveOptions) -> Result<Diagnostics, Error> {
    let (own, (has_toulbar2, has_cp_sat)) = (model.options(), options.engines()?);
    // Without a toulbar2 to ask, the form is that of a current one.
    let best_form = || solver.choose(&own.cancellation).map_or(Decomposition::Native, |choice| choice.form);
    let for_toulbar2 = has_toulbar2.then(|| Toulbar2::options(own, options, best_form));
    let engines: Vec<_> = for_toulbar2.into_iter().chain(has_cp_sat.then(|| CpSat::options(own))).collect();
    let mut warnings = Vec::new();
    for paid in turns(model.problem()) {
        let (step, mut refusal) = (Step::new(model, paid, &[], !options.all), None);
        for options in &engines {
            match Conversion::for_solving(&step.model.with_options(options.clone())) {
                Ok(conversion) => {
                    warnings.push(conversion.warnings().clone());
                    refusal = None;
                    break;
                }
                Err(error) if error.kind() == ErrorKind::Invalid => return Err(error),
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        refusal.map_or(Ok(()), Err)?;
    }
    Ok(warnings.swap_remove(warnings.iter().position(|it| !it.is_empty()).unwrap_or(0)))
}
