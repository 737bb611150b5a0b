//! Gives a text `\n` line ends and plain blanks, so that the scanners need know no others.

const CTRL_Z: char = '\x1a';
const VERTICAL_TAB: u8 = 0x0b;
const FORM_FEED: u8 = 0x0c;

/// The result always ends with a newline.
pub(super) fn normalise(text: String) -> String {
    let mut text = with_plain_blanks(text);
    let content = text.trim_end_matches('\n');
    if content.ends_with(CTRL_Z) {
        text.truncate(content.trim_end_matches(CTRL_Z).len());
    }
    if !text.ends_with('\n') {
        text.push('\n');
    }
    text
}

fn with_plain_blanks(text: String) -> String {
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
