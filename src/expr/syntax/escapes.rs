//! The escape sequences of string literals.

/// The value of the literal with `raw` between its quotes.
pub(crate) fn unescape(raw: &str) -> String {
    let mut value = String::new();
    let mut rest = raw;
    while let Some((plain, escaped)) = rest.split_once('\\') {
        value.push_str(plain);
        let (radix, digits, most) =
            escaped.strip_prefix('x').map_or((8, escaped, 3), |digits| (16, digits, 2));
        let length = digits.chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
        if let Ok(code) = u32::from_str_radix(&digits[..length], radix) {
            value.push(char::from(code as u8));
            rest = &digits[length..];
            continue;
        }
        let mut characters = escaped.chars();
        value.extend(characters.next().and_then(|character| match character {
            '\n' => None,
            'a' => Some('\x07'),
            'b' => Some('\x08'),
            't' => Some('\t'),
            'n' => Some('\n'),
            'v' => Some('\x0b'),
            'f' => Some('\x0c'),
            'r' => Some('\r'),
            other => Some(other),
        }));
        rest = characters.as_str();
    }
    value + rest
}
