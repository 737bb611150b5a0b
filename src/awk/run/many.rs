//! The calls of one batch: those that are not remembered run in SIMD lanes if they can, and alone if not.

use super::cache::{Answer, CallCache};
use super::lane_values::{LaneValues, Mask, WIDTH};
use super::lanes::Lanes;
use super::{CallError, Interpreter};
use crate::awk::Library;
use crate::base::isa::Isa;
use crate::expr::FunctionId;

/// Fewer calls than this are quicker one by one.
const MIN_LANES: usize = 8;

/// A step in lanes is about this many times as fast as one alone.
const LANE_GAIN: u64 = 8;

pub(crate) struct BatchCaller<'a> {
    library: &'a Library,
    interpreter: Interpreter<'a>,
    lanes: Lanes<'a>,
    cache: CallCache<'a>,
    /// The calls that wait to be run: where each result goes, and a column for each argument.
    pending: Vec<usize>,
    columns: Vec<LaneValues>,
    arguments: Vec<f64>,
}

/// The calls of one function.
pub(crate) struct Calls<'a> {
    pub function: FunctionId,
    pub count: usize,
    /// For each call, 0 if it is to be skipped. Without this, all are wanted.
    pub guards: Option<&'a [i8]>,
    pub arguments: &'a [Argument<'a>],
}

#[derive(Clone, Copy)]
pub(crate) enum Argument<'a> {
    Same(f64),
    Each(&'a [f64]),
}

/// The first call that is an error.
pub(crate) struct Failed {
    pub call: usize,
    pub ran_away: bool,
}

impl<'a> BatchCaller<'a> {
    pub fn new(library: &'a Library, isa: Isa) -> Self {
        Self {
            library,
            interpreter: Interpreter::new(library),
            lanes: Lanes::new(library, isa),
            cache: CallCache::new(&library.memo, library.functions.len()),
            pending: Vec::new(),
            columns: Vec::new(),
            arguments: Vec::new(),
        }
    }

    /// Stores each call's result in `out`. Returns the steps that they take when none is remembered.
    pub fn call(&mut self, calls: Calls, out: &mut [f64]) -> Result<u64, Failed> {
        let Calls { function, count, guards, arguments } = calls;
        if !self.library.code[function.0 as usize].is_numeric {
            return self.call_one_by_one(calls, out);
        }
        self.pending.clear();
        self.columns.resize(arguments.len(), LaneValues::ZERO);
        let (mut steps, mut is_cached, mut next) = (0_u64, self.cache.pays(function), 0);
        while next < count {
            // Calls that need no look at each one are taken a whole batch at a time.
            let is_bulk = guards.is_none() && !is_cached && self.pending.is_empty();
            let taken = next..if is_bulk { count.min(next + WIDTH) } else { next + 1 };
            next = taken.end;
            if guards.is_some_and(|guards| guards[taken.start] == 0) {
                continue;
            }
            let lane = self.pending.len();
            for (column, argument) in self.columns.iter_mut().zip(arguments) {
                match *argument {
                    Argument::Same(value) => column.0[lane..lane + taken.len()].fill(value),
                    Argument::Each(values) if is_bulk => {
                        column.0[..taken.len()].copy_from_slice(&values[taken.clone()])
                    }
                    Argument::Each(values) => column.0[lane] = values[taken.start],
                }
            }
            if is_cached {
                self.gather(lane);
                if let Some(answer) = self.cache.find(function, &self.arguments, LANE_GAIN) {
                    out[taken.start] = answer.result;
                    steps = steps.saturating_add(answer.steps);
                    continue;
                }
            }
            self.pending.extend(taken);
            if self.pending.len() == WIDTH {
                steps = steps.saturating_add(self.run_pending(function, is_cached, out)?);
                is_cached = self.cache.pays(function);
            }
        }
        Ok(steps.saturating_add(self.run_pending(function, is_cached, out)?))
    }

    fn call_one_by_one(&mut self, calls: Calls, out: &mut [f64]) -> Result<u64, Failed> {
        let (Calls { function, count, guards, arguments }, mut steps) = (calls, 0_u64);
        self.arguments.resize(arguments.len(), 0.0);
        for call in (0..count).filter(|&call| guards.is_none_or(|guards| guards[call] != 0)) {
            for (value, argument) in self.arguments.iter_mut().zip(arguments) {
                *value = match *argument {
                    Argument::Same(value) => value,
                    Argument::Each(values) => values[call],
                };
            }
            let is_cached = self.cache.pays(function);
            let answer = if is_cached && let Some(answer) = self.cache.find(function, &self.arguments, 1) {
                answer
            } else {
                let failed = |error: CallError| Failed { call, ran_away: error.ran_away };
                let (result, steps) = self.interpreter.call(function, &self.arguments).map_err(failed)?;
                if is_cached {
                    self.cache.remember(function, &self.arguments, Answer { result, steps });
                } else {
                    self.cache.bypassed(function, steps);
                }
                Answer { result, steps }
            };
            out[call] = answer.result;
            steps = steps.saturating_add(answer.steps);
        }
        Ok(steps)
    }

    fn gather(&mut self, lane: usize) {
        self.arguments.clear();
        self.arguments.extend(self.columns.iter().map(|column| column.0[lane]));
    }

    fn run_pending(&mut self, function: FunctionId, is_cached: bool, out: &mut [f64]) -> Result<u64, Failed> {
        let count = self.pending.len();
        let together = (count >= MIN_LANES)
            .then(|| self.lanes.call(function, &self.columns, Mask::MAX >> (WIDTH - count)));
        let mut steps = 0;
        if let Some((results, Mask::MAX)) = &together
            && !is_cached
            && self.pending[WIDTH - 1] - self.pending[0] == WIDTH - 1
            && let steps = self.lanes.all_steps()
            && steps <= self.library.limits.steps
        {
            out[self.pending[0]..][..WIDTH].copy_from_slice(&results.0);
            self.cache.bypassed(function, steps / LANE_GAIN);
            self.pending.clear();
            return Ok(steps);
        }
        let own_steps = self.lanes.steps();
        for (lane, own_steps) in own_steps.into_iter().enumerate().take(count) {
            let call = self.pending[lane];
            let finished = together.as_ref().filter(|(_, done)| done & (1 << lane) != 0);
            let finished = finished.map(|(results, _)| Answer { result: results.0[lane], steps: own_steps });
            let answer = match finished.filter(|answer| answer.steps <= self.library.limits.steps) {
                Some(answer) => answer,
                None => self.run_alone(function, lane, together.is_some() && is_cached)?,
            };
            if is_cached {
                self.gather(lane);
                self.cache.remember(function, &self.arguments, answer);
            }
            out[call] = answer.result;
            steps = answer.steps.saturating_add(steps);
        }
        self.cache.bypassed(function, if is_cached { 0 } else { steps });
        self.pending.clear();
        Ok(steps)
    }

    /// `may_repeat` says that an earlier lane may have had the same arguments.
    fn run_alone(&mut self, function: FunctionId, lane: usize, may_repeat: bool) -> Result<Answer, Failed> {
        self.gather(lane);
        if may_repeat && let Some(answer) = self.cache.find(function, &self.arguments, 1) {
            return Ok(answer);
        }
        let failed = |error: CallError| Failed { call: self.pending[lane], ran_away: error.ran_away };
        let (result, steps) = self.interpreter.call(function, &self.arguments).map_err(failed)?;
        Ok(Answer { result, steps })
    }
}
