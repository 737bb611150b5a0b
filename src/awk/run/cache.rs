//! Remembers recent calls. A function of a fast variable meets the same arguments in every batch.
//!
//! What does not fit the [`Memo`] goes into small tables of the thread's own, where later calls replace it.

use super::Memo;
use crate::awk::Library;
use crate::expr::FunctionId;

/// The size of the table for each number of arguments.
const WORDS: usize = 1 << 16;

/// An entry is the result, the steps, the function plus one (0 is empty), then the arguments.
const HEADER: usize = 3;

/// Looking a call up takes about as long as this many steps.
const LOOKUP_STEPS: i64 = 25;

/// What a function's look-ups may lose before they stop, and what its steps must add up to for each step
/// that is then risked on trying again.
const STARTING_CREDIT: i64 = (WORDS as i64) * LOOKUP_STEPS / 2;
const STEPS_PER_CREDIT: i64 = 64;

pub(crate) struct CallCache<'a> {
    memo: &'a Memo,
    /// Direct-mapped tables, by number of arguments.
    tables: Vec<Vec<u64>>,
    /// By function: the steps that look-ups have saved, less those that they took.
    credit: Vec<i64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Answer {
    pub result: f64,
    pub steps: u64,
}

impl<'a> CallCache<'a> {
    pub fn new(library: &'a Library) -> Self {
        Self {
            memo: &library.memo,
            tables: Vec::new(),
            credit: vec![STARTING_CREDIT; library.functions.len()],
        }
    }

    /// Whether to look up the next calls. It stops for a quick function whose arguments never repeat.
    pub fn pays(&self, function: FunctionId) -> bool {
        self.credit[function.0 as usize] > 0
    }

    /// Notes the steps of calls that were run.
    pub fn bypassed(&mut self, function: FunctionId, steps: u64) {
        self.earn(function, steps.cast_signed() / STEPS_PER_CREDIT);
    }

    /// The call would run `gain` times as fast as its steps suggest.
    #[inline]
    pub fn find(&mut self, function: FunctionId, arguments: &[f64], gain: u64) -> Option<Answer> {
        let found = self.memo.entry(function, arguments).and_then(|entry| entry.get()).or_else(|| {
            // Until an answer has not fitted the memo, there is no table to look in.
            self.tables.get(arguments.len()).filter(|table| !table.is_empty())?;
            let entry = self.entry(function, arguments);
            let is_it = key(function, arguments).eq(entry[HEADER - 1..].iter().copied());
            is_it.then(|| Answer { result: f64::from_bits(entry[0]), steps: entry[1] })
        });
        self.earn(function, found.map_or(0, |answer| (answer.steps / gain).cast_signed()) - LOOKUP_STEPS);
        found
    }

    #[inline]
    pub fn remember(
        &mut self,
        function: FunctionId,
        arguments: &[f64],
        answer @ Answer { result, steps }: Answer,
    ) {
        if !self.memo.entry(function, arguments).is_some_and(|entry| entry.set(answer)) {
            let words = [result.to_bits(), steps].into_iter().chain(key(function, arguments));
            self.entry(function, arguments).iter_mut().zip(words).for_each(|(stored, word)| *stored = word);
        }
    }

    fn earn(&mut self, function: FunctionId, steps: i64) {
        let credit = &mut self.credit[function.0 as usize];
        *credit = credit.saturating_add(steps).min(STARTING_CREDIT);
    }

    #[inline]
    fn entry(&mut self, function: FunctionId, arguments: &[f64]) -> &mut [u64] {
        let width = HEADER + arguments.len();
        if self.tables.get(arguments.len()).is_none_or(Vec::is_empty) {
            self.tables.resize(self.tables.len().max(arguments.len() + 1), Vec::new());
            self.tables[arguments.len()] = vec![0; WORDS + width];
        }
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(26) ^ word ^ (word >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = key(function, arguments).fold(0, mix);
        let start = (hash >> (u64::BITS - WORDS.ilog2())) as usize & !(width.next_power_of_two() - 1);
        &mut self.tables[arguments.len()][start..start + width]
    }
}

fn key(function: FunctionId, arguments: &[f64]) -> impl Iterator<Item = u64> {
    std::iter::once(u64::from(function.0) + 1).chain(arguments.iter().map(|argument| argument.to_bits()))
}
