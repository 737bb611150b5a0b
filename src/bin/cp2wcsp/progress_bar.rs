//! A progress bar on standard error, for a person who has waited a second.

use std::fmt::Display;
use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{ProgressDrawTarget, ProgressStyle};

use cp2wcsp::cli::failure::tell;

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);
const STEPS: u64 = 1_000_000;

/// Disappears when it is dropped.
pub struct ProgressBar {
    bar: indicatif::ProgressBar,
    /// The thread that draws it stops when the sender goes.
    drawer: Option<(Sender<()>, JoinHandle<()>)>,
}

impl ProgressBar {
    /// `state` gives what is going on and how much of it is done, or `None` to hide the bar for now.
    pub fn start(is_wanted: bool, state: impl Fn() -> Option<(&'static str, f64)> + Send + 'static) -> Self {
        Self::with(is_wanted, STEPS, "{percent:>3}%", state)
    }

    /// `done` gives how many of the `total` conversions have ended.
    pub fn counting(is_wanted: bool, total: usize, done: impl Fn() -> usize + Send + 'static) -> Self {
        Self::with(is_wanted, total as u64, "{pos} of {len}", move || {
            Some(("converting", done() as f64 / total as f64))
        })
    }

    fn with(
        is_wanted: bool,
        steps: u64,
        figure: &str,
        state: impl Fn() -> Option<(&'static str, f64)> + Send + 'static,
    ) -> Self {
        let bar = indicatif::ProgressBar::with_draw_target(Some(steps), ProgressDrawTarget::hidden());
        if !is_wanted || !std::io::stderr().is_terminal() {
            return Self { bar, drawer: None };
        }
        let style =
            ProgressStyle::with_template(&format!("{{msg:10}} [{{wide_bar}}] {figure}, about {{eta}} left"));
        bar.set_style(style.expect("the template is valid").progress_chars("=> "));
        let (stop, stopped) = channel();
        let drawn = bar.clone();
        let draw = move || {
            let mut waited = Duration::ZERO;
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                waited += TICK;
                show(&drawn, state(), waited >= DELAY);
            }
        };
        Self { bar, drawer: std::thread::Builder::new().spawn(draw).ok().map(|thread| (stop, thread)) }
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn suspend(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }

    pub fn tell(&self, message: impl Display) {
        self.suspend(|| tell(message));
    }
}

/// The bar follows the work even while it is hidden, so that it appears with an estimate.
fn show(bar: &indicatif::ProgressBar, state: Option<(&'static str, f64)>, is_due: bool) {
    let Some((phase, done)) = state else {
        bar.finish_and_clear();
        return bar.set_draw_target(ProgressDrawTarget::hidden());
    };
    if bar.message() != phase {
        bar.reset();
        bar.set_message(phase);
    }
    if is_due && bar.is_hidden() {
        bar.set_draw_target(ProgressDrawTarget::stderr());
    }
    bar.set_position((done * bar.length().unwrap_or(0) as f64).round() as u64);
}

impl Drop for ProgressBar {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.drawer.take() {
            drop(stop);
            _ = thread.join();
            self.bar.finish_and_clear();
        }
    }
}
