//! One engine's part in a [race](super::race): it converts the model and searches, on a thread of its own.

use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, fence};
use std::sync::mpsc::Sender;

use super::log::Found;
use super::probe::Unavailable;
use super::program::Program;
use super::search::{Control, Input, Runner};
use super::sharing::workers;
use super::{Answer, Bounds, SolveOptions, Solver};
use crate::api::{Conversion, Model};
use crate::base::diagnostic::Diagnostics;
use crate::base::{Decomposition, Error, Format, Options};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Toulbar2,
    CpSat,
    /// toulbar2's local search, which finds good solutions and proves nothing.
    LocalSearch,
    /// toulbar2 with arc consistency alone. Its stronger default can move large costs between keywords a unit at a time.
    WeakPropagation,
}

pub(super) enum Message {
    /// The model has been converted, with these warnings, and with auxiliaries or without.
    Converted(Diagnostics, bool),
    /// The engine's file is ready, and other searches may use it.
    Written(Arc<Prepared>),
    /// With the latest solution.
    Progress(Bounds, Option<Found>),
    Done(Result<Answer, Error>),
    Missing(Error),
}

/// A model as one engine gets it.
pub(super) struct Prepared {
    pub model: Model,
    pub program: Program,
    pub input: Input,
}

pub(super) struct Entrant {
    /// Its place among the race's.
    pub lane: usize,
    pub solver: Solver,
    pub options: SolveOptions,
    pub control: Control,
    /// Whether the entrant may have a file or a process, and so must be waited for.
    pub is_busy: Arc<AtomicBool>,
    pub messages: Sender<(usize, Message)>,
}

/// How a model with these `own` options is converted for toulbar2, given the `best_form` that it reads.
pub(super) fn for_toulbar2(
    own: &Options,
    wanted: &SolveOptions,
    best_form: impl FnOnce() -> Decomposition,
) -> Options {
    let decompose = match (wanted.keeps_form, wanted.needs_tables()) {
        (true, _) => own.decomposition(),
        (false, true) => Some(Decomposition::Tables),
        (false, false) => Some(best_form()),
    };
    Options { format: Format::Wcsp, decompose, optimum_only: own.optimum_only && !wanted.all, ..own.clone() }
}

/// As with only the optimum kept, a solution may cost CP-SAT more than it costs the model.
pub(super) fn for_cp_sat(own: &Options) -> Options {
    Options { format: Format::Cpsat, optimum_only: true, ..own.clone() }
}

impl Entrant {
    pub fn tell(&self, message: Message) {
        // A race that has ended wants no news.
        _ = self.messages.send((self.lane, message));
    }

    /// Either this sees the request to stop, or the race sees that the entrant is busy.
    fn become_busy(&self) -> Result<(), Error> {
        self.is_busy.store(true, SeqCst);
        fence(SeqCst);
        self.control.stop.check()
    }

    pub fn toulbar2(&self, model: &Model) -> Result<Message, Error> {
        self.become_busy()?;
        let (chooses_form, mut form) = (!self.options.keeps_form && !self.options.needs_tables(), None);
        if chooses_form || self.solver.known_program().is_none() {
            match self.solver.choose(&self.control.stop) {
                Ok(choice) => form = Some(choice.form),
                // The error of running it says more, since it knows the arguments.
                Err(Unavailable::Missing(_))
                    if !self.options.arguments.is_empty() && self.solver.known_program().is_some() => {}
                Err(Unavailable::Missing(error)) => return Ok(Message::Missing(error)),
                Err(Unavailable::Failed(error)) => return Err(error),
            }
        }
        let options = for_toulbar2(model.options(), &self.options, || form.unwrap_or(Decomposition::Tables));
        let program = self.solver.known_program().expect("the choice has been made").clone();
        self.main_search(&*self.prepare(model, options, program)?)
    }

    pub fn cp_sat(&self, model: &Model) -> Result<Message, Error> {
        self.become_busy()?;
        let program = match self.solver.cp_sat(&self.control.stop) {
            Ok(program) => program.clone(),
            Err(Unavailable::Missing(error)) => return Ok(Message::Missing(error)),
            Err(Unavailable::Failed(error)) => return Err(error),
        };
        let options = for_cp_sat(model.options());
        self.main_search(&*self.prepare(model, options, program)?)
    }

    pub fn main_search(&self, prepared: &Prepared) -> Result<Message, Error> {
        let Input { variables, constant, needs_safe_presolve, .. } = prepared.input;
        let workers = workers(prepared.model.options().threads());
        let numbers = [variables as i64, constant, workers as i64, needs_safe_presolve.into()];
        let arguments = match prepared.program {
            Program::CpSat(_) => &numbers.map(|number| number.to_string().into())[..],
            _ => &self.options.arguments,
        };
        self.search(prepared, arguments).map(|answer| Message::Done(Ok(answer)))
    }

    fn prepare(&self, model: &Model, options: Options, program: Program) -> Result<Arc<Prepared>, Error> {
        let model = model.with_options(Options { cancellation: self.control.stop.clone(), ..options });
        self.is_busy.store(false, SeqCst);
        let conversion = Conversion::for_solving(&model)?;
        let has_auxiliaries = conversion.variables().len() > model.problem().variables.indexed().len();
        self.tell(Message::Converted(conversion.warnings().clone(), has_auxiliaries));
        self.become_busy()?;
        let input = self.runner(&program).write_input(conversion)?;
        let prepared = Arc::new(Prepared { model, program, input });
        self.tell(Message::Written(prepared.clone()));
        Ok(prepared)
    }

    fn runner<'a>(&'a self, program: &'a Program) -> Runner<'a> {
        Runner { program, running: self.solver.running() }
    }

    pub fn search(
        &self,
        Prepared { model, program, input }: &Prepared,
        arguments: &[OsString],
    ) -> Result<Answer, Error> {
        self.become_busy()?;
        let (options, mut last) =
            (SolveOptions { arguments: arguments.to_vec(), ..self.options.clone() }, None);
        let search = self.runner(program).run(input, &options, &self.control, &mut |bounds, latest| {
            if last.replace(bounds) != Some(bounds) {
                self.tell(Message::Progress(bounds, latest.cloned()));
            }
        })?;
        Ok(Answer { solver: Some(program.to_string()), ..Answer::checked(model, search)? })
    }

    /// Starts again with another seed whenever the local search ends, and returns the best of all. If nothing has found a
    /// solution yet, it takes the variables in the model's order, which is how a person would look for a first one.
    pub fn local_search(&self, prepared: &Prepared, is_first: bool) -> Result<Answer, Error> {
        let mut best = Answer::default();
        for seed in (1..).take_while(|_| !self.control.stop.is_cancelled()) {
            let answer = self.search(prepared, &prepared.program.local_search(seed, is_first))?;
            let has_failed = answer.failure.is_some() || answer.solutions.is_empty();
            if answer.best_cost().is_some_and(|cost| best.best_cost().is_none_or(|known| cost < known)) {
                best = Answer { failure: None, doubt: None, ..answer };
            }
            if has_failed {
                break;
            }
        }
        Ok(best)
    }
}
