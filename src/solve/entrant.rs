//! One engine's part in a [race](super::race): it converts the model and searches, on a thread of its own.

use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, fence};
use std::sync::mpsc::Sender;

use super::backend::{Backend, Found};
use super::cp_sat::CpSat;
use super::probe::Unavailable;
use super::search::{self, Control};
use super::toulbar2::Toulbar2;
use super::{Answer, Bounds, SolveOptions, Solver};
use crate::api::{Conversion, Model};
use crate::base::diagnostic::Diagnostics;
use crate::base::{Decomposition, Error, Options};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Toulbar2,
    CpSat,
    /// toulbar2's local search, which finds good solutions and proves nothing.
    LocalSearch,
    /// toulbar2 with arc consistency alone, where its stronger default may stall.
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
    pub backend: Box<dyn Backend>,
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
        let options =
            Toulbar2::options(model.options(), &self.options, || form.unwrap_or(Decomposition::Tables));
        let program = self.solver.known_program().expect("the choice has been made").clone();
        self.convert_and_search(model, options, |conversion| {
            Toulbar2::new(program, conversion, self.solver.running())
        })
    }

    pub fn cp_sat(&self, model: &Model) -> Result<Message, Error> {
        self.become_busy()?;
        let python = match self.solver.cp_sat(&self.control.stop) {
            Ok(python) => python.clone(),
            Err(Unavailable::Missing(error)) => return Ok(Message::Missing(error)),
            Err(Unavailable::Failed(error)) => return Err(error),
        };
        let options = CpSat::options(model.options());
        self.convert_and_search(model, options, |conversion| {
            CpSat::new(python, conversion, self.solver.running())
        })
    }

    fn convert_and_search<B: Backend + 'static>(
        &self,
        model: &Model,
        options: Options,
        write: impl FnOnce(Conversion) -> Result<B, Error>,
    ) -> Result<Message, Error> {
        let model = model.with_options(Options { cancellation: self.control.stop.clone(), ..options });
        self.is_busy.store(false, SeqCst);
        let conversion = Conversion::for_solving(&model)?;
        let has_auxiliaries = conversion.variables().len() > model.problem().variables.indexed().len();
        self.tell(Message::Converted(conversion.warnings().clone(), has_auxiliaries));
        self.become_busy()?;
        let prepared = Arc::new(Prepared { backend: Box::new(write(conversion)?), model });
        self.tell(Message::Written(prepared.clone()));
        self.main_search(&prepared)
    }

    pub fn main_search(&self, prepared: &Prepared) -> Result<Message, Error> {
        self.search(prepared, self.options.arguments.clone()).map(|answer| Message::Done(Ok(answer)))
    }

    pub fn search(
        &self,
        Prepared { model, backend }: &Prepared,
        arguments: Vec<OsString>,
    ) -> Result<Answer, Error> {
        self.become_busy()?;
        let (options, mut last) = (SolveOptions { arguments, ..self.options.clone() }, None);
        let search = search::run(
            &**backend,
            self.solver.running(),
            &options,
            &self.control,
            &mut |bounds, latest| {
                if last.replace(bounds) != Some(bounds) {
                    self.tell(Message::Progress(bounds, latest.cloned()));
                }
            },
        )?;
        Ok(Answer { solver: Some(backend.to_string()), ..Answer::checked(model, search)? })
    }

    /// Starts again with another seed whenever the local search ends, and returns the best of all. If nothing has found a
    /// solution yet, it takes the variables in the model's order, which is how a person would look for a first one.
    pub fn local_search(&self, prepared: &Prepared, is_first: bool) -> Result<Answer, Error> {
        let mut best = Answer::default();
        let seeds = (1..).take_while(|_| !self.control.stop.is_cancelled());
        for arguments in seeds.map_while(|seed| prepared.backend.local_search(seed, is_first)) {
            let answer = self.search(prepared, arguments)?;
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
