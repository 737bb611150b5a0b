//! Numbers as decimal digits.

/// The most bytes that writing a number touches.
pub(super) const NUMBER_ROOM: usize = 24;

const GROUP: u64 = 10_000;

/// The four digits of each number below `GROUP`, as in memory.
static DIGITS: [u32; GROUP as usize] = {
    let mut table = [u32::from_le_bytes(*b"0000"); GROUP as usize];
    let mut number = 1;
    while number < table.len() {
        table[number] = table[number / 10] >> 8 | (b'0' as u32 + number as u32 % 10) << 24;
        number += 1;
    }
    table
};

/// Writes `number` and then `after`, and returns their length. Bytes beyond that are spoilt.
#[inline(always)]
pub(super) fn write_number(room: &mut [u8; NUMBER_ROOM], number: u64, after: u8) -> usize {
    write_if_short(room, number, after).unwrap_or_else(|| {
        let length = write_large(room, number);
        room[length] = after;
        length + 1
    })
}

/// The same for up to eight digits. It has no branch on how many there are, which would be hard to predict.
#[inline(always)]
pub(super) fn write_if_short(room: &mut [u8; NUMBER_ROOM], number: u64, after: u8) -> Option<usize> {
    let (high, low) = (DIGITS.get(usize::try_from(number / GROUP).ok()?)?, DIGITS[(number % GROUP) as usize]);
    let digits = u64::from(*high) | u64::from(low) << 32;
    // The last digit stays even if it is a zero.
    let zeros = (digits ^ u64::from_le_bytes(*b"00000000") | 1 << 56).trailing_zeros() as usize / 8;
    *room_at(room, 0) = (digits >> (8 * zeros)).to_le_bytes();
    room[8 - zeros] = after;
    Some(9 - zeros)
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
    /// The same, with no text ready for numbers above `most`.
    pub fn up_to(self, most: u64) -> Self {
        Self { texts: &self.texts[..most.saturating_add(1).min(self.texts.len() as u64) as usize], ..self }
    }

    pub fn has(self, number: u64) -> bool {
        number < self.texts.len() as u64
    }

    /// The byte after each number, if they have no point.
    pub fn after_whole(self) -> Option<u8> {
        (self.places == 0).then_some(self.after)
    }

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length() {
        let around_powers =
            (0..20).flat_map(|power| [10_u64.pow(power) - 1, 10_u64.pow(power), 10_u64.pow(power) + 1]);
        for number in (0..200_000).chain(around_powers).chain([u64::MAX]) {
            let mut room = [0; NUMBER_ROOM];
            let length = write_number(&mut room, number, b',');
            assert_eq!(room[..length], *format!("{number},").as_bytes());
        }
    }
}
