//! One engine's part in a [race](super::race): it converts the model and searches, on a thread of its own.

use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, fence};
use std::sync::mpsc::Sender;

use super::probe::Unavailable;
use super::program::Program;
use super::search::{Input, Runner};
use super::{Answer, Bounds, SolveOptions, Solver};
use crate::api::{Conversion, Model};
use crate::base::diagnostic::Diagnostics;
use crate::base::{Cancellation, Decomposition, Error, Format, Options};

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
    /// toulbar2's file is ready, and other searches may use it.
    Written(Arc<Prepared>),
    Progress(Bounds),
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
    pub role: Role,
    pub solver: Solver,
    pub options: SolveOptions,
    /// The race sets this when it wants no more.
    pub stop: Cancellation,
    /// Whether the entrant may have a file or a process, and so must be waited for.
    pub is_busy: Arc<AtomicBool>,
    pub messages: Sender<(Role, Message)>,
}

impl Entrant {
    pub fn tell(&self, message: Message) {
        // A race that has ended wants no news.
        _ = self.messages.send((self.role, message));
    }

    /// Either this sees the request to stop, or the race sees that the entrant is busy.
    fn become_busy(&self) -> Result<(), Error> {
        self.is_busy.store(true, SeqCst);
        fence(SeqCst);
        self.stop.check()
    }

    pub fn toulbar2(&self, model: &Model) -> Result<Message, Error> {
        self.become_busy()?;
        let mut options =
            Options { format: Format::Wcsp, cancellation: self.stop.clone(), ..model.options().clone() };
        let chooses_form = !self.options.keeps_form && !self.options.needs_tables();
        if chooses_form || self.solver.known_program().is_none() {
            match self.solver.choose(&self.stop) {
                Ok(choice) if chooses_form => options.decompose = Some(choice.form),
                Ok(_) => {}
                // The error of running it says more, since it knows the arguments.
                Err(Unavailable::Missing(_))
                    if !self.options.arguments.is_empty() && self.solver.known_program().is_some() => {}
                Err(Unavailable::Missing(error)) => return Ok(Message::Missing(error)),
                Err(Unavailable::Failed(error)) => return Err(error),
            }
        }
        if !self.options.keeps_form && self.options.needs_tables() {
            options.decompose = Some(Decomposition::Tables);
        }
        let program = self.solver.known_program().expect("the choice has been made").clone();
        let prepared = Arc::new(self.prepare(model.with_options(options), program)?);
        self.tell(Message::Written(prepared.clone()));
        self.search(&prepared, &self.options.arguments).map(|answer| Message::Done(Ok(answer)))
    }

    /// A higher `niceness` leaves more of the processor to toulbar2.
    pub fn cp_sat(&self, model: &Model, niceness: u8) -> Result<Message, Error> {
        self.become_busy()?;
        let program = match self.solver.cp_sat(&self.stop) {
            Ok(program) => program.clone(),
            Err(Unavailable::Missing(error)) => return Ok(Message::Missing(error)),
            Err(Unavailable::Failed(error)) => return Err(error),
        };
        // As with only the optimum kept, a solution may cost the solver more than it costs the model.
        let (format, cancellation) = (Format::Cpsat, self.stop.clone());
        let options = Options { format, cancellation, optimum_only: true, ..model.options().clone() };
        let prepared = self.prepare(model.with_options(options), program)?;
        let Input { variables, constant, needs_safe_presolve, .. } = prepared.input;
        let numbers = [variables as i64, constant, niceness.into(), needs_safe_presolve.into()];
        self.search(&prepared, &numbers.map(|number| number.to_string().into()))
            .map(|answer| Message::Done(Ok(answer)))
    }

    fn prepare(&self, model: Model, program: Program) -> Result<Prepared, Error> {
        self.is_busy.store(false, SeqCst);
        let conversion = Conversion::for_solving(&model)?;
        let has_auxiliaries = conversion.variables().len() > model.problem().variables.indexed().len();
        self.tell(Message::Converted(conversion.warnings().clone(), has_auxiliaries));
        self.become_busy()?;
        let input = self.runner(&program).write_input(conversion, self.options.start.as_ref())?;
        Ok(Prepared { model, program, input })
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
        let search = self.runner(program).run(input, &options, &self.stop, &mut |bounds| {
            if last.replace(bounds) != Some(bounds) {
                self.tell(Message::Progress(bounds));
            }
        })?;
        Ok(Answer { solver: Some(program.to_string()), ..Answer::checked(model, search)? })
    }

    /// Starts again with another seed whenever the local search ends, and returns the best of all. If nothing has found a
    /// solution yet, it takes the variables in the model's order, which is how a person would look for a first one.
    pub fn local_search(&self, prepared: &Prepared, is_first: bool) -> Result<Answer, Error> {
        let mut best = Answer::default();
        for seed in (1..).take_while(|_| !self.stop.is_cancelled()) {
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
