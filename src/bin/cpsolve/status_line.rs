//! One line on a terminal that says how the search is going.

use std::fmt::Display;
use std::io::IsTerminal;
use std::time::Duration;

use cp2wcsp::{Bounds, Model};
use indicatif::{ProgressBar, ProgressStyle};

use cp2wcsp::cli::answer::progress;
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
        if self.0.is_some() {
            self.show(progress(model, bounds, is_listing));
        }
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
