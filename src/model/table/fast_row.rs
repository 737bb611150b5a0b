//! Reads a row in the form in which programs write them: short integers with one blank between them.

use super::Column;
use crate::math::Cost;

/// Appends the row's indexes and returns its cost and the next line's offset. Gives up on anything unusual.
#[inline(always)]
pub(super) fn read(
    bytes: &[u8],
    mut at: usize,
    columns: &[Column],
    indexes: &mut Vec<u32>,
) -> Option<(Cost, usize)> {
    while matches!(bytes.get(at)?, b' ' | b'\t') {
        at += 1;
    }
    for column in columns {
        let (value, b' ' | b'\t') = integer(bytes, &mut at)? else { return None };
        let index = column.indexes.of(value)?;
        if !column.is_constant {
            indexes.push(index);
        }
    }
    match integer(bytes, &mut at)? {
        (cost, b'\n') => Some((Cost::new(cost), at)),
        (cost, b' ') if bytes.get(at) == Some(&b'\n') => Some((Cost::new(cost), at + 1)),
        _ => None,
    }
}

/// Passes an integer and the byte after it, and returns both.
#[inline(always)]
fn integer(bytes: &[u8], at: &mut usize) -> Option<(i64, u8)> {
    let negative = *bytes.get(*at)? == b'-';
    *at += usize::from(negative);
    let (mut size, mut length) = digits(bytes, *at)?;
    if length == 8 {
        let (more, extra) = digits(bytes, *at + 8).unwrap_or((0, 0));
        (size, length) = (size * 10_i64.pow(extra as u32) + more, 8 + extra);
    }
    *at += length + 1;
    Some((if negative { -size } else { size }, *bytes.get(*at - 1)?))
}

/// The value and length of up to eight digits, found without a branch on their number.
#[inline(always)]
fn digits(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let word = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?) ^ (EACH * u64::from(b'0'));
    // A byte above 9 has its top bit set, or gets it from this sum.
    let others = (word | word.wrapping_add(EACH * 0x76)) & (EACH * 0x80);
    let length = others.trailing_zeros() / 8;
    // Neighbours merge into pairs, fours and then all eight.
    let ones = word.checked_shl(64 - 8 * length)?;
    let pairs = (ones.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_ffff_0000_ffff;
    Some(((fours.wrapping_mul(1 + (10_000 << 32)) >> 32) as i64, length as usize))
}
