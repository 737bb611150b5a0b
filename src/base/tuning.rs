//! Choices that affect speed and memory, but never the output. The tests force each to its extremes.

use crate::base::isa::Isa;
use crate::engine::diagram::{PruningPolicy, Quota};
use crate::engine::vm::MAX_LANES;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub isa: Isa,
    pub max_lanes: usize,
    pub pruning: PruningPolicy,
    /// A table that takes more is split into parts, which threads share.
    pub part: Quota,
    /// The work after which a thread offers the others its remaining constraints.
    pub turn_work: u64,
    /// For the signatures of formulas that may recur.
    pub cache_bytes: usize,
    /// For the diagrams that wait to be written. Others are computed again.
    pub kept_bytes: usize,
    /// Tables with no more rows keep them as a list, which is smaller than a diagram.
    pub listed_rows: u64,
    /// For the text of tables that recur.
    pub rendered_bytes: usize,
    /// What a thread writes at a time. Its text should stay in the cache until its turn comes.
    pub job_rows: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            isa: Isa::best(),
            max_lanes: MAX_LANES,
            pruning: PruningPolicy::WhereTheyPay,
            part: Quota { work: 1 << 24, bytes: 2 << 20 },
            turn_work: 1 << 20,
            cache_bytes: 12 << 20,
            kept_bytes: 56 << 20,
            listed_rows: 16,
            rendered_bytes: 16 << 20,
            job_rows: 1 << 15,
        }
    }
}
