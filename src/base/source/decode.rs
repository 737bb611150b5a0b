//! Turns a file, however it was saved, into UTF-8 with `\n` line ends and plain blanks.

use std::io;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::decompress::decompress;

const CTRL_Z: char = '\x1a';
const VERTICAL_TAB: u8 = 0x0b;
const FORM_FEED: u8 = 0x0c;

/// The text of `bytes`. It always ends with a newline.
pub(super) fn decode(bytes: Vec<u8>) -> io::Result<String> {
    let mut text = normalise(to_utf8(decompress(bytes)?));
    let content = text.trim_end_matches('\n');
    if content.ends_with(CTRL_Z) {
        text.truncate(content.trim_end_matches(CTRL_Z).len());
    }
    if !text.ends_with('\n') {
        text.push('\n');
    }
    Ok(text)
}

fn to_utf8(bytes: Vec<u8>) -> String {
    if let Some(encoding) = utf16_encoding(&bytes) {
        return encoding.decode_with_bom_removal(&bytes).0.into_owned();
    }
    String::from_utf8(bytes).unwrap_or_else(|error| {
        // A file may mix the two, after being edited on several systems.
        let mut text = String::new();
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        text
    })
}

/// Recognises UTF-16 by its byte-order mark or, without one, by a zero in most of every other byte.
fn utf16_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return (encoding != UTF_8).then_some(encoding);
    }
    let units = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let is_high = |byte: usize| {
        2 * units.iter().filter(|unit| unit[byte] == 0 && unit[1 - byte] != 0).count() > units.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(byte, _)| is_high(byte)).map(|(_, encoding)| encoding)
}

fn normalise(text: String) -> String {
    // In pieces, so that the second look at each finds it in the cache.
    let is_plain =
        |piece: &[u8]| piece.is_ascii() && memchr::memchr3(b'\r', VERTICAL_TAB, FORM_FEED, piece).is_none();
    if text.as_bytes().chunks(16 << 10).all(is_plain) {
        return text;
    }
    let mut clean = String::with_capacity(text.len() + 1);
    let mut rest = text.as_str();
    let is_special = |byte: u8| matches!(byte, VERTICAL_TAB..=b'\r' | 0x80..);
    while let Some(plain) = rest.bytes().position(is_special) {
        clean.push_str(&rest[..plain]);
        let mut characters = rest[plain..].chars();
        let special = characters.next();
        rest = characters.as_str();
        match special {
            Some('\r') if rest.starts_with('\n') => {}
            Some('\r') => clean.push('\n'),
            Some('\u{feff}' | '\u{200b}') | None => {}
            Some(blank) if blank.is_whitespace() => clean.push(' '),
            Some(other) => clean.push(other),
        }
    }
    clean + rest
}
