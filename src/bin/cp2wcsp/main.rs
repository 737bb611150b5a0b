//! The `cp2wcsp` command.

mod batch;
mod convert;
mod flags;
mod progress_bar;
mod stats;

use std::process::ExitCode;

use clap::CommandFactory;
use cp2wcsp::cli::failure::{Failure, exit_status};
use flags::Flags;

#[global_allocator]
static ALLOCATOR: cp2wcsp::cli::Allocator = cp2wcsp::cli::Allocator;

fn main() -> ExitCode {
    exit_status(run(&cp2wcsp::cli::start(env!("CARGO_BIN_NAME"))))
}

fn run(flags: &Flags) -> Result<(), Failure> {
    match (flags.generate, &flags.out_dir) {
        (Some(generated), _) => generated.print(Flags::command()),
        (None, Some(folder)) => batch::convert_each(flags, folder),
        (None, None) => convert::convert_one(flags),
    }
}
