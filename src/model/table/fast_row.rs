//! Reads rows in the form in which programs write them: short integers with one blank between them.

use super::rows::{Column, Kept};
use crate::math::Cost;

/// Reads rows from `at` on, and stops at `end` or at a line with anything unusual. Returns where.
#[inline(never)]
pub(super) fn read(bytes: &[u8], mut at: usize, end: usize, columns: &[Column], kept: &mut Kept) -> usize {
    let Some((last, leading)) = columns.split_last() else { return at };
    let mut lead = Lead { text: 1, mask: 0, length: 0, indexes: Vec::new() };
    // In locals, the lengths can stay in registers.
    let (mut indexes, mut costs) = (std::mem::take(kept.indexes), std::mem::take(kept.costs));
    while at < end {
        let Some((index, cost, next)) = row(bytes, at, &mut lead, leading, last) else { break };
        for &index in &lead.indexes {
            indexes.push(index);
        }
        if !last.is_constant {
            indexes.push(index);
        }
        costs.push(cost);
        at = next;
    }
    (*kept.indexes, *kept.costs) = (indexes, costs);
    at
}

/// All the values of a row but the last. In a table that is in order, the next row mostly has the same.
struct Lead {
    /// Its bytes, if they fit. If not, `text` is outside `mask`.
    text: u128,
    mask: u128,
    length: usize,
    indexes: Vec<u32>,
}

/// Returns the row's last index, its cost and the next line's offset.
#[inline(always)]
fn row(
    bytes: &[u8],
    start: usize,
    lead: &mut Lead,
    leading: &[Column],
    last: &Column,
) -> Option<(u32, Cost, usize)> {
    let text = u128::from_le_bytes(*bytes.get(start..)?.first_chunk()?);
    if text & lead.mask != lead.text {
        let mut at = start;
        lead.indexes.clear();
        for column in leading {
            let index = index(bytes, &mut at, column)?;
            lead.indexes.extend((!column.is_constant).then_some(index));
        }
        lead.length = at - start;
        (lead.text, lead.mask) = if lead.length < size_of::<u128>() {
            let mask = (1 << (8 * lead.length)) - 1;
            (text & mask, mask)
        } else {
            (1, 0)
        };
    }
    let mut at = start + lead.length;
    let index = index(bytes, &mut at, last)?;
    match integer(bytes, &mut at)? {
        (cost, b'\n') => Some((index, Cost::new(cost), at)),
        (cost, b' ') if bytes.get(at) == Some(&b'\n') => Some((index, Cost::new(cost), at + 1)),
        _ => None,
    }
}

#[inline(always)]
fn index(bytes: &[u8], at: &mut usize, column: &Column) -> Option<u32> {
    let (value, b' ' | b'\t') = integer(bytes, at)? else { return None };
    column.indexes.of(value)
}

/// Passes an integer and the byte after it, and returns both.
#[inline(always)]
fn integer(bytes: &[u8], at: &mut usize) -> Option<(i64, u8)> {
    let field: &[u8; 5] = bytes.get(*at..*at + 5)?.first_chunk()?;
    // Up to four digits take no branch on their number. A byte above 9 has its top bit set, or gets it in the sum.
    let word = u32::from_le_bytes(*field.first_chunk()?) ^ 0x3030_3030;
    let length = ((word | word.wrapping_add(0x7676_7676)) & 0x8080_8080).trailing_zeros() / 8;
    let after = field[length as usize];
    if length == 0 || after.is_ascii_digit() {
        let (value, length) = any_integer(&bytes[*at..])?;
        *at += length + 1;
        return Some((value, *bytes.get(*at - 1)?));
    }
    *at += length as usize + 1;
    // Neighbours merge into pairs, and the pairs into the number.
    let pairs = ((word << (32 - 8 * length)).wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff;
    Some(((pairs.wrapping_mul(1 + (100 << 16)) >> 16).into(), after))
}

/// With blanks or a minus before it, or up to 18 digits. Returns its value and where it ends.
#[inline(always)]
fn any_integer(bytes: &[u8]) -> Option<(i64, usize)> {
    let start = bytes.iter().position(|byte| !matches!(byte, b' ' | b'\t'))?;
    let first = start + usize::from(bytes[start] == b'-');
    let (mut size, mut end) = (0_i64, first);
    while let Some(digit @ b'0'..=b'9') = bytes.get(end) {
        (size, end) = (size.wrapping_mul(10).wrapping_add((digit - b'0').into()), end + 1);
    }
    (1..=18).contains(&(end - first)).then(|| (if first > start { -size } else { size }, end))
}
