//! Calls that were not inlined.

use super::registers::Input;
use super::work;
use crate::awk::library::{BatchCaller, Calls, Library};
use crate::awk::math::{Arithmetic, Plain};
use crate::base::isa::Isa;
use crate::engine::dataflow::Target;

pub(super) struct Caller<'a> {
    library: BatchCaller<'a>,
    /// The first lane at which a call has failed. That is the table's error, so later lanes do not matter,
    /// and each might take seconds to fail in its turn.
    horizon: usize,
    ran_away: bool,
}

impl<'a> Caller<'a> {
    pub fn new(library: &'a Library, isa: Isa) -> Self {
        Self { library: BatchCaller::new(library, isa), horizon: usize::MAX, ran_away: false }
    }

    pub fn forget_failure(&mut self) {
        (self.horizon, self.ran_away) = (usize::MAX, false);
    }

    pub fn ran_away(&self) -> bool {
        self.ran_away
    }

    /// Fills `out`: with 0 where the guard is, and with NaN from the first failure on. Returns the work done.
    pub fn call(
        &mut self,
        target: Target,
        out: &mut [f64],
        guard: Input<i8>,
        arguments: &[Input<f64>],
    ) -> u64 {
        out.fill(0.0);
        let lanes = out.len();
        let wanted = |lanes: std::ops::Range<usize>| lanes.filter(move |&lane| guard.at(lane) != 0);
        let steps = match target {
            Target::AllDifferent => {
                let mut values = Vec::with_capacity(arguments.len());
                for lane in wanted(0..lanes) {
                    values.clear();
                    values.extend(arguments.iter().map(|argument| argument.at(lane)));
                    out[lane] = Plain.all_different(&values);
                }
                (20 * arguments.len() * lanes) as u64
            }
            Target::Function(function) => {
                let calls = Calls {
                    function,
                    wanted: wanted(0..lanes.min(self.horizon)),
                    arity: arguments.len(),
                    argument: |position: usize, lane| arguments[position].at(lane),
                };
                let steps = self.library.call(calls, out).unwrap_or_else(|failed| {
                    (self.horizon, self.ran_away) = (failed.call, self.ran_away || failed.ran_away);
                    0
                });
                for lane in wanted(self.horizon..lanes) {
                    out[lane] = f64::NAN;
                }
                steps
            }
        };
        steps.saturating_mul(work::STEP).saturating_add(work::CALL * lanes as u64)
    }
}
