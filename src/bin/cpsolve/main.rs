//! The `cpsolve` command: converts a model, has the engines solve it, and prints the answer.

mod flags;
mod solve;
mod status_line;
mod stop;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use clap::CommandFactory;
use cp2wcsp::cli::failure::{Failure, exit_status};
use cp2wcsp::cli::output::{Output, protect};
use cp2wcsp::cli::{answer, input};
use cp2wcsp::{AnswerForm, Report, Status};
use flags::Flags;

#[global_allocator]
static ALLOCATOR: cp2wcsp::cli::Allocator = cp2wcsp::cli::Allocator;

fn main() -> ExitCode {
    let flags = Arc::new(cp2wcsp::cli::start::<Flags>(env!("CARGO_BIN_NAME")));
    if let Some(generated) = flags.generate {
        return exit_status(generated.print(Flags::command()));
    }
    match run(&flags) {
        Ok(Status::Optimal | Status::Feasible) => ExitCode::SUCCESS,
        Ok(Status::Infeasible) => ExitCode::from(3),
        Ok(Status::Unknown) => ExitCode::from(4),
        Err(failure) => exit_status(Err(failure)),
    }
}

fn run(flags: &Arc<Flags>) -> Result<Status, Failure> {
    let started = Instant::now();
    let output = flags.output.clone().unwrap_or_else(|| PathBuf::from("-"));
    protect(flags.files.iter().chain(&flags.model.files()), std::slice::from_ref(&output))?;
    let (form, options) = (flags.form.for_path(&output)?, flags.options()?);
    let sources = input::model(&flags.files, options.threads())?;
    let start = flags.start.as_deref().map(input::answer).transpose()?;

    if flags.check {
        return solve::check(flags, sources, start, options).map(|()| Status::Feasible);
    }
    // Until here Ctrl-C ends the command, which may be waiting for someone to type.
    let solver = flags.solver();
    stop::on_request(&options.cancellation, &solver, flags.time_limit);
    let destination = Output::open(&output)?;
    // Freeing a large model takes time, and the command is about to end.
    let solved = Box::leak(Box::new(solve::in_time(flags, &solver, sources, start, options)?));
    let solve::Solved { model, wanted, answer } = solved;
    let report = Report::of_answer(model.as_ref(), answer, wanted, started.elapsed().as_secs_f64())?;
    let report = if flags.explain { report.explained()? } else { report };
    // An answer may replace the plan that it has started from, but the lack of one may not.
    let loses_start =
        answer.solutions.is_empty() && protect(&flags.start, std::slice::from_ref(&output)).is_err();
    let (form, destination) =
        if loses_start { (AnswerForm::Plain, Output::open(Path::new("-"))?) } else { (form, destination) };
    let written = match answer::print(&report, form, destination) {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    };
    if let Some(failure) = &answer.failure {
        Failure::Message(failure.clone()).report();
        return written.and(Err(Failure::Reported));
    }
    written.map(|()| answer.status)
}
