//! One line on a terminal that says how the search is going.

use std::fmt::Display;
use std::io::IsTerminal;
use std::time::Duration;

use cp2wcsp::{Bounds, Model};
use indicatif::{ProgressBar, ProgressStyle};

use crate::report::{objective_bound, percent};
use cp2wcsp::cli::failure::tell;

/// Clones are the same line.
#[derive(Clone)]
pub struct StatusLine(Option<ProgressBar>);

impl StatusLine {
    pub fn new(is_wanted: bool) -> Self {
        Self((is_wanted && std::io::stderr().is_terminal()).then(|| {
            let style =
                ProgressStyle::with_template("[{elapsed}] {wide_msg}").expect("the template is valid");
            let bar = ProgressBar::no_length().with_style(style);
            bar.enable_steady_tick(Duration::from_millis(100));
            bar
        }))
    }

    pub fn show(&self, message: String) {
        if let Some(bar) = self.0.as_ref().filter(|bar| bar.message() != message) {
            bar.set_message(message);
        }
    }

    pub fn show_bounds(&self, model: &Model, bounds: Bounds, is_listing: bool) {
        if self.0.is_none() {
            return;
        }
        let Bounds { best_cost, lower_bound, solutions, suspects, .. } = bounds;
        if let Some(count) = suspects {
            return self.show(format!("there is no solution; trying {count} of the constraints"));
        }
        let count =
            if is_listing && solutions > 1 { format!("{solutions} solutions, ") } else { String::new() };
        let best = match best_cost.map(|cost| (cost, model.objective(cost))) {
            None => "no solution yet".to_owned(),
            Some((_, Some(objective))) => format!("best objective {objective}"),
            Some((cost, None)) => format!("best cost {}", model.decimal(cost)),
        };
        let bound = objective_bound(model, lower_bound)
            .unwrap_or_else(|| format!("lower bound {}", model.decimal(lower_bound)));
        let gap = best_cost.map(|cost| format!(", gap {}", percent(model.gap(cost, lower_bound))));
        self.show(format!("{count}{best}, {bound}{}", gap.unwrap_or_default()));
    }

    pub fn clear(&self) {
        self.0.iter().for_each(ProgressBar::finish_and_clear);
    }

    /// Prints `message` above the line.
    pub fn tell(&self, message: impl Display) {
        match &self.0 {
            Some(bar) => bar.suspend(|| tell(message)),
            None => tell(message),
        }
    }
}
