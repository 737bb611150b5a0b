//! Joins each line that ends in `\`, or within brackets, to the next, so that nothing else need know of it.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u8x64};

use crate::base::isa::Isa;
use crate::base::source::{Span, Text};
use crate::cp::without_comment;
use crate::cp::words::quoted_length;

pub(in crate::cp) fn join_continued_lines(text: &mut Text, within: Span, isa: Isa) {
    text.join(&after_backslashes(text, within));
    let mut start = within.start;
    while start < within.end {
        let file = Span::new(start, text.file_end(start));
        if let Some(first) = first_open_line(text, file, isa) {
            text.join(&within_brackets(text, Span::new(first, file.end)));
        }
        start = file.end;
    }
}

/// The ends of lines from a backslash on. One in a comment continues nothing, and one may have a comment after it.
fn after_backslashes(text: &Text, within: Span) -> Vec<Span> {
    let (mut ends, mut start) = (Vec::new(), within.start);
    while let Some(distance) = memchr::memchr(b'\\', &text.as_str().as_bytes()[start..within.end]) {
        let line = text.line_around(start + distance);
        let content = without_comment(text, line);
        start = line.end + 1;
        if text[content].ends_with('\\') && start < text.file_end(line.end) {
            ends.push(Span::new(content.end - 1, start));
        }
    }
    ends
}

/// The ends of the lines that lie between a bracket and its match. One that is never closed gets its error from the parser.
fn within_brackets(text: &Text, lines: Span) -> Vec<Span> {
    // For each open bracket, how many ends were waiting when it was opened.
    let (mut open, mut waiting, mut joined) = (Vec::new(), Vec::new(), Vec::new());
    for line in text.lines(lines) {
        let content = without_comment(text, line);
        for_each_bracket(&text[content], |opens| {
            if opens {
                open.push(waiting.len());
            } else if let Some(before) = open.pop() {
                joined.extend(waiting.drain(before..));
            }
        });
        if !open.is_empty() {
            waiting.push(Span::new(content.end, line.end + 1));
        }
    }
    joined
}

/// Tells for each bracket outside quotes whether it opens.
fn for_each_bracket(content: &str, mut visit: impl FnMut(bool)) {
    let (bytes, mut at) = (content.as_bytes(), 0);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'"' => at += quoted_length(&bytes[at..]).unwrap_or(1) - 1,
            b'(' | b'[' | b'{' => visit(true),
            b')' | b']' | b'}' => visit(false),
            _ => {}
        }
        at += 1;
    }
}

/// The start of the first of `lines` that leaves a bracket open. Most large models have none, so this must be fast.
fn first_open_line(text: &Text, lines: Span, isa: Isa) -> Option<usize> {
    let is_open = |end: usize| {
        let (line, mut depth) = (text.line_around(end), 0_usize);
        for_each_bracket(&text[without_comment(text, line)], |opens| {
            depth = if opens { depth + 1 } else { depth.saturating_sub(1) };
        });
        (depth > 0).then_some(line.start)
    };
    let bytes = text[lines].as_bytes();
    dispatch!(isa.level(), simd => find_suspect(simd, bytes, |end| is_open(lines.start + end)))
}

/// Gives `examine` the newline of each line that has more opening brackets than closing ones, or a comment or a quote in
/// which they may hide, until it finds something.
#[inline(always)]
fn find_suspect<S: Simd>(simd: S, bytes: &[u8], examine: impl Fn(usize) -> Option<usize>) -> Option<usize> {
    let (blocks, rest) = bytes.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let (mut balance, mut may_hide) = (0_i64, false);
    for (number, block) in blocks.iter().chain([&last]).enumerate() {
        let block = u8x64::from_slice(simd, block);
        // Setting this bit makes a brace of a square bracket.
        let folded = block | 0x20;
        let mut opens = (block.simd_eq(b'(') | folded.simd_eq(b'{')).to_bitmask();
        let mut closes = (block.simd_eq(b')') | folded.simd_eq(b'}')).to_bitmask();
        let mut hiding = (block.simd_eq(b'#') | block.simd_eq(b'"')).to_bitmask();
        let mut newlines = block.simd_eq(b'\n').to_bitmask();
        if opens | closes | hiding == 0 && balance == 0 && !may_hide {
            continue;
        }
        while newlines != 0 {
            let line = newlines ^ (newlines - 1);
            balance += i64::from((opens & line).count_ones()) - i64::from((closes & line).count_ones());
            if (balance > 0 || may_hide || hiding & line != 0)
                && let Some(found) = examine(64 * number + newlines.trailing_zeros() as usize)
            {
                return Some(found);
            }
            (balance, may_hide) = (0, false);
            [opens, closes, hiding, newlines] =
                [opens & !line, closes & !line, hiding & !line, newlines & !line];
        }
        balance += i64::from(opens.count_ones()) - i64::from(closes.count_ones());
        may_hide |= hiding != 0;
    }
    None
}
