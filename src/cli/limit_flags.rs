//! The flags that limit tabulating, for the commands that do it.

use crate::Options;

use super::model_flags::limit;

#[derive(clap::Args)]
pub struct LimitFlags {
    /// Refuse a formula over more than N tuples, unless pruning finishes it quickly
    #[arg(long, value_name = "N", value_parser = limit, default_value_t = Options::default().max_tuples)]
    max_tuples: u64,

    /// Refuse a formula that would write more than N rows
    #[arg(long, value_name = "N", value_parser = limit, default_value_t = Options::default().max_rows)]
    max_rows: u64,
}

impl LimitFlags {
    pub fn apply(&self, options: &mut Options) {
        options.max_tuples = self.max_tuples;
        options.max_rows = self.max_rows;
    }
}
