//! From the sources to an answer, with the messages on the way.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use cp2wcsp::{
    Answer, AnswerFile, Cancellation, Diagnostics, Error, Event, Model, Options, SolveOptions, Solver,
    Source, Start, Status,
};

use crate::flags::Flags;
use crate::status_line::StatusLine;
use cp2wcsp::cli::failure::Failure;

const TICK: Duration = Duration::from_millis(20);

/// How long reading gets to notice that it should stop. It has nothing to save, so it is then left behind.
const GRACE: Duration = Duration::from_millis(400);

/// As much as the main thread has.
const STACK_BYTES: usize = 8 << 20;

/// A search that takes longer is slow enough for advice.
const SLOW_SEARCH: Duration = Duration::from_secs(10);

pub struct Solved {
    /// There is none if the time has run out before it was read.
    pub model: Option<Model>,
    pub wanted: SolveOptions,
    pub answer: Answer,
}

#[derive(Clone)]
struct Task {
    flags: Arc<Flags>,
    solver: Solver,
    line: StatusLine,
    /// Whether the work has something to save, and so must be waited for.
    is_awaited: Arc<AtomicBool>,
}

/// Says all that solving would, up to the search.
pub fn check(
    flags: &Arc<Flags>,
    sources: Vec<Source>,
    start: Option<AnswerFile>,
    options: Options,
) -> Result<(), Failure> {
    let task = Task {
        flags: flags.clone(),
        solver: flags.solver(),
        line: StatusLine::new(false),
        is_awaited: Arc::default(),
    };
    let (model, wanted) = task.read(sources, start, options)?;
    task.warn(&model, &task.solver.check_model(&model, &wanted)?);
    Ok(())
}

/// Returns within a second of a request to stop, whatever stage the work is in. Only a `start`, which may be the
/// answer, has the model read to its end.
pub fn in_time(
    flags: &Arc<Flags>,
    solver: &Solver,
    sources: Vec<Source>,
    start: Option<AnswerFile>,
    options: Options,
) -> Result<Solved, Failure> {
    let (line, stop) = (StatusLine::new(!flags.quiet), options.cancellation.clone());
    let task = Task {
        flags: flags.clone(),
        solver: solver.clone(),
        line,
        is_awaited: Arc::new(start.is_some().into()),
    };
    let ((sender, results), own) = (channel(), task.clone());
    let worker = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || _ = sender.send(own.run(sources, start, options)))
        .map_err(|cause| Failure::Message(format!("cannot start a thread: {cause}")))?;
    let mut stopped_at = None;
    let result = loop {
        match results.recv_timeout(TICK) {
            Ok(result) => break result,
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(worker.join().expect_err("it sends a result"))
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        let is_late = stop.is_cancelled() && stopped_at.get_or_insert_with(Instant::now).elapsed() > GRACE;
        if is_late && !task.is_awaited.load(Relaxed) {
            solver.abandon();
            break Err(Error::Cancelled);
        }
    };
    task.line.clear();
    match result {
        Err(Error::Cancelled) => {
            let mut answer = Answer::default();
            answer.solver = solver.name();
            Ok(Solved { model: None, wanted: flags.solve_options(), answer })
        }
        Err(error)
            if let Some(advice) = solver.advice_for(&error).filter(|_| flags.model.decompose.is_none()) =>
        {
            Failure::from(error).report();
            task.note(advice);
            Err(Failure::Reported)
        }
        other => Ok(other?),
    }
}

impl Task {
    fn read(
        &self,
        sources: Vec<Source>,
        start: Option<AnswerFile>,
        options: Options,
    ) -> Result<(Model, SolveOptions), Error> {
        let mut for_reading = options.clone();
        if start.is_some() {
            for_reading.cancellation = Cancellation::default();
        }
        let model = Model::read(sources, for_reading)?.with_options(options);
        if !self.flags.quiet && (self.flags.check || std::io::stderr().is_terminal()) {
            model.readings().for_each(|reading| self.line.tell(reading));
        }
        let mut wanted = self.flags.solve_options();
        wanted.start = start.map(|source| model.read_start(source)).transpose()?;
        wanted.start.iter().flat_map(Start::notes).for_each(|note| self.note(note));
        Ok((model, wanted))
    }

    fn warn(&self, model: &Model, warnings: &Diagnostics) {
        for diagnostics in
            [warnings, &model.notes()].into_iter().filter(|it| !self.flags.quiet && !it.is_empty())
        {
            self.line.tell(format_args!("{diagnostics:#}"));
        }
    }

    fn run(
        &self,
        sources: Vec<Source>,
        start: Option<AnswerFile>,
        options: Options,
    ) -> Result<Solved, Error> {
        self.line.show("converting".to_owned());
        let (model, wanted) = self.read(sources, start, options)?;
        let mut answer = self.search(&model, &wanted)?;
        for warning in answer.warnings.iter().filter(|_| !self.flags.quiet) {
            self.line.tell(format_args!("cpsolve: warning: {warning}"));
        }
        if let Some(doubt) = &answer.doubt {
            self.note(&format!("the search proves nothing, because {doubt}"));
        }
        answer.notes.iter().for_each(|note| self.note(note));
        answer.solver = answer.solver.or_else(|| self.solver.name());
        Ok(Solved { model: Some(model), wanted, answer })
    }

    fn search(&self, model: &Model, wanted: &SolveOptions) -> Result<Answer, Error> {
        let (started, mut advice, mut has_converted) = (Instant::now(), None, false);
        self.is_awaited.store(true, Relaxed);
        let answer = self.solver.solve_model(model, wanted, |event| match event {
            Event::Warnings(warnings) => {
                has_converted = true;
                self.warn(model, warnings);
            }
            Event::Advice(cure) => advice = Some(format!("this may solve much faster: {cure}")),
            Event::Bounds(bounds) if has_converted || bounds.best_cost.is_some() => {
                self.line.show_bounds(model, bounds, self.flags.all);
                advice.take_if(|_| started.elapsed() > SLOW_SEARCH).inspect(|advice| self.note(advice));
            }
            _ => {}
        })?;
        let is_cut_short = model.options().cancellation.is_cancelled()
            && matches!(answer.status, Status::Feasible | Status::Unknown);
        advice.filter(|_| is_cut_short).inspect(|advice| self.note(advice));
        Ok(answer)
    }

    fn note(&self, message: &str) {
        if !self.flags.quiet {
            self.line.tell(format_args!("cpsolve: note: {message}"));
        }
    }
}
