//! Steps are weighted, so that the limit on them is roughly a limit on time.

use super::code::{Code, Instruction};
use crate::expr::math::MAX_EXACT;

const SLOW: usize = 10;

/// What `%` takes in addition, if its dividend has more bits than a double's fraction.
pub(super) const LONG_DIVISION: i64 = 1000;

/// What each part takes when a string or a key is joined, if it is no fraction.
pub(super) const PART: usize = 15;

/// What it takes to read or write so many `bytes` of text. Short strings are free, so a trace need not count theirs.
#[inline(always)]
pub(super) fn of_text(bytes: usize) -> usize {
    bytes.saturating_sub(32) / 8
}

/// What an instruction takes whatever its operands.
pub(super) fn of(instruction: &Instruction, functions: &[Code]) -> u32 {
    let steps = match instruction {
        Instruction::Remainder { .. } => SLOW / 2,
        Instruction::Infix { .. } | Instruction::Length { .. } | Instruction::ToNumber { .. } => SLOW,
        Instruction::SubstringNumber { .. } => 2 * SLOW,
        Instruction::Builtin { count, .. } => SLOW * *count as usize,
        Instruction::Call { function, .. } => {
            let code = &functions[function.0 as usize];
            SLOW + code.numbers.len() / 4 + 2 * code.values + 40 * code.arrays.len()
        }
        Instruction::Dynamic { operands, .. } => 25 + 4 * operands.len(),
        _ => 1,
    };
    steps.try_into().unwrap_or(u32::MAX)
}

#[inline(always)]
pub(super) fn is_long_division(dividend: f64) -> bool {
    dividend.abs() > MAX_EXACT
}
