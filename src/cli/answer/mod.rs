//! What `solution2cp` and `cpsolve` share: how a solution is checked and printed.

pub mod json;
mod long_table;
mod outcome;
mod text;

use std::io::{self, Write};

use crate::Model;
pub use outcome::Outcome;

#[derive(Clone, Copy, clap::Args)]
#[group(multiple = false)]
pub struct Form {
    /// Show each array as a grid, with the names from its sets
    #[arg(long)]
    table: bool,

    /// Print one CSV table, with a row for each variable
    #[arg(long)]
    pub csv: bool,

    /// Print JSON: an object, or with --all an array of them
    #[arg(long)]
    pub json: bool,
}

impl Form {
    /// The answer `is_listing` if every solution was asked for, however many there are.
    pub fn write(
        self,
        out: &mut impl Write,
        model: &Model,
        outcomes: &[Outcome],
        is_listing: bool,
    ) -> io::Result<()> {
        if self.json {
            json::write(out, model, outcomes, is_listing)
        } else if self.csv {
            long_table::write(out, model, outcomes, is_listing)
        } else {
            text::write(out, model, outcomes, self.table)
        }
    }
}
