//! Awk's conversions between numbers and text.

use crate::expr::math::MAX_EXACT;

/// Whole numbers in full, and others as `%.6g`.
pub(super) fn number_text(number: f64) -> String {
    if number.is_infinite() {
        (if number > 0.0 { "+inf" } else { "-inf" }).to_owned()
    } else if number.abs() <= MAX_EXACT && number as i64 as f64 == number {
        itoa::Buffer::new().format(number as i64).to_owned()
    } else if number.abs() > MAX_EXACT {
        format!("{number:.0}")
    } else {
        format!("{}{}", if number < 0.0 { "-" } else { "" }, general(number.abs(), 6, false))
    }
}

/// What `text` is in arithmetic. Plain digits are by far the commonest.
#[inline(always)]
pub(super) fn as_number(text: &str) -> f64 {
    if let [digit @ b'0'..=b'9'] = text.as_bytes() {
        return (digit - b'0').into();
    }
    let digit = |number: u32, byte: u8| byte.is_ascii_digit().then(|| 10 * number + u32::from(byte - b'0'));
    let plain = if text.len() <= 9 { text.bytes().try_fold(0, digit) } else { None };
    plain.map_or_else(|| leading_number(text).map_or(0.0, |found| found.0), f64::from)
}

pub(super) fn whole_text_as_number(text: &str) -> Option<f64> {
    leading_number(text).filter(|(_, rest)| rest.trim_ascii().is_empty()).map(|(number, _)| number)
}

/// The decimal number with which `text` starts, and what follows it.
fn leading_number(text: &str) -> Option<(f64, &str)> {
    let text = text.trim_ascii_start();
    if matches!(text, "+inf" | "-inf") {
        return Some((text.parse().ok()?, ""));
    }
    let bytes = text.as_bytes();
    let skip_one =
        |at: usize, any_of: &[u8]| at + usize::from(bytes.get(at).is_some_and(|byte| any_of.contains(byte)));
    let skip_digits = |at: usize| at + bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mantissa = skip_digits(skip_one(skip_digits(skip_one(0, b"+-")), b"."));
    let marker = skip_one(mantissa, b"eE");
    let with_exponent = if marker > mantissa { skip_digits(skip_one(marker, b"+-")) } else { mantissa };
    [with_exponent, mantissa].into_iter().find_map(|end| Some((text[..end].parse().ok()?, &text[end..])))
}

/// The mantissa and the exponent of `%e`.
pub(super) fn scientific(size: f64, decimals: usize) -> (String, i32) {
    let text = format!("{size:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

/// `%g` of a finite `size` that is not negative.
pub(super) fn general(size: f64, precision: usize, keep_zeros: bool) -> String {
    let decimals = precision.saturating_sub(1);
    let (mantissa, exponent) = scientific(size, decimals);
    let (digits, suffix) = match usize::try_from(decimals as i32 - exponent) {
        Ok(decimals) if exponent >= -4 => (format!("{size:.decimals$}"), String::new()),
        _ => (mantissa, format!("e{exponent:+03}")),
    };
    let trimmed = if keep_zeros || !digits.contains('.') {
        &digits
    } else {
        digits.trim_end_matches('0').trim_end_matches('.')
    };
    format!("{trimmed}{suffix}")
}
