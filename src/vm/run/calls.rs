//! Calls that were not inlined.

use smallvec::SmallVec;

use super::registers::Input;
use super::work;
use crate::awk::{Argument, BatchCaller, Calls, Library};
use crate::base::isa::Isa;
use crate::vm::dataflow::Target;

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
    pub fn call<'b>(
        &mut self,
        target: Target,
        out: &mut [f64],
        guard: Input<i8>,
        arguments: &[Input<'b, f64>],
    ) -> u64 {
        out.fill(0.0);
        let lanes = out.len();
        let wanted = |lanes: std::ops::Range<usize>| lanes.filter(move |&lane| guard.at(lane) != 0);
        let steps = match target {
            Target::Global(global) => {
                let mut values = Vec::with_capacity(arguments.len());
                for lane in wanted(0..lanes) {
                    values.clear();
                    values.extend(arguments.iter().map(|argument| argument.at(lane)));
                    out[lane] = global.holds(&values).into();
                }
                (20 * arguments.len() * lanes) as u64
            }
            Target::Function(function) => {
                let argument = |input: &Input<'b, f64>| match *input {
                    Input::Scalar(value) => Argument::Same(value),
                    Input::Column(values) => Argument::Each(values),
                };
                let arguments: SmallVec<[_; 4]> = arguments.iter().map(argument).collect();
                let (count, guards) = match guard {
                    Input::Scalar(guard) => (if guard == 0 { 0 } else { lanes }, None),
                    Input::Column(guards) => (lanes, Some(guards)),
                };
                let calls = Calls { function, count: count.min(self.horizon), guards, arguments: &arguments };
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
