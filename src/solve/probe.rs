//! Finds the best of several solvers, by giving each a tiny problem.
//!
//! Version strings are no guide: current commands print none, and pytoulbar2 1.4 reports 1.2.1.

use std::time::{Duration, Instant};

use super::cp_sat;
use super::process::{Event, Running};
use super::program::{HOW_TO_INSTALL, Program, Python};
use super::search::{self, Control};
use super::toulbar2::Toulbar2;
use crate::base::{Cancellation, Decomposition, Error};

/// Each keyword forbids the tuple of zeros, on variables of its own, and so costs 1, 2 or 4. A solver that skipped one would
/// find less than 7.
const WITH_KEYWORDS: &str = "\
probe 8 3 6 9
3 3 3 2 2 2 2 2
3 0 1 2 -1 alldiff 0 0
2 3 4 -1 knapsackv 2 2 3 1 1 4 1 1
3 5 6 7 -1 gcc 2 0 0 0 1 0 3 0
3 0 1 2 1 1
0 0 0 0
1 3 2 1
0 0
1 5 4 1
0 0
";
const WITHOUT_KEYWORDS: &str = "probe 8 3 1 9\n3 3 3 2 2 2 2 2\n1 0 8 1\n0 7\n";
const OPTIMUM: u64 = 7;

/// A solver that has not answered by then is taken for an old one. Python may start slowly from a cold disk.
const TIME_LIMIT: Duration = Duration::from_secs(10);

/// What the drivers say if their package is not installed.
const NO_PYTOULBAR2: &str = "This Python has no pytoulbar2.";
const NO_ORTOOLS: &str = "This Python has no ortools.";

#[derive(Debug)]
pub(super) struct Choice {
    /// The solver's position among the candidates.
    pub position: usize,
    /// The best form that it reads.
    pub form: Decomposition,
    /// How to get a newer one, if it is old.
    pub advice: Option<String>,
}

/// Why an engine cannot be used.
pub(super) enum Unavailable {
    Missing(Error),
    Failed(Error),
}

/// Only looks for the package, since loading it takes long.
pub(super) fn find_cp_sat(
    python: &Python,
    running: &Running,
    stop: &Cancellation,
) -> Result<(), Unavailable> {
    let missing = || Unavailable::Missing(python.lacks("ortools"));
    let mut process = running.start(python.running(cp_sat::DRIVER)).map_err(|_| missing())?;
    loop {
        stop.check().map_err(Unavailable::Failed)?;
        match process.next_event() {
            Event::Line(line) if line.contains(NO_ORTOOLS) => return Err(missing()),
            Event::Ended(status) if status.is_none_or(|status| status.success()) => return Ok(()),
            Event::Ended(_) => return Err(missing()),
            _ => {}
        }
    }
}

enum Verdict {
    Current,
    /// The solver reads only tables.
    Old,
    /// The package is installed, but fails with this message.
    Broken(String),
    Missing(Error),
}

/// The first candidate that reads the native form or, failing that, the first that reads tables.
pub(super) fn choose(
    candidates: &[Program],
    running: &Running,
    stop: &Cancellation,
) -> Result<Choice, Unavailable> {
    let (mut old, mut upgrade, mut failure) = (None, None, None);
    for (position, program) in candidates.iter().enumerate() {
        let verdict = examine(program, running, stop).unwrap_or_else(Verdict::Missing);
        stop.check().map_err(Unavailable::Failed)?;
        if let (Program::Pytoulbar2(Python { interpreter, .. }), Verdict::Old | Verdict::Broken(_)) =
            (program, &verdict)
        {
            let python = interpreter.display();
            upgrade = Some(format!(
                "the pytoulbar2 of {python} is old or broken; run `{python} -m pip install -U pytoulbar2`"
            ));
        }
        match verdict {
            Verdict::Current => return Ok(Choice { position, form: Decomposition::Native, advice: None }),
            Verdict::Old => old = old.or(Some(position)),
            Verdict::Broken(message) => {
                let error = |upgrade| Error::Solver(format!("{message}\n  help: {upgrade}"));
                failure = upgrade.as_ref().map(error).map(Unavailable::Failed);
            }
            Verdict::Missing(error) => failure = failure.or(Some(Unavailable::Missing(error))),
        }
    }
    let Some(position) = old else { return Err(failure.expect("there is a candidate")) };
    let cure = upgrade.as_deref().unwrap_or(HOW_TO_INSTALL);
    let advice = format!("toulbar2 1.4 has linear constraints, and this solver does not; {cure}");
    Ok(Choice { position, form: Decomposition::Tables, advice: Some(advice) })
}

fn examine(program: &Program, running: &Running, stop: &Cancellation) -> Result<Verdict, Error> {
    let solves = |problem| {
        let (program, file) = (program.clone(), running.write_text(problem)?);
        solves(&Toulbar2 { program, file, variables: 8, ub: 9, has_keywords: true }, running, stop)
    };
    let Err(message) = solves(WITH_KEYWORDS)? else { return Ok(Verdict::Current) };
    Ok(match program {
        // What else may be wrong with a command is seen when it gets the model.
        Program::Command(_) => Verdict::Old,
        Program::Pytoulbar2(python) if message.contains(NO_PYTOULBAR2) => {
            Verdict::Missing(python.lacks("pytoulbar2"))
        }
        _ => solves(WITHOUT_KEYWORDS)?.map_or_else(Verdict::Broken, |()| Verdict::Old),
    })
}

/// The inner error is that of a solver which runs, but does not find the optimum.
fn solves(solver: &Toulbar2, running: &Running, stop: &Cancellation) -> Result<Result<(), String>, Error> {
    let (deadline, give_up) = (Instant::now() + TIME_LIMIT, Cancellation::default());
    let control = Control { stop: give_up.clone(), ..Control::default() };
    let search = search::run(solver, running, &Default::default(), &control, &mut |_, _| {
        if stop.is_cancelled() || Instant::now() > deadline {
            give_up.cancel();
        }
    })?;
    if search.is_complete && search.solutions.first().is_some_and(|found| found.cost == OPTIMUM) {
        return Ok(Ok(()));
    }
    Ok(Err(search.failure.unwrap_or_else(|| format!("the solver {solver} cannot solve a tiny problem"))))
}
