//! Chooses between long batches and prefixes that recur.
//!
//! If the last variable has a hundred values or so, a batch also takes a window of the one before it. That spares
//! dispatch, but hides the state after that variable from the memo. `D[a + b, c]` is faster without the window, since
//! it needs only one batch for each sum. A sample of the prefixes tells which layout takes less work.

use fastrand::Rng;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::diagram::{MEMO_WORK, VISIT_WORK};
use super::run::{Machine, Program};
use crate::awk::Library;
use crate::base::tuning::{PruningPolicy, Tuning};

/// On a smaller table, compiling again and sampling would add more than a few percent.
const MIN_TABLE_WORK: u64 = 1 << 22;

/// A sample of n prefixes has this many times the root of n, so that some dozens of them recur even by chance.
const SAMPLES_PER_ROOT: u64 = 8;
const MAX_SAMPLES: u64 = 2048;

/// Ranges are slower to compute than states, and so are tried on fewer prefixes.
const RANGE_SAMPLES: u64 = 32;

/// The work of a prefix whose state is known.
const KNOWN_WORK: u64 = VISIT_WORK + MEMO_WORK;

/// Gives `program`, or the same formula without a window. `compile` takes the most lanes of a batch.
pub(super) fn choose(
    program: Program,
    compile: impl FnOnce(usize) -> Program,
    library: &Library,
    tuning: &Tuning,
) -> Program {
    let Some(window) = program.layout.window() else { return program };
    let lanes = program.layout.lanes() / window as usize;
    let prefixes = program.layout.tuples() / lanes as u64;
    // A large memo misses the cache, which work does not count. So it has to promise a quarter less.
    let work_to_beat = program.batch_work() / u64::from(window) * 3 / 4;
    let is_worth_trying = match tuning.pruning {
        PruningPolicy::WhereItPays => {
            work_to_beat > KNOWN_WORK && prefixes.saturating_mul(work_to_beat) >= MIN_TABLE_WORK
        }
        PruningPolicy::Always => true,
        PruningPolicy::Never => false,
    };
    // A library's call could take any time, and has a memo of its own.
    if !is_worth_trying || !program.flow.calls.is_empty() {
        return program;
    }
    let short = compile(lanes);
    let Some(states) = estimated_states(&short, prefixes, Machine::new(tuning.isa, library)) else {
        return program;
    };
    // Each part of a table starts with an empty memo, so all the states must fit one.
    let batches_work = states * short.batch_work();
    let pays = batches_work <= tuning.part.work && KNOWN_WORK + batches_work / prefixes < work_to_beat;
    if pays || tuning.pruning == PruningPolicy::Always { short } else { program }
}

/// How many different states the `prefixes` of the batches have. Gives `None` if they cannot recur, or if ranges
/// settle many of them, which they do faster for whole windows.
fn estimated_states(program: &Program, prefixes: u64, mut machine: Machine) -> Option<u64> {
    let digits = program.layout.digits();
    let state = program.pruning.state(digits)?;
    let (mut rng, mut settled) = (Rng::with_seed(0), 0);
    let mut counts = HashMap::<SmallVec<[u64; 2]>, u32>::default();
    machine.start(program);
    for sample in 0..(SAMPLES_PER_ROOT * prefixes.isqrt()).min(MAX_SAMPLES) {
        for digit in 0..digits {
            machine.set_digit(program, digit, rng.u32(..program.layout.radix(digit)));
        }
        settled += u64::from(sample < RANGE_SAMPLES && machine.settled_cost(program, digits).is_some());
        if settled > RANGE_SAMPLES / 4 {
            return None;
        }
        *counts.entry(state.iter().map(|&id| machine.scalar(id).to_bits()).collect()).or_default() += 1;
    }
    // Chao's estimator (1984): the more states were seen once rather than twice, the more were not seen at all.
    let [once, twice] = [1, 2].map(|times| counts.values().filter(|&&count| count == times).count() as u64);
    Some(counts.len() as u64 + once * once.saturating_sub(1) / (2 * (twice + 1)))
}
