//! Turns the time limit and Ctrl-C into a request to stop, after which the best solution so far is printed.

use std::time::Duration;

use cp2wcsp::{Cancellation, Solver};

pub fn on_request(stop: &Cancellation, solver: &Solver, time_limit: Option<Duration>) {
    if let Some(limit) = time_limit {
        let stop = stop.clone();
        std::thread::spawn(move || {
            std::thread::sleep(limit);
            stop.cancel();
        });
    }
    #[cfg(unix)]
    on_signals(stop.clone(), solver.clone());
}

/// The solver is in a process group of its own, so the terminal's signals reach it only from here.
#[cfg(unix)]
fn on_signals(stop: Cancellation, solver: Solver) {
    use std::time::Instant;

    use signal_hook::consts::{SIGINT, SIGQUIT, SIGTERM, SIGTSTP};

    /// Programs such as `timeout` send their signal twice. A person who does so later has lost patience.
    const ECHO: Duration = Duration::from_secs(1);

    let mut first_request = None;
    cp2wcsp::cli::interrupt::watch(&[SIGQUIT, SIGTSTP], move |signal| match signal {
        SIGINT | SIGTERM if first_request.get_or_insert_with(Instant::now).elapsed() < ECHO => {
            stop.cancel();
            false
        }
        SIGTSTP => {
            solver.pause(|| _ = signal_hook::low_level::emulate_default_handler(signal));
            false
        }
        _ => {
            solver.abandon();
            true
        }
    });
}
