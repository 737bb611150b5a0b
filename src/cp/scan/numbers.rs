//! Reads many lines of plain numbers at once, on all threads.

use crate::base::pages::ask_for_huge_pages;
use crate::base::parallel;
use crate::base::source::Span;
use crate::cp::words::short_integer;
use crate::expr::math::Entries;
use crate::expr::syntax::short_number;

/// The bytes that are looked at together.
const STEP: usize = 256;

#[derive(Default)]
pub(in crate::cp) struct Scanned {
    pub numbers: Entries,
    /// For each line: the offset of its newline, and how many numbers there are up to it.
    pub lines: Vec<(usize, usize)>,
    /// Whether it has met a cell that is no short number.
    has_stopped: bool,
}

#[inline(always)]
fn is_separator(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b',' | b';' | b'\n')
}

/// How far from the start of `span` there are only the bytes of plain numbers, to within a step.
pub(in crate::cp) fn plain_end(text: &[u8], span: Span) -> usize {
    let is_plain = |byte: u8| byte.is_ascii_digit() | is_separator(byte) | (byte == b'-') | (byte == b'.');
    let blocks = text[span.start..span.end].chunks(STEP);
    let plain = blocks.take_while(|block| block.iter().fold(true, |all, &byte| all & is_plain(byte))).count();
    span.end.min(span.start + plain * STEP)
}

/// Reads the whole lines at the start of `span` that have only short numbers. A thread takes at least `thread_bytes`.
pub(in crate::cp) fn scan(text: &[u8], span: Span, threads: usize, thread_bytes: usize) -> Scanned {
    let end = span.end.min(plain_end(text, span) + STEP);
    let parts = threads.min((end - span.start) / thread_bytes).max(1);
    let boundary = |part: usize| match span.start + part * ((end - span.start) / parts) {
        _ if part == parts => end,
        start if part == 0 => start,
        near => text[near..end]
            .iter()
            .position(|&byte| is_separator(byte))
            .map_or(end, |distance| near + distance),
    };
    let stretches: Vec<_> = (0..parts).map(|part| Span::new(boundary(part), boundary(part + 1))).collect();
    let mut all = Scanned::default();
    // The first list gets room for them all, since the others are appended to it.
    let room = |stretch: Span| if stretch.start == span.start { end - span.start } else { stretch.len() };
    for part in parallel::map(&stretches, |&stretch| scan_stretch(text, stretch, room(stretch))) {
        let before = all.numbers.len();
        all.lines.extend(part.lines.iter().map(|&(end, count)| (end, before + count)));
        all.numbers.append(part.numbers);
        if part.has_stopped {
            break;
        }
    }
    all.numbers.truncate(all.lines.last().map_or(0, |line| line.1));
    all
}

/// Makes room for the numbers of so many `bytes`. Growing the list would copy it, and pages that stay unused cost nothing.
fn scan_stretch(text: &[u8], stretch: Span, bytes: usize) -> Scanned {
    let mut shorts = Vec::new();
    _ = shorts.try_reserve_exact(bytes / 2);
    ask_for_huge_pages(shorts.spare_capacity_mut());
    let (mut scanned, mut at) =
        (Scanned { numbers: Entries::Shorts(shorts), ..Scanned::default() }, stretch.start);
    while at < stretch.end {
        if let Entries::Shorts(shorts) = &mut scanned.numbers {
            at = scan_shorts(&text[..stretch.end], at, shorts);
        }
        match text.get(at).filter(|_| at < stretch.end) {
            Some(b'\n') => scanned.lines.push((at, scanned.numbers.len())),
            Some(&byte) if !is_separator(byte) => {
                let number = short_number(&text[at..], b'.')
                    .filter(|(_, length)| text.get(at + length).copied().is_some_and(is_separator));
                let Some((value, length)) = number else { return Scanned { has_stopped: true, ..scanned } };
                scanned.numbers.push(value);
                at += length - usize::from(text[at + length] == b'\n');
            }
            _ => {}
        }
        at += 1;
    }
    scanned
}

/// Reads integers of up to four digits that have one blank or comma after each, as most data has. Returns where it stops.
#[inline(never)]
fn scan_shorts(text: &[u8], mut at: usize, shorts: &mut Vec<i16>) -> usize {
    const BLANKS: u64 = 0x2030_2030_2030_2030;
    while let Some(window) = text[at..].first_chunk::<8>() {
        // Flags and other single digits come four at a time.
        let word = u64::from_le_bytes(*window) ^ BLANKS;
        if (word | word.wrapping_add(0x0006_0006_0006_0006)) & 0xfff0_fff0_fff0_fff0 == 0 {
            shorts.extend_from_slice(&[0, 16, 32, 48].map(|shift| (word >> shift) as i16));
            at += 8;
            continue;
        }
        let sign = usize::from(window[0] == b'-');
        let field = window[sign..].first_chunk().expect("the window has room");
        match short_integer(field) {
            Some((size, length, b' ' | b',')) if size > 0 || sign == 0 => {
                shorts.push(size as i16 * (1 - 2 * sign as i16));
                at += sign + length + 1;
            }
            _ => break,
        }
    }
    at
}
