//! Numbers as decimal digits.

/// The most bytes that writing a number touches.
pub(super) const NUMBER_ROOM: usize = 24;

const GROUP: u64 = 10_000;

/// The digits of each number below `GROUP`, in the low bytes, as in memory.
static DIGITS: [u32; GROUP as usize] = {
    let mut table = [0; GROUP as usize];
    let mut number = 0;
    while number < table.len() {
        let last = b'0' as u32 + number as u32 % 10;
        table[number] =
            if number < 10 { last } else { table[number / 10] | last << (8 * length_of(table[number / 10])) };
        number += 1;
    }
    table
};

#[inline(always)]
const fn length_of(digits: u32) -> usize {
    (digits | 1).ilog2() as usize / 8 + 1
}

/// Writes `number` and then `after`, and returns their length. Bytes beyond that are spoilt.
#[inline(always)]
pub(super) fn write_number(room: &mut [u8; NUMBER_ROOM], number: u64, after: u8) -> usize {
    let length = if number < GROUP {
        write_small(room, number)
    } else if number < GROUP * GROUP {
        let length = write_small(room, number / GROUP);
        let low = DIGITS[(number % GROUP) as usize];
        let padded = low << (8 * (4 - length_of(low))) | u32::from_le_bytes(*b"0000");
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
    let digits = DIGITS[number as usize];
    room[..4].copy_from_slice(&digits.to_le_bytes());
    length_of(digits)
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
