//! Runs the engines side by side, until between them they have a proof or the time is up.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, fence};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use super::entrant::{Entrant, Message, Prepared, Role};
use super::result::{Outcome, combine};
use super::{Answer, Bounds, Engine, Event, SolveOptions, Solver, Status};
use crate::api::Model;
use crate::base::diagnostic::Diagnostics;
use crate::base::{Cancellation, Error, ErrorKind};
use crate::problem::{Definition, Problem};

const TICK: Duration = Duration::from_millis(20);

/// An answer that toulbar2 proves within this is the one that is given, so that small models always get the same.
const REPEATABLE: Duration = Duration::from_millis(500);

/// So long without a better solution, toulbar2's exact search gets the help of its local search.
const STAGNATION: Duration = Duration::from_millis(1000);

/// A search with keywords and an upper bound above [`LARGE_UB`] that has not ended by then may have stalled.
const STALL: Duration = Duration::from_millis(250);
const LARGE_UB: u64 = 100_000;

/// At this niceness CP-SAT's eight threads together weigh about half as much as one of toulbar2.
const YIELDING: u8 = 12;

/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// How a race is run.
#[derive(Clone, Copy, Default)]
pub(super) struct Plan {
    pub deadline: Option<Instant>,
    /// Whether any answer will do, as soon as there is one.
    pub is_hurried: bool,
    /// How long CP-SAT waits for toulbar2 to answer alone.
    pub head_start: Duration,
}

struct Lane {
    role: Role,
    is_busy: Arc<AtomicBool>,
    bounds: Bounds,
    outcome: Option<Outcome>,
}

struct Race<'a> {
    solver: &'a Solver,
    model: &'a Model,
    options: &'a SolveOptions,
    stop: Cancellation,
    sender: Sender<(Role, Message)>,
    lanes: Vec<Lane>,
    /// toulbar2's input, with the time at which it was ready.
    prepared: Option<(Arc<Prepared>, Instant)>,
    /// When toulbar2's exact search has last found a solution.
    improved_at: Option<Instant>,
    /// CP-SAT's warnings, which are shown only if toulbar2's never come.
    spare_warnings: Option<Diagnostics>,
    has_warned: bool,
}

pub(super) fn run(
    solver: &Solver,
    model: &Model,
    options: &SolveOptions,
    plan: Plan,
    watch: &mut dyn FnMut(Event),
) -> Result<Answer, Error> {
    let ((sender, messages), started) = (channel(), Instant::now());
    let (stop, lanes, prepared, improved_at, spare_warnings, has_warned) = Default::default();
    let mut race = Race {
        solver,
        model,
        options,
        stop,
        sender,
        lanes,
        prepared,
        improved_at,
        spare_warnings,
        has_warned,
    };
    let (has_toulbar2, has_cp_sat) = options.engines()?;
    let suits_toulbar2 = has_toulbar2 && has_costs_on_pairs(model.problem());
    if has_toulbar2 {
        race.enter(Role::Toulbar2, |entrant, model| entrant.toulbar2(model));
    }
    loop {
        let has_had_its_turn = started.elapsed() >= plan.head_start || race.is_over(Role::Toulbar2);
        if has_cp_sat && race.lane(Role::CpSat).is_none() && has_had_its_turn && !race.is_decided() {
            let niceness = if suits_toulbar2 { YIELDING } else { 0 };
            race.enter(Role::CpSat, move |entrant, model| entrant.cp_sat(model, niceness));
        }
        race.listen(&messages, watch);
        watch(Event::Bounds(race.bounds()));
        let is_late = plan.deadline.is_some_and(|deadline| Instant::now() > deadline);
        let may_end = plan.is_hurried || race.is_over(Role::Toulbar2) || started.elapsed() > REPEATABLE;
        let is_exhausted = race.is_over(Role::Toulbar2)
            && race.is_over(Role::CpSat)
            && has_cp_sat == race.lane(Role::CpSat).is_some();
        if is_late
            || is_exhausted
            || model.options().cancellation.is_cancelled()
            || may_end && race.is_decided()
        {
            break;
        }
        race.help(suits_toulbar2);
    }
    race.stop.cancel();
    fence(SeqCst);
    while race.lanes.iter().any(|lane| lane.outcome.is_none() && lane.is_busy.load(SeqCst)) {
        race.listen(&messages, watch);
    }
    race.spare_warnings
        .take()
        .filter(|_| !race.has_warned)
        .inspect(|warnings| watch(Event::Warnings(warnings)));
    // A message that is still waiting may hold on to a file.
    drop(messages);
    combine(model, options, race.lanes.into_iter().map(|lane| (lane.role, lane.outcome)).collect())
}

/// Whether most functions are on one or two variables, and many of them are costs on pairs. There toulbar2 is at its best.
fn has_costs_on_pairs(Problem { functions, .. }: &Problem) -> bool {
    let only_forbids: Vec<_> =
        functions.templates().iter().map(|template| template.means_to_forbid()).collect();
    let (mut wide, mut pairs) = (0, 0);
    for function in functions.iter() {
        let is_hard = match functions.definition(function.definition) {
            Definition::Formula(formula) => only_forbids[formula.template_id.index()],
            Definition::Table(table) => table.largest == 0,
            Definition::Keyword(_) => true,
        };
        wide += usize::from(function.scope.len() > 2);
        pairs += usize::from(function.scope.len() == 2 && !is_hard);
    }
    5 * wide < functions.len() && 3 * pairs > functions.len()
}

impl Race<'_> {
    fn enter(
        &mut self,
        role: Role,
        work: impl FnOnce(&Entrant, &Model) -> Result<Message, Error> + Send + 'static,
    ) {
        let (is_busy, model) =
            (Arc::<AtomicBool>::default(), self.model.with_options(self.model.options().clone()));
        let (solver, options, stop, messages) =
            (self.solver.clone(), self.options.clone(), self.stop.clone(), self.sender.clone());
        let entrant = Entrant { role, solver, options, stop, is_busy: is_busy.clone(), messages };
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let last = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&entrant, &model)));
            let last = last.unwrap_or_else(|_| Err(Error::Solver("the conversion has crashed".to_owned())));
            entrant.tell(last.unwrap_or_else(|error| Message::Done(Err(error))));
        });
        let outcome = thread
            .err()
            .map(|cause| Outcome::Failed(Error::Solver(format!("cannot start a thread: {cause}"))));
        self.lanes.push(Lane { role, is_busy, bounds: Bounds::default(), outcome });
    }

    fn lane(&self, role: Role) -> Option<&Lane> {
        self.lanes.iter().find(|lane| lane.role == role)
    }

    /// Whether that entrant is not running.
    fn is_over(&self, role: Role) -> bool {
        self.lane(role).is_none_or(|lane| lane.outcome.is_some())
    }

    /// Waits a moment for a message.
    fn listen(&mut self, messages: &Receiver<(Role, Message)>, watch: &mut dyn FnMut(Event)) {
        let Ok((role, message)) = messages.recv_timeout(TICK) else { return };
        let lane = self.lanes.iter_mut().find(|lane| lane.role == role).expect("only entrants send messages");
        match message {
            Message::Converted(warnings, _) if role == Role::CpSat => self.spare_warnings = Some(warnings),
            Message::Converted(warnings, has_auxiliaries) => {
                self.has_warned = true;
                watch(Event::Warnings(&warnings));
                // Auxiliaries are mostly for sums, which a newer solver would take whole.
                let advice = self.solver.advice().filter(|_| has_auxiliaries && !self.options.keeps_form);
                advice.inspect(|advice| watch(Event::Advice(advice)));
            }
            Message::Written(prepared) => self.prepared = Some((prepared, Instant::now())),
            Message::Progress(bounds) => {
                if role == Role::Toulbar2 && bounds.best_cost != lane.bounds.best_cost {
                    self.improved_at = Some(Instant::now());
                }
                let best_cost = lane.bounds.best_cost.into_iter().chain(bounds.best_cost).min();
                lane.bounds = Bounds { best_cost, ..bounds };
            }
            Message::Done(Ok(answer)) => lane.outcome = Some(Outcome::Answered(answer)),
            Message::Done(Err(error)) => lane.outcome = Some(Outcome::Failed(error)),
            Message::Missing(error) => lane.outcome = Some(Outcome::Missing(error)),
        }
        if self.is_over(Role::Toulbar2)
            && !self.has_warned
            && let Some(warnings) = self.spare_warnings.take()
        {
            self.has_warned = true;
            watch(Event::Warnings(&warnings));
        }
    }

    fn bounds(&self) -> Bounds {
        let all = || {
            self.lanes
                .iter()
                .filter(|lane| !matches!(lane.outcome, Some(Outcome::Failed(_))))
                .map(|lane| lane.bounds)
        };
        let counts = || all().map(|bounds| bounds.solutions);
        Bounds {
            best_cost: all().filter_map(|bounds| bounds.best_cost).chain(self.options.start_cost()).min(),
            lower_bound: all().map(|bounds| bounds.lower_bound).max().unwrap_or(0),
            solutions: if self.options.all { counts().max().unwrap_or(0) } else { counts().sum() },
            suspects: None,
        }
    }

    /// Whether going on could not change the answer.
    fn is_decided(&self) -> bool {
        let (Bounds { best_cost, lower_bound, .. }, most) = (self.bounds(), self.options.max_solutions);
        let is_final = |lane: &Lane| match &lane.outcome {
            Some(Outcome::Answered(answer)) => {
                let has_enough = most
                    .is_some_and(|most| lane.bounds.solutions >= most.get() && !answer.solutions.is_empty());
                answer.is_complete || has_enough || answer.status == Status::Optimal && !self.options.all
            }
            Some(Outcome::Failed(error)) => lane.role == Role::Toulbar2 && error.kind() == ErrorKind::Invalid,
            _ => false,
        };
        // One search that has closed its own gap is about to say so.
        let is_shared = self.lanes.len() > 1 || best_cost == self.options.start_cost();
        let have_met = is_shared && !self.options.all && best_cost == Some(lower_bound);
        have_met || self.lanes.iter().any(is_final)
    }

    /// Starts another search on toulbar2's file, if its own seems to need one.
    fn help(&mut self, suits_toulbar2: bool) {
        let Some((prepared, ready_at)) = self.prepared.clone() else { return };
        if self.is_over(Role::Toulbar2) || !self.options.arguments.is_empty() {
            return;
        }
        let may_stall = prepared.input.has_keywords && prepared.input.ub > LARGE_UB;
        if may_stall && ready_at.elapsed() > STALL && self.lane(Role::WeakPropagation).is_none() {
            let own = prepared.clone();
            self.enter(Role::WeakPropagation, move |entrant, _| {
                Ok(Message::Done(entrant.search(&own, &own.program.weak_propagation())))
            });
        }
        // Beside CP-SAT, which has a local search of its own, another is worth its time only if toulbar2 is in the lead.
        let (best, own) =
            (self.bounds().best_cost, self.lane(Role::Toulbar2).and_then(|lane| lane.bounds.best_cost));
        let is_worth_it = suits_toulbar2 || self.is_over(Role::CpSat) || own == best;
        let has_stagnated = self.improved_at.unwrap_or(ready_at).elapsed() > STAGNATION
            || ready_at.elapsed() > 2 * STAGNATION;
        if has_stagnated && is_worth_it && !self.options.all && self.lane(Role::LocalSearch).is_none() {
            self.enter(Role::LocalSearch, move |entrant, _| {
                Ok(Message::Done(entrant.local_search(&prepared, best.is_none())))
            });
        }
    }
}

impl SolveOptions {
    fn start_cost(&self) -> Option<u64> {
        self.start.as_ref()?.solution()?.cost()
    }

    /// Whether toulbar2 is to run, and whether CP-SAT is.
    fn engines(&self) -> Result<(bool, bool), Error> {
        let needs_toulbar2 = self.all || !self.arguments.is_empty();
        if self.engine == Engine::CpSat && needs_toulbar2 {
            return Err(Error::Argument(
                "only toulbar2 lists all the solutions, and takes solver options".to_owned(),
            ));
        }
        Ok((self.engine != Engine::CpSat, self.engine != Engine::Toulbar2 && !needs_toulbar2))
    }
}
