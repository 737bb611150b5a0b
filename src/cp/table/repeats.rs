//! Merges the rows of a table that are about the same tuple.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::hash_table::{Entry, HashTable};

use crate::expr::math::Cost;
use crate::problem::tuple_count;

/// Keeps each tuple at its first place with its last cost. Returns the first row that changes a cost.
pub(crate) fn merge(indexes: &mut Vec<u32>, costs: &mut Vec<Cost>, sizes: &[u32]) -> Option<usize> {
    let arity = sizes.len();
    // Programs write their tuples in order, and then none repeats.
    if costs.len() < 2 || arity > 0 && (is_increasing(indexes, arity) || are_distinct(indexes, sizes)) {
        return None;
    }
    let hasher = RandomState::default();
    let mut places = HashTable::<usize>::with_capacity(costs.len());
    let (mut kept, mut first_change) = (0, None);
    for row in 0..costs.len() {
        let tuple = |row: usize| &indexes[row * arity..][..arity];
        let hash = |&row: &usize| hasher.hash_one(tuple(row));
        match places.entry(hash(&row), |&place| tuple(place) == tuple(row), hash) {
            Entry::Occupied(entry) => {
                let place = *entry.get();
                first_change = first_change.or((costs[place] != costs[row]).then_some(row));
                costs[place] = costs[row];
            }
            Entry::Vacant(entry) => {
                entry.insert(kept);
                indexes.copy_within(row * arity..(row + 1) * arity, kept * arity);
                costs[kept] = costs[row];
                kept += 1;
            }
        }
    }
    indexes.truncate(kept * arity);
    costs.truncate(kept);
    first_change
}

/// Tells from a bit for each tuple. Gives false if those would take more memory than the rows.
fn are_distinct(indexes: &[u32], sizes: &[u32]) -> bool {
    let tuples = tuple_count(sizes.iter().copied()) as usize;
    if tuples / 8 > size_of_val(indexes) {
        return false;
    }
    let (mut seen, mut repeats) = (vec![0_u64; tuples.div_ceil(64)], 0);
    for tuple in indexes.chunks_exact(sizes.len()) {
        let number = tuple
            .iter()
            .zip(sizes)
            .fold(0, |number, (&index, &size)| number * size as usize + index as usize);
        let (word, bit) = (&mut seen[number / 64], 1 << (number % 64));
        repeats |= *word & bit;
        *word |= bit;
    }
    repeats == 0
}

fn is_increasing(indexes: &[u32], arity: usize) -> bool {
    fn of<const ARITY: usize>(indexes: &[u32]) -> bool {
        let number = |tuple: &[u32; ARITY]| {
            tuple.iter().fold(0, |number, &index| number << u32::BITS | u128::from(index))
        };
        indexes.as_chunks().0.iter().map(number).is_sorted_by(|a, b| a < b)
    }
    match arity {
        2 => of::<2>(indexes),
        3 => of::<3>(indexes),
        _ => indexes.chunks_exact(arity).is_sorted_by(|a, b| a < b),
    }
}
