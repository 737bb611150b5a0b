//! The `solution2cp` command.

mod flags;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::CommandFactory;
use cp2wcsp::cli::failure::{Failure, exit_status};
use cp2wcsp::cli::output::{Output, protect};
use cp2wcsp::cli::{answer, input};
use cp2wcsp::{Format, Model, Options, Report};
use flags::Flags;

#[global_allocator]
static ALLOCATOR: cp2wcsp::cli::Allocator = cp2wcsp::cli::Allocator;

fn main() -> ExitCode {
    exit_status(run(&cp2wcsp::cli::start(env!("CARGO_BIN_NAME"))))
}

fn run(flags: &Flags) -> Result<(), Failure> {
    if let Some(generated) = flags.generate {
        return generated.print(Flags::command());
    }
    let (parts, solutions) = flags.inputs();
    let output = flags.output.clone().unwrap_or_else(|| PathBuf::from("-"));
    protect(parts.iter().chain([&solutions]).chain(&flags.meaning.files()), std::slice::from_ref(&output))?;
    let (form, destination) = (flags.form.for_path(&output)?, Output::open(&output)?);

    let sources = input::model(&parts, Options::default().threads())?;
    let mut options = flags.meaning.options()?;
    options.format = flags.format.unwrap_or_default();
    let model = Model::read(sources, options)?;
    let solutions = model.read_solutions(input::answer(&solutions)?)?;
    let is_foreign = matches!(flags.format, Some(Format::Lp | Format::Cpsat | Format::Wcnf));
    let is_doubtful = is_foreign && solutions.iter().any(|solution| solution.cost().is_none());
    let report =
        if flags.all { Report::of_all(&model, solutions)? } else { Report::of_best(&model, solutions)? };
    let report = if flags.explain { report.explained()? } else { report };
    let written = answer::print(&report, form, destination);
    // A wrong solution fails the command even if the reader has left. The answer of another format's solver is always
    // checked, and has no cost if the model forbids it.
    match if is_doubtful { report.explained()?.objection() } else { report.objection() } {
        Some(objection) if matches!(written, Ok(()) | Err(Failure::ClosedPipe)) => {
            Failure::Message(objection).report();
            Err(Failure::Reported)
        }
        _ => written,
    }
}
