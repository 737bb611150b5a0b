//! The `solution2cp` command.

mod flags;

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::CommandFactory;
use cp2wcsp::cli::answer::Outcome;
use cp2wcsp::cli::failure::{Failure, exit_status};
use cp2wcsp::cli::input;
use cp2wcsp::cli::output::{Output, protect};
use cp2wcsp::{Error, Format, Model, Options, Solution};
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
    let destination = Output::open(&output)?;

    let sources = input::model(&parts, Options::default().threads())?;
    let mut options = flags.meaning.options()?;
    options.format = flags.format.unwrap_or_default();
    let model = Model::read(sources, options)?;
    let solutions = model.read_solutions(input::read(&solutions, 1)?)?;
    let outcomes = select(&model, solutions, flags.all, flags.explain)?;

    let written = destination.fill(|out| {
        let mut out = BufWriter::new(out);
        let printed = flags.form.write(&mut out, &model, &outcomes, flags.all);
        printed.and_then(|()| out.flush()).map_err(Error::Write)
    });
    // A wrong solution fails the command even if the reader has left. The answer of another format's solver is always checked, and has no cost if the model forbids it.
    let is_foreign = matches!(flags.format, Some(Format::Lp | Format::Cpsat | Format::Wcnf));
    let forbidden = |outcome: &Outcome| {
        let explanation =
            model.explain(&Some(outcome).filter(|it| is_foreign && it.cost.is_none())?.solution);
        explanation.and_then(|it| model.confirm(&it, None)).err().map(|error| error.to_string())
    };
    match outcomes.iter().find_map(|outcome| outcome.objection(&model).or_else(|| forbidden(outcome))) {
        Some(objection) if matches!(written, Ok(()) | Err(Failure::ClosedPipe)) => {
            Failure::Message(objection).report();
            Err(Failure::Reported)
        }
        _ => written,
    }
}

/// All the solutions, or the first of the cheapest.
fn select(
    model: &Model,
    mut solutions: Vec<Solution>,
    all: bool,
    explain: bool,
) -> Result<Vec<Outcome>, Error> {
    if !all && solutions.iter().all(|solution| solution.cost().is_some()) {
        solutions = solutions.into_iter().min_by_key(Solution::cost).into_iter().collect();
    }
    let outcomes = solutions
        .into_iter()
        .map(|solution| (solution.cost(), solution))
        .map(|(cost, solution)| Outcome::new(model, solution, cost, explain))
        .collect::<Result<Vec<_>, _>>()?;
    let rank = |outcome: &Outcome| (outcome.cost.is_none(), outcome.cost);
    Ok(if all { outcomes } else { outcomes.into_iter().min_by_key(rank).into_iter().collect() })
}
