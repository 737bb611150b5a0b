//! Runs the engines side by side, until between them they have a proof or the time is up.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::fence;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use super::answer::confirmed;
use super::entrant::{Entrant, Message, Prepared, Role};
use super::lane::Lane;
use super::result::{Outcome, combine};
use super::sharing::{self, Standing};
use super::{Answer, Bounds, Engine, Event, SolveOptions, Solver, Status};
use crate::api::Model;
use crate::base::diagnostic::Diagnostics;
use crate::base::{Error, ErrorKind};
use crate::problem::{Definition, Problem};
use crate::solution::Start;

/// toulbar2 starts sooner than CP-SAT, and answers most small models within this.
pub(super) const HEAD_START: Duration = Duration::from_millis(150);

const TICK: Duration = Duration::from_millis(20);

/// An answer that toulbar2 proves within this is the one that is given, so that small models always get the same.
const REPEATABLE: Duration = Duration::from_millis(500);

/// So long without a better solution, toulbar2's exact search gets the help of its local search.
const STAGNATION: Duration = Duration::from_millis(1000);

/// A search that may stall, and has not ended by then, gets the help of one that does not.
const STALL: Duration = Duration::from_millis(250);

/// A search that has not moved for so long, and for half of the race, starts again from a better solution than its own.
const STANDSTILL: Duration = Duration::from_secs(3);

/// Where toulbar2 is the favourite, CP-SAT runs freely only for so long after each of its gains.
const GRACE: Duration = Duration::from_millis(250);

/// CP-SAT has a single thread while it starts. If it says nothing, that is taken to last so long.
const START_UP: Duration = Duration::from_secs(2);

/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// How a race is run.
#[derive(Clone, Copy, Default)]
pub(super) struct Plan {
    pub deadline: Option<Instant>,
    /// How long it goes on once it has a solution.
    pub polish: Option<Duration>,
    /// Whether any answer will do, as soon as there is one.
    pub is_hurried: bool,
    /// How long CP-SAT waits for toulbar2 to answer alone.
    pub head_start: Duration,
    /// It is known that no solution costs less.
    pub floor: u64,
}

struct Race<'a> {
    solver: &'a Solver,
    model: &'a Model,
    options: &'a SolveOptions,
    floor: u64,
    started: Instant,
    /// The engine that is expected to do better.
    favourite: Role,
    sender: Sender<(usize, Message)>,
    lanes: Vec<Lane>,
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
    let ((sender, messages), started, floor) = (channel(), Instant::now(), plan.floor);
    let ((has_toulbar2, has_cp_sat), (lanes, spare_warnings, has_warned)) =
        (options.engines()?, Default::default());
    let favourite =
        if has_toulbar2 && has_costs_on_pairs(model.problem()) { Role::Toulbar2 } else { Role::CpSat };
    let mut race =
        Race { solver, model, options, floor, started, favourite, sender, lanes, spare_warnings, has_warned };
    let (cores, mut solved_at) = (std::thread::available_parallelism().map_or(1, usize::from), None);
    if has_toulbar2 {
        race.enter(Role::Toulbar2, None, options.start.clone(), |entrant, model| entrant.toulbar2(model));
    }
    loop {
        let has_had_its_turn = started.elapsed() >= plan.head_start || race.is_over(Role::Toulbar2);
        if has_cp_sat && race.lane(Role::CpSat).is_none() && has_had_its_turn && !race.is_decided() {
            race.enter(Role::CpSat, None, options.start.clone(), |entrant, model| entrant.cp_sat(model));
        }
        race.listen(&messages, watch);
        let bounds = race.bounds();
        watch(Event::Bounds(bounds));
        solved_at = solved_at.or(bounds.best_cost.map(|_| Instant::now()));
        let polished_at = solved_at.zip(plan.polish).map(|(at, time)| at + time);
        let is_late = plan.deadline.into_iter().chain(polished_at).any(|end| Instant::now() > end);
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
        race.help();
        race.share(cores);
    }
    race.lanes.iter().for_each(|lane| lane.control.stop.cancel());
    fence(SeqCst);
    while race.lanes.iter().any(|lane| lane.is_running() && lane.is_busy.load(SeqCst)) {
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
    /// Starts a search, on a file that may have been `prepared` for an earlier one.
    fn enter(
        &mut self,
        role: Role,
        prepared: Option<Arc<Prepared>>,
        start: Option<Start>,
        work: impl FnOnce(&Entrant, &Model) -> Result<Message, Error> + Send + 'static,
    ) {
        let options = SolveOptions { start, ..self.options.clone() };
        let (lane, model) = (
            Lane::new(role, prepared, options.start_cost()),
            self.model.with_options(self.model.options().clone()),
        );
        let (solver, control, is_busy, messages) =
            (self.solver.clone(), lane.control.clone(), lane.is_busy.clone(), self.sender.clone());
        let entrant = Entrant { lane: self.lanes.len(), solver, options, control, is_busy, messages };
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let last = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&entrant, &model)));
            let last = last.unwrap_or_else(|_| Err(Error::Solver("the conversion has crashed".to_owned())));
            entrant.tell(last.unwrap_or_else(|error| Message::Done(Err(error))));
        });
        let outcome = thread
            .err()
            .map(|cause| Outcome::Failed(Error::Solver(format!("cannot start a thread: {cause}"))));
        self.lanes.push(Lane { outcome, ..lane });
    }

    /// The latest with this `role`.
    fn lane(&self, role: Role) -> Option<&Lane> {
        self.lanes.iter().rfind(|lane| lane.role == role)
    }

    /// Whether that entrant is not running.
    fn is_over(&self, role: Role) -> bool {
        self.lane(role).is_none_or(|lane| !lane.is_running())
    }

    /// Waits a moment for a message.
    fn listen(&mut self, messages: &Receiver<(usize, Message)>, watch: &mut dyn FnMut(Event)) {
        let Ok((number, message)) = messages.recv_timeout(TICK) else { return };
        let (known, lane) = (self.bounds(), &mut self.lanes[number]);
        match message {
            Message::Converted(warnings, _) if lane.role == Role::CpSat => {
                self.spare_warnings = Some(warnings)
            }
            Message::Converted(warnings, has_auxiliaries) => {
                self.has_warned = true;
                watch(Event::Warnings(&warnings));
                // Auxiliaries are mostly for sums, which a newer solver would take whole.
                let advice = self.solver.advice().filter(|_| has_auxiliaries && !self.options.keeps_form);
                advice.inspect(|advice| watch(Event::Advice(advice)));
            }
            Message::Written(prepared) => {
                (lane.prepared, lane.moved_at) = (Some((prepared, Instant::now())), Instant::now())
            }
            Message::Progress(bounds, latest) => lane.advance(bounds, latest, known),
            Message::Done(Ok(answer)) => lane.outcome = Some(Outcome::Answered(answer.into())),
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
            lower_bound: all().map(|bounds| bounds.lower_bound).fold(self.floor, u64::max),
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
        let is_shared = self.lanes.len() > 1 || best_cost == self.options.start_cost() || self.floor > 0;
        let have_met = is_shared && !self.options.all && best_cost == Some(lower_bound);
        have_met || self.lanes.iter().any(is_final)
    }

    /// Starts another search on toulbar2's file, if its own seems to need one.
    fn help(&mut self) {
        let Some(main) = self.lane(Role::Toulbar2).filter(|lane| lane.is_running()) else { return };
        let Some((prepared, ready_at)) = main.prepared.clone().filter(|_| self.options.arguments.is_empty())
        else {
            return;
        };
        // Beside CP-SAT, which has a local search of its own, another is worth its time only if toulbar2 is in the lead.
        let best = self.bounds().best_cost;
        let is_worth_it =
            self.favourite == Role::Toulbar2 || self.is_over(Role::CpSat) || main.bounds.best_cost == best;
        let has_stagnated = main.improved_at.unwrap_or(ready_at).elapsed() > STAGNATION
            || ready_at.elapsed() > 2 * STAGNATION;
        if ready_at.elapsed() > STALL
            && self.lane(Role::WeakPropagation).is_none()
            && let Some(arguments) = prepared.backend.weak_propagation()
        {
            let (own, start) = (prepared.clone(), self.options.start.clone());
            self.enter(Role::WeakPropagation, Some(own.clone()), start, move |entrant, _| {
                Ok(Message::Done(entrant.search(&own, arguments)))
            });
        }
        if has_stagnated && is_worth_it && !self.options.all && self.lane(Role::LocalSearch).is_none() {
            let start = self.best_start().or_else(|| self.options.start.clone());
            self.enter(Role::LocalSearch, Some(prepared.clone()), start, move |entrant, _| {
                Ok(Message::Done(entrant.local_search(&prepared, best.is_none())))
            });
        }
    }

    /// The best solution, if a search has found it and the model confirms it.
    fn best_start(&self) -> Option<Start> {
        let best = self.bounds().best_cost?;
        let lane = self.lanes.iter().find(|lane| lane.bounds.best_cost == Some(best))?;
        confirmed(&lane.prepared.as_ref()?.0.model, lane.best.as_ref()?, 0).ok().map(Start::at)
    }

    /// How the searches of the `engine` are doing. The favourite's gains count even while it trails.
    fn standing(&self, engine: Role) -> Standing {
        let lanes =
            || self.lanes.iter().filter(move |lane| (lane.role == Role::CpSat) == (engine == Role::CpSat));
        let has_started_up = |lane: &Lane| {
            lane.bounds != Bounds::default()
                || lane.prepared.as_ref().is_some_and(|it| it.1.elapsed() > START_UP)
        };
        let threads = |lane: &Lane| match lane.role {
            Role::CpSat if has_started_up(lane) => sharing::workers(self.model.options().threads()),
            _ => 1,
        };
        let last_gain =
            |lane: &Lane| if engine == self.favourite { Some(lane.moved_at) } else { lane.gained_at };
        Standing {
            threads: lanes().filter(|lane| lane.is_running()).map(threads).sum(),
            idle: lanes().filter_map(last_gain).max().unwrap_or(self.started).elapsed(),
        }
    }

    /// Gives the processor to the engine that is improving, and the best solution to one that has come to a standstill.
    fn share(&mut self, cores: usize) {
        let (time, [toulbar2, cp_sat]) =
            (self.started.elapsed(), [Role::Toulbar2, Role::CpSat].map(|it| self.standing(it)));
        // Unless they are held back, CP-SAT's many threads leave toulbar2 only a fraction of a core.
        let is_in_the_way = self.favourite == Role::Toulbar2 && toulbar2.threads > 0 && cp_sat.idle > GRACE;
        let behind = [
            self.favourite == Role::CpSat && sharing::is_behind(toulbar2, cp_sat, time),
            cp_sat.threads > 1 && (is_in_the_way || sharing::is_behind(cp_sat, toulbar2, time)),
        ];
        let shares = sharing::shares([toulbar2, cp_sat], behind, self.model.options().threads(), cores);
        for lane in &self.lanes {
            let share = shares[usize::from(lane.role == Role::CpSat)];
            lane.control.is_paused.store(sharing::is_paused(share, time), Relaxed);
        }
        if !behind[0] {
            self.hand_over(Role::Toulbar2);
        }
        self.hand_over(Role::CpSat);
    }

    fn hand_over(&mut self, role: Role) {
        let Some(lane) = self.lanes.iter().rposition(|lane| lane.role == role) else { return };
        let (best, own) = (self.bounds().best_cost, &self.lanes[lane]);
        let trails = best.is_some() && ![own.bounds.best_cost, own.start_cost].contains(&best);
        let stands_still = own.moved_at.elapsed() > STANDSTILL.max(self.started.elapsed() / 2);
        let may_start_again = own.is_running() && !self.options.needs_toulbar2();
        let Some((prepared, _)) = own.prepared.clone().filter(|_| trails && stands_still && may_start_again)
        else {
            return;
        };
        self.lanes[lane].moved_at = Instant::now();
        if let Some(start) = self.best_start() {
            self.lanes[lane].control.stop.cancel();
            self.enter(role, Some(prepared.clone()), Some(start), move |entrant, _| {
                entrant.main_search(&prepared)
            });
        }
    }
}

impl SolveOptions {
    pub(super) fn start_cost(&self) -> Option<u64> {
        self.start.as_ref()?.solution()?.cost()
    }

    /// Whether toulbar2 is to run, and whether CP-SAT is.
    pub(super) fn engines(&self) -> Result<(bool, bool), Error> {
        let needs_toulbar2 = self.needs_toulbar2();
        if self.engine == Engine::CpSat && needs_toulbar2 {
            return Err(Error::Argument(
                "only toulbar2 lists all the solutions, and takes solver options".to_owned(),
            ));
        }
        Ok((self.engine != Engine::CpSat, self.engine != Engine::Toulbar2 && !needs_toulbar2))
    }
}
