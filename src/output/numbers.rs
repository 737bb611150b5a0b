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

/// The text of the first so many numbers, each with the byte that follows it, so that one copy writes both.
pub(super) struct DecimalCache {
    after: u8,
    /// How many digits follow a point.
    places: u8,
    /// The top byte of each is its length.
    texts: Vec<u64>,
}

#[derive(Clone, Copy)]
pub(super) struct Decimals<'a> {
    after: u8,
    places: u8,
    texts: &'a [u64],
}

impl DecimalCache {
    const MOST: u64 = 1 << 16;

    pub fn new(after: u8, places: u8) -> Self {
        Self { after, places, texts: Vec::new() }
    }

    /// Prepares for writing `uses` numbers up to `largest`, as far as that pays.
    pub fn prepare(&mut self, largest: u64, uses: u64) -> Decimals<'_> {
        // With more places, not even 0 fits an entry.
        let most = if self.places <= 4 { Self::MOST } else { 0 };
        let wanted = largest.saturating_add(1).min(most).min(uses.saturating_add(self.texts.len() as u64));
        for number in self.texts.len() as u64..wanted {
            let mut room = [0; NUMBER_ROOM];
            room[7] = write_other(&mut room, number, self.places, self.after) as u8;
            self.texts.push(u64::from_le_bytes(*room_at(&mut room, 0)));
        }
        Decimals { after: self.after, places: self.places, texts: &self.texts }
    }
}

impl Decimals<'_> {
    /// Like [`write_number`].
    #[inline(always)]
    pub fn write(self, room: &mut [u8; NUMBER_ROOM], number: u64) -> usize {
        self.write_if_cached(room, number)
            .unwrap_or_else(|| write_other(room, number, self.places, self.after))
    }

    #[inline(always)]
    pub fn write_if_cached(self, room: &mut [u8; NUMBER_ROOM], number: u64) -> Option<usize> {
        let text = self.texts.get(usize::try_from(number).ok()?)?;
        *room_at(room, 0) = text.to_le_bytes();
        Some((text >> 56) as usize)
    }
}

/// Out of line, to keep the loops that call it tight.
#[cold]
#[inline(never)]
fn write_other(room: &mut [u8; NUMBER_ROOM], number: u64, places: u8, after: u8) -> usize {
    if places == 0 {
        return write_number(room, number, after);
    }
    let (one, places) = (10_u64.pow(places.into()), usize::from(places));
    let point = write_number(room, number / one, b'.');
    // A leading 1 keeps the zeros of the fraction.
    let mut fraction = [0; NUMBER_ROOM];
    write_number(&mut fraction, one + number % one, after);
    room[point..=point + places].copy_from_slice(&fraction[1..=places + 1]);
    point + places + 1
}

/// The `N` bytes of `buffer` from `at` on, so that one bounds check covers all that is written there.
#[inline(always)]
pub(super) fn room_at<const N: usize>(buffer: &mut [u8], at: usize) -> &mut [u8; N] {
    (&mut buffer[at..at + N]).try_into().expect("the slice has N bytes")
}
