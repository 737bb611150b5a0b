//! The `cpsolve` command: converts a model, has toulbar2 solve it, and prints the answer.

#[path = "../answer/mod.rs"]
mod answer;
#[path = "../common/mod.rs"]
mod common;
mod conflict;
mod flags;
#[path = "../common/limit_flags.rs"]
mod limit_flags;
mod log;
mod process;
mod proof;
mod report;
mod solver;
mod status_line;
mod stop;

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::{CommandFactory, Parser};
use common::destination::{Destination, protect};
use common::failure::{Failure, exit_status};
use common::input;
use cp2wcsp::{Error, Model, Options, Source};
use flags::Flags;
use report::{Report, Status};
use solver::{Goal, Search, Solver};
use status_line::StatusLine;

fn main() -> ExitCode {
    let flags = Flags::parse();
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

fn run(flags: &Flags) -> Result<Status, Failure> {
    let output = flags.output.clone().unwrap_or_else(|| PathBuf::from("-"));
    protect(flags.files.iter().chain(&flags.model.libraries()), std::slice::from_ref(&output))?;
    let options = flags.options()?;
    let sources =
        flags.files.iter().map(|path| input::read(path, options.threads())).collect::<Result<Vec<_>, _>>()?;

    // Until here Ctrl-C ends the command, which may be waiting for someone to type.
    stop::on_request(&options.cancellation, flags.time_limit);
    let destination = Destination::open(&output)?;
    let report = solve(flags, sources, options)?;

    let written = destination.fill(|out| {
        let mut out = BufWriter::new(out);
        let printed = if flags.json { report.json(&mut out, flags.all) } else { report.text(&mut out) };
        printed.and_then(|()| out.flush()).map_err(Error::Write)
    });
    let written = match written {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    };
    if let Some(crash) = report.crash {
        Failure::Message(crash).report();
        return written.and(Err(Failure::Reported));
    }
    written.map(|()| report.status)
}

fn solve(flags: &Flags, sources: Vec<Source>, mut options: Options) -> Result<Report, Failure> {
    let (started, line) = (Instant::now(), StatusLine::new(!flags.quiet));
    let solver = Solver::new(flags.solver.as_deref(), options.cancellation.clone());
    if flags.model.decompose.is_none() {
        options.decompose = Some(solver.best_decomposition()?);
    }
    line.show("converting".to_owned());
    let model = match Model::read(sources, options) {
        Err(Error::Cancelled) => return Ok(Report::without_model()),
        read => read?,
    };
    let search = match model.tabulate() {
        Err(Error::Cancelled) => Search::default(),
        conversion => {
            let conversion = conversion?;
            if !flags.quiet && !conversion.warnings().is_empty() {
                line.tell(format_args!("{:#}", conversion.warnings()));
            }
            if !flags.quiet && !model.notes().is_empty() {
                line.tell(format_args!("{:#}", model.notes()));
            }
            let goal = if flags.all { Goal::All } else { Goal::Best };
            solver
                .search(conversion, goal, &flags.solver_options, None, |log| line.show_bounds(&model, log))?
        }
    };
    if let Some(doubt) = search.doubt.as_ref().filter(|_| !flags.quiet) {
        line.tell(format_args!("cpsolve: note: the search proves nothing, because {doubt}"));
    }
    let mut report = Report::new(model, search, flags.explain)?;
    if flags.explain && report.status == Status::Infeasible {
        let conflict = conflict::find(report.model(), &solver, started.elapsed(), &line)?;
        report.conflict = Some(conflict);
    }
    Ok(report)
}
