//! Choices that affect speed and memory, but never the output. The tests force each to its extremes.

#![allow(missing_docs, reason = "only the tests see this")]

use super::isa::Isa;

/// The most tuples in a batch. So many doubles still fit the first-level cache, and a lane's number fits 16 bits.
pub(crate) const MAX_LANES: usize = 4096;

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub isa: Isa,
    pub max_lanes: usize,
    pub pruning: PruningPolicy,
    /// A table that takes more is split into parts, which threads share.
    pub part: Quota,
    /// The work after which a thread offers the others its remaining definitions.
    pub turn_work: u64,
    /// The fewest small formulas of one template that are evaluated side by side.
    pub side_by_side: usize,
    /// The least text that is worth a thread of the reader.
    pub reader_bytes: usize,
    /// The fewest turns of an innermost loop whose `if`, or of a line of data whose values, are worth a batch of the VM.
    pub filtered_turns: u64,
    /// The fewest turns of a formula whose leaves are worth evaluating together.
    pub replayed_turns: usize,
    /// The formulas of a thread's turn, where decimals are rewritten as whole numbers.
    pub rewritten_formulas: usize,
    /// The memory for the diagrams that wait to be written. Others are computed again.
    pub kept_bytes: usize,
    /// A part of a table with more different costs above 2^17 has the table counted as a stream, in this much memory.
    pub large_costs: usize,
    pub counting_bytes: usize,
    /// Tables with no more rows keep them as a list, which is smaller than a diagram. It is below 256.
    pub listed_rows: u64,
    /// The memory for the text of tables that recur.
    pub rendered_bytes: usize,
    /// How often the subtrees of a large diagram must recur, on average, to have their text kept.
    pub tail_uses: u64,
    /// The rows that a thread writes at a time. Their text should stay in the cache until its turn comes.
    pub job_rows: u64,
}

/// When to try pruning. Only tests and benchmarks have a reason to force it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PruningPolicy {
    WhereItPays,
    Always,
    Never,
}

/// When to pause in a table, so that other threads can share the rest and memory stays bounded.
#[derive(Clone, Copy, Debug)]
pub struct Quota {
    pub work: u64,
    pub bytes: usize,
}

impl Quota {
    pub const UNLIMITED: Self = Self { work: u64::MAX, bytes: usize::MAX };
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            isa: Isa::best(),
            max_lanes: MAX_LANES,
            pruning: PruningPolicy::WhereItPays,
            part: Quota { work: 1 << 24, bytes: 2 << 20 },
            turn_work: 1 << 20,
            side_by_side: 8,
            reader_bytes: 64 << 10,
            filtered_turns: 32,
            replayed_turns: 8,
            rewritten_formulas: 64,
            kept_bytes: 56 << 20,
            large_costs: 1 << 15,
            counting_bytes: 48 << 20,
            listed_rows: 16,
            rendered_bytes: 16 << 20,
            tail_uses: 64,
            job_rows: 1 << 15,
        }
    }
}
