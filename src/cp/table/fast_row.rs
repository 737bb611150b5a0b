//! Reads rows in the form in which programs write them: integers with blanks between them, and nothing else.

use super::{Field, Kept};
use crate::cp::words::short_integer;
use crate::expr::math::Cost;
use crate::problem::Indexes;

/// Reads rows from `at` on, and stops at `end` or at a line with anything unusual. Returns where.
pub(crate) fn read(bytes: &[u8], mut at: usize, end: usize, fields: &[Field], kept: &mut Kept) -> usize {
    let mut run = Run { indexes: [0; RUN], costs: [Cost::ZERO; RUN], length: 0 };
    // Where rows are in no order, runs are looked for only now and then.
    let mut misses = 0_u32;
    while at < end {
        let before = kept.indexes.len();
        let Some(Row { cost, last_value, next }) = row(bytes, at, fields, kept.indexes) else {
            kept.indexes.truncate(before);
            break;
        };
        kept.costs.push(cost);
        at = match fields.last() {
            Some(&Field { indexes: Indexes::Direct { least, table }, is_constant: false, .. })
                if last_value - at < LEAD && (misses < 8 || misses.is_multiple_of(64)) =>
            {
                let next = run.read(
                    &bytes[..bytes.len().min(end + WINDOW - 1)],
                    next,
                    &bytes[at..last_value],
                    *least,
                    table,
                );
                run.append(kept, kept.indexes.len() - before);
                misses = if run.length == 0 { misses.wrapping_add(1) } else { 0 };
                next
            }
            _ => {
                misses = misses.wrapping_add(1);
                next
            }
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
fn row(bytes: &[u8], mut at: usize, fields: &[Field], indexes: &mut Vec<u32>) -> Option<Row> {
    let mut last_value = at;
    for field in fields {
        last_value = at;
        let (value, b' ' | b'\t') = integer(bytes, &mut at)? else { return None };
        let index = field.indexes.of(value)?;
        if !field.is_constant {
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

/// A row's lead, all its values but the last, is shorter than this. A window holds it and two short integers.
const LEAD: usize = size_of::<u128>();
const WINDOW: usize = 2 * LEAD;

const RUN: usize = 64;

/// Rows that differ from the one before them only in their last value and their cost, as most do in a table
/// that is in order.
struct Run {
    indexes: [u32; RUN],
    costs: [Cost; RUN],
    length: usize,
}

impl Run {
    /// Reads rows that start with `lead`, while their integers are short. Returns where it stops.
    #[inline(never)]
    fn read(&mut self, bytes: &[u8], mut at: usize, lead: &[u8], least: i64, table: &[u32]) -> usize {
        let length = lead.len() % LEAD;
        let (text, mask) =
            (lead.iter().rev().fold(0, |text, &byte| text << 8 | u128::from(byte)), (1 << (8 * length)) - 1);
        let row_at = |at: usize| {
            let window: &[u8; WINDOW] = bytes.get(at..at + WINDOW)?.first_chunk()?;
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
            Some((Indexes::look_up(least, table, value)?, Cost::new(cost), at + cost_at + cost_length + 1))
        };
        let mut rows = 0;
        while rows < RUN
            && let Some(row) = row_at(at)
        {
            (self.indexes[rows], self.costs[rows], at) = row;
            rows += 1;
        }
        self.length = rows;
        at
    }

    /// Each row takes its other indexes from the last one that `kept` has.
    fn append(&self, kept: &mut Kept, arity: usize) {
        kept.costs.extend_from_slice(&self.costs[..self.length]);
        let start = kept.indexes.len();
        kept.indexes.resize(start + self.length * arity, 0);
        let (before, new) = kept.indexes.split_at_mut(start);
        for (position, &index) in before[start - arity..start - 1].iter().enumerate() {
            for tuple in new.chunks_exact_mut(arity) {
                tuple[position] = index;
            }
        }
        for (tuple, &index) in new.chunks_exact_mut(arity).zip(&self.indexes) {
            tuple[arity - 1] = index;
        }
    }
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

/// Like [`short_integer`], with blanks or a minus first, or with up to 18 digits.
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
