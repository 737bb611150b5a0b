//! One line on a terminal that says how the search is going.

use std::fmt::Display;
use std::io::IsTerminal;
use std::time::Duration;

use cp2wcsp::Model;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::common::failure::tell;
use crate::log::Log;

/// Disappears when it is dropped.
pub struct StatusLine(Option<ProgressBar>);

impl StatusLine {
    pub fn new(is_wanted: bool) -> Self {
        Self((is_wanted && std::io::stderr().is_terminal()).then(|| {
            let style =
                ProgressStyle::with_template("[{elapsed}] {wide_msg}").expect("the template is valid");
            let bar = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
            bar.enable_steady_tick(Duration::from_millis(100));
            bar
        }))
    }

    pub fn show(&self, message: String) {
        if let Some(bar) = self.0.as_ref().filter(|bar| bar.message() != message) {
            bar.set_message(message);
        }
    }

    pub fn show_bounds(&self, model: &Model, log: &Log) {
        if self.0.is_none() {
            return;
        }
        let best = match log.best_cost {
            None => "no solution yet".to_owned(),
            Some(cost) => {
                let objective = model.objective(cost).map(|objective| format!(" (objective {objective})"));
                format!("best cost {}{}", model.decimal(cost), objective.unwrap_or_default())
            }
        };
        let count = if log.solutions.len() > 1 {
            format!("{} solutions, ", log.solutions.len())
        } else {
            String::new()
        };
        self.show(format!("{count}{best}, lower bound {}", model.decimal(log.lower_bound)));
    }

    /// Prints `message` above the line.
    pub fn tell(&self, message: impl Display) {
        match &self.0 {
            Some(bar) => bar.suspend(|| tell(message)),
            None => tell(message),
        }
    }
}
