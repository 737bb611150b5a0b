//! Remembers recent calls. A function of a fast variable meets the same arguments in every batch.

use crate::tree::FunctionId;

/// The size of the table for each number of arguments.
const WORDS: usize = 1 << 16;

/// An entry is the result, the steps, the function plus one (0 is empty), then the arguments.
const HEADER: usize = 3;

#[derive(Default)]
pub(super) struct CallCache {
    /// Direct-mapped tables, by number of arguments.
    tables: Vec<Vec<u64>>,
}

/// Where a call that is not known belongs.
pub(super) struct Vacancy(usize);

impl CallCache {
    #[inline]
    pub fn find(&mut self, function: FunctionId, arguments: &[f64]) -> Result<(f64, u64), Vacancy> {
        let width = HEADER + arguments.len();
        if self.tables.get(arguments.len()).is_none_or(Vec::is_empty) {
            self.tables.resize(self.tables.len().max(arguments.len() + 1), Vec::new());
            self.tables[arguments.len()] = vec![0; WORDS + width];
        }
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(26) ^ word ^ (word >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = key(function, arguments).fold(0, mix);
        let start = ((hash >> 32) as usize % WORDS) & !(width.next_power_of_two() - 1);
        let entry = &self.tables[arguments.len()][start..start + width];
        if key(function, arguments).eq(entry[2..].iter().copied()) {
            Ok((f64::from_bits(entry[0]), entry[1]))
        } else {
            Err(Vacancy(start))
        }
    }

    #[inline]
    pub fn remember(
        &mut self,
        Vacancy(start): Vacancy,
        function: FunctionId,
        arguments: &[f64],
        (result, steps): (f64, u64),
    ) {
        let entry = &mut self.tables[arguments.len()][start..start + HEADER + arguments.len()];
        entry[..HEADER].copy_from_slice(&[result.to_bits(), steps, u64::from(function.0) + 1]);
        entry[HEADER..].copy_from_slice(bytemuck::cast_slice(arguments));
    }
}

fn key(function: FunctionId, arguments: &[f64]) -> impl Iterator<Item = u64> {
    std::iter::once(u64::from(function.0) + 1).chain(arguments.iter().map(|argument| argument.to_bits()))
}
