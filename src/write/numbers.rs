//! Numbers as decimal digits.

/// The most bytes that writing a number touches.
pub(super) const NUMBER_ROOM: usize = 24;

const GROUP: u64 = 10_000;

/// For each number below `GROUP`: its digits in the low bytes, as in memory, and their count in the top byte.
static DIGITS: [u64; GROUP as usize] = {
    let mut table = [0; GROUP as usize];
    let mut number = 0;
    while number < table.len() {
        let (before, last) =
            (if number < 10 { 0 } else { table[number / 10] }, b'0' as u64 + number as u64 % 10);
        table[number] = (before | last << (8 * (before >> 56))) + (1 << 56);
        number += 1;
    }
    table
};

/// Writes `number` and then `after`, and returns their length. Bytes beyond that are spoilt.
#[inline(always)]
pub(super) fn write_number(room: &mut [u8; NUMBER_ROOM], number: u64, after: u8) -> usize {
    let length = if number < GROUP {
        write_small(room, number)
    } else if number < GROUP * GROUP {
        let length = write_small(room, number / GROUP);
        let low = DIGITS[(number % GROUP) as usize];
        let padded = (low as u32) << (8 * (4 - (low >> 56))) | u32::from_le_bytes(*b"0000");
        room[length..length + 4].copy_from_slice(&padded.to_le_bytes());
        length + 4
    } else {
        write_large(room, number)
    };
    room[length] = after;
    length + 1
}

#[inline(always)]
fn write_small(room: &mut [u8; NUMBER_ROOM], number: u64) -> usize {
    let entry = DIGITS[number as usize];
    room[..4].copy_from_slice(&(entry as u32).to_le_bytes());
    // The mask tells the compiler that later indexes are in bounds.
    (entry >> 56) as usize & 7
}

#[cold]
fn write_large(room: &mut [u8; NUMBER_ROOM], number: u64) -> usize {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number).as_bytes();
    room[..digits.len()].copy_from_slice(digits);
    digits.len()
}

/// The `N` bytes of `buffer` from `at` on, so that one bounds check covers all that is written there.
#[inline(always)]
pub(super) fn room_at<const N: usize>(buffer: &mut [u8], at: usize) -> &mut [u8; N] {
    (&mut buffer[at..at + N]).try_into().expect("the slice has N bytes")
}
