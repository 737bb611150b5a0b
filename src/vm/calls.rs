//! Calls that were not inlined, made one lane at a time.

use super::Target;
use super::registers::Input;
use crate::library::{Interpreter, Library};
use crate::math::{Arithmetic, Plain};

const CALL_WORK: u64 = 30;
const STEP_WORK: u64 = 4;

pub(super) struct Caller<'a> {
    interpreter: Interpreter<'a>,
    arguments: Vec<f64>,
    /// The first lane at which a call has failed. That is the table's error, so later lanes do not matter,
    /// and each might take seconds to fail in its turn.
    horizon: usize,
    ran_away: bool,
}

impl<'a> Caller<'a> {
    pub fn new(library: &'a Library) -> Self {
        Self {
            interpreter: Interpreter::new(library),
            arguments: Vec::new(),
            horizon: usize::MAX,
            ran_away: false,
        }
    }

    pub fn forget_failure(&mut self) {
        (self.horizon, self.ran_away) = (usize::MAX, false);
    }

    pub fn ran_away(&self) -> bool {
        self.ran_away
    }

    /// Fills `out`, with NaN from the first failure on. Returns the work done.
    pub fn call(
        &mut self,
        target: Target,
        out: &mut [f64],
        guard: Input<i8>,
        arguments: &[Input<f64>],
    ) -> u64 {
        let mut work = CALL_WORK * out.len() as u64;
        for (lane, out) in out.iter_mut().enumerate() {
            *out = if guard.at(lane) == 0 {
                0.0
            } else {
                self.arguments.clear();
                self.arguments.extend(arguments.iter().map(|argument| argument.at(lane)));
                let (result, steps) = self.call_once(target, lane);
                work = work.saturating_add(steps.saturating_mul(STEP_WORK));
                result
            };
        }
        work
    }

    #[inline]
    fn call_once(&mut self, target: Target, lane: usize) -> (f64, u64) {
        match target {
            Target::AllDifferent => (Plain.all_different(&self.arguments), 10 * self.arguments.len() as u64),
            Target::Function(_) if lane >= self.horizon => (f64::NAN, 0),
            Target::Function(function) => {
                self.interpreter.call(function, &self.arguments).unwrap_or_else(|error| {
                    (self.horizon, self.ran_away) = (lane, self.ran_away || error.ran_away);
                    (f64::NAN, 0)
                })
            }
        }
    }
}
