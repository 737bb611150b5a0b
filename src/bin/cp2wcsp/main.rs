//! The `cp2wcsp` command.

mod batch;
#[path = "../common/mod.rs"]
mod common;
mod convert;
mod flags;
#[path = "../common/limit_flags.rs"]
mod limit_flags;
mod progress_bar;
mod stats;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use common::failure::{Failure, exit_status};
use flags::Flags;

fn main() -> ExitCode {
    exit_status(run(&Flags::parse()))
}

fn run(flags: &Flags) -> Result<(), Failure> {
    match (flags.generate, &flags.out_dir) {
        (Some(generated), _) => generated.print(Flags::command()),
        (None, Some(folder)) => batch::convert_each(flags, folder),
        (None, None) => convert::convert_one(flags),
    }
}
