//! Calls that were not inlined. One that is not remembered runs with the others of its batch in [`traces`], or else alone in the
//! interpreter. Each way counts the same steps, so none of this shows in the work.

mod ranges;
#[cfg(test)]
mod tests;
mod traces;

use foldhash::HashMap;
use smallvec::SmallVec;
use traces::{Runner, Traces};

use crate::awk::{Answer, CallCache, Interpreter, Library};
use crate::base::isa::Isa;
use crate::expr::FunctionId;
use crate::vm::dataflow::Target;
use crate::vm::run::{Input, work};

/// A step in a trace is about this many times as fast as one alone.
const TRACE_GAIN: u64 = 16;

pub(super) struct Caller<'a> {
    library: &'a Library,
    interpreter: Interpreter<'a>,
    cache: CallCache<'a>,
    runner: Runner<'a>,
    /// By function and number of arguments.
    traces: HashMap<(FunctionId, usize), Traces>,
    /// The lanes that still need their result.
    pending: Vec<u16>,
    /// The first lane at which a call has failed. That is the table's error, so later lanes do not matter,
    /// and each might take seconds to fail in its turn.
    horizon: usize,
    ran_away: bool,
}

impl<'a> Caller<'a> {
    pub fn new(library: &'a Library, isa: Isa) -> Self {
        Self {
            library,
            interpreter: Interpreter::new(library),
            cache: CallCache::new(library),
            runner: Runner::new(library, isa),
            traces: HashMap::default(),
            pending: Vec::new(),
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

    /// Fills `out`: with 0 where the guard is, and with NaN from the first failure on. Returns the work done.
    pub fn call(
        &mut self,
        target: Target,
        out: &mut [f64],
        guard: Input<i8>,
        arguments: &[Input<f64>],
    ) -> u64 {
        out.fill(0.0);
        self.pending.clear();
        match guard {
            Input::Scalar(0) => {}
            Input::Scalar(_) => self.pending.extend(0..out.len() as u16),
            Input::Column(guards) => {
                self.pending.extend((0..out.len() as u16).filter(|&lane| guards[usize::from(lane)] != 0))
            }
        }
        let steps = match target {
            Target::Global(global) => {
                let mut values = Row::new();
                for lane in self.pending.iter().map(|&lane| usize::from(lane)) {
                    out[lane] = global.holds(row(arguments, lane, &mut values)).into();
                }
                (20 * arguments.len() * out.len()) as u64
            }
            Target::Function(function) => {
                let steps = self.call_function(function, arguments, out);
                for lane in (self.horizon..out.len()).filter(|&lane| guard.at(lane) != 0) {
                    out[lane] = f64::NAN;
                }
                steps.unwrap_or(0)
            }
        };
        steps.saturating_mul(work::STEP).saturating_add(work::CALL * out.len() as u64)
    }

    /// Makes the pending calls. Returns the steps that they take when none is remembered, unless one fails.
    fn call_function(
        &mut self,
        function: FunctionId,
        arguments: &[Input<f64>],
        out: &mut [f64],
    ) -> Option<u64> {
        let Self { library, cache, pending, horizon, .. } = self;
        let traces = self
            .traces
            .entry((function, arguments.len()))
            .or_insert_with(|| Traces::new(library, function, arguments.len()));
        pending.truncate(pending.partition_point(|&lane| usize::from(lane) < *horizon));
        let (mut steps, mut values) = (0_u64, Row::new());

        if traces.pay(pending.len()) && cache.pays(function) {
            pending.retain(|&lane| {
                let found = cache.find(function, row(arguments, lane.into(), &mut values), TRACE_GAIN);
                found
                    .inspect(|answer| (out[usize::from(lane)], steps) = (answer.result, steps + answer.steps))
                    .is_none()
            });
        }
        if traces.pay(pending.len()) {
            // No result is a NaN, so that marks the calls which the traces leave.
            pending.iter().for_each(|&lane| out[usize::from(lane)] = f64::NAN);
            let (answers, mut finished, mut taken) = (self.runner.run(traces, arguments, pending), 0, 0);
            for (lane, answer) in answers.clone() {
                (out[lane], finished, taken) = (answer.result, finished + 1, taken + answer.steps);
            }
            if cache.pays(function) {
                answers.for_each(|(lane, answer)| {
                    cache.remember(function, row(arguments, lane, &mut values), answer)
                });
            }
            cache.bypassed(function, taken / TRACE_GAIN);
            steps += taken;
            if finished == pending.len() {
                return Some(steps);
            }
            pending.retain(|&lane| out[usize::from(lane)].is_nan());
        }

        for lane in pending.iter().map(|&lane| usize::from(lane)) {
            let (values, is_cached) = (row(arguments, lane, &mut values), cache.pays(function));
            let answer = match is_cached.then(|| cache.find(function, values, 1)).flatten() {
                Some(answer) => answer,
                None => match self.interpreter.call(function, values) {
                    Ok((result, steps)) => {
                        if is_cached {
                            cache.remember(function, values, Answer { result, steps });
                        }
                        cache.bypassed(function, steps);
                        traces.bypassed(steps);
                        Answer { result, steps }
                    }
                    Err(error) => {
                        (*horizon, self.ran_away) = (lane, self.ran_away || error.ran_away);
                        return None;
                    }
                },
            };
            (out[lane], steps) = (answer.result, steps.saturating_add(answer.steps));
        }
        Some(steps)
    }
}

type Row = SmallVec<[f64; 8]>;

/// The arguments of the call in one lane.
#[inline]
fn row<'a>(arguments: &[Input<f64>], lane: usize, values: &'a mut Row) -> &'a [f64] {
    values.resize(arguments.len(), 0.0);
    values.iter_mut().zip(arguments).for_each(|(value, argument)| *value = argument.at(lane));
    values
}
