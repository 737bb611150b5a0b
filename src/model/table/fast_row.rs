//! Reads rows in the form in which programs write them: integers with blanks between them, and nothing else.

use super::rows::{Column, Kept};
use crate::math::Cost;
use crate::model::domain::Indexes;

/// Reads rows from `at` on, and stops at `end` or at a line with anything unusual. Returns where.
pub(super) fn read(bytes: &[u8], mut at: usize, end: usize, columns: &[Column], kept: &mut Kept) -> usize {
    while at < end {
        let before = kept.indexes.len();
        let Some(Row { cost, last_value, next }) = row(bytes, at, columns, kept.indexes) else {
            kept.indexes.truncate(before);
            break;
        };
        kept.costs.push(cost);
        at = match columns.last() {
            Some(&Column { indexes: Indexes::Direct { least, table }, is_constant: false, .. })
                if last_value - at < LEAD =>
            {
                let lead = Lead { text: &bytes[at..last_value], indexes: kept.indexes.len() - before - 1 };
                rows_with_same_lead(
                    &bytes[..bytes.len().min(end + WINDOW - 1)],
                    next,
                    lead,
                    (*least, table),
                    kept,
                )
            }
            _ => next,
        };
    }
    at
}

struct Row {
    cost: Cost,
    /// The offsets of its last value, and of the next line.
    last_value: usize,
    next: usize,
}

/// Appends the row's indexes.
#[inline(always)]
fn row(bytes: &[u8], mut at: usize, columns: &[Column], indexes: &mut Vec<u32>) -> Option<Row> {
    let mut last_value = at;
    for column in columns {
        last_value = at;
        let (value, b' ' | b'\t') = integer(bytes, &mut at)? else { return None };
        let index = column.indexes.of(value)?;
        if !column.is_constant {
            indexes.push(index);
        }
    }
    let (cost, next) = match integer(bytes, &mut at)? {
        (cost, b'\n') => (cost, at),
        (cost, b' ') if bytes.get(at) == Some(&b'\n') => (cost, at + 1),
        _ => return None,
    };
    Some(Row { cost: Cost::new(cost), last_value, next })
}

/// All the values of the latest row but the last: their text, and how many indexes they give.
struct Lead<'a> {
    text: &'a [u8],
    indexes: usize,
}

/// A lead is shorter than this, and a window holds it and two short integers.
const LEAD: usize = size_of::<u128>();
const WINDOW: usize = 2 * LEAD;

/// In a table that is in order, most rows differ from the one before only in their last value and their cost.
/// Reads such rows while those are short, and returns where it stops.
#[inline(never)]
fn rows_with_same_lead(
    bytes: &[u8],
    mut at: usize,
    lead: Lead,
    (least, table): (i64, &[u32]),
    kept: &mut Kept,
) -> usize {
    let length = lead.text.len() % LEAD;
    let (text, mask) =
        (lead.text.iter().rev().fold(0, |text, &byte| text << 8 | u128::from(byte)), (1 << (8 * length)) - 1);
    let next_row = |window: &[u8; WINDOW]| {
        if u128::from_le_bytes(*window.first_chunk()?) & mask != text {
            return None;
        }
        let (value, value_length, b' ') = short_integer(window[length..].first_chunk()?)? else {
            return None;
        };
        let cost_at = length + value_length + 1;
        let (cost, cost_length, b'\n') = short_integer(window[cost_at..].first_chunk()?)? else {
            return None;
        };
        Some((Indexes::look_up(least, table, value)?, Cost::new(cost), cost_at + cost_length + 1))
    };
    // In locals, the lengths can stay in registers.
    let (mut indexes, mut costs) = (std::mem::take(kept.indexes), std::mem::take(kept.costs));
    while let Some((index, cost, length)) = bytes.get(at..).and_then(<[u8]>::first_chunk).and_then(next_row) {
        for _ in 0..lead.indexes {
            indexes.push(indexes[indexes.len() - lead.indexes - 1]);
        }
        indexes.push(index);
        costs.push(cost);
        at += length;
    }
    (*kept.indexes, *kept.costs) = (indexes, costs);
    at
}

/// Passes an integer and the byte after it, and returns both.
#[inline(always)]
fn integer(bytes: &[u8], at: &mut usize) -> Option<(i64, u8)> {
    let rest = bytes.get(*at..)?;
    let short = rest.first_chunk().and_then(short_integer).filter(|short| !short.2.is_ascii_digit());
    let (value, length, after) = short.or_else(|| any_integer(rest))?;
    *at += length + 1;
    Some((value, after))
}

/// Up to four digits, read without a branch on their number: the value, the length and the next byte.
#[inline(always)]
fn short_integer(field: &[u8; 5]) -> Option<(i64, usize, u8)> {
    let word = u32::from_le_bytes(*field.first_chunk()?) ^ 0x3030_3030;
    // A byte above 9 has its top bit set, or gets it in the sum.
    let length = ((word | word.wrapping_add(0x7676_7676)) & 0x8080_8080).trailing_zeros() / 8;
    // Neighbours merge into pairs, and the pairs into the number.
    let pairs = (word.checked_shl(32 - 8 * length)?.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff;
    Some(((pairs.wrapping_mul(1 + (100 << 16)) >> 16).into(), length as usize, field[length as usize]))
}

/// The same with blanks or a minus first, or with up to 18 digits.
#[inline(always)]
fn any_integer(bytes: &[u8]) -> Option<(i64, usize, u8)> {
    let start = bytes.iter().position(|byte| !matches!(byte, b' ' | b'\t'))?;
    let first = start + usize::from(bytes[start] == b'-');
    let (mut size, mut end) = (0_i64, first);
    while let digit @ b'0'..=b'9' = *bytes.get(end)? {
        (size, end) = (size.wrapping_mul(10).wrapping_add((digit - b'0').into()), end + 1);
    }
    (1..=18).contains(&(end - first)).then(|| (if first > start { -size } else { size }, end, bytes[end]))
}
