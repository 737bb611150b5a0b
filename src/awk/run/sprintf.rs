//! Awk's `sprintf`.

use std::iter::repeat_n;

use super::Trap;
use super::number_text::{general, number_text, scientific};
use super::value::Value;

/// More digits than any double has.
const MAX_DIGITS: usize = 2000;

/// What stands between a `%` and its conversion letter.
#[derive(Default)]
struct Specification {
    flags: String,
    width: usize,
    precision: Option<usize>,
}

/// A converted argument, before padding.
#[derive(Default)]
struct Converted {
    /// A sign or a `0x`, which zeros go after.
    lead: &'static str,
    body: String,
    takes_zeros: bool,
}

/// Fails rather than give more than `room` bytes.
pub(super) fn sprintf(format: &str, arguments: &[Value], room: usize) -> Result<String, Trap> {
    let mut arguments = arguments.iter();
    let mut next = || {
        arguments
            .next()
            .ok_or_else(|| Trap::Wrong("`sprintf` has too few arguments for its format".to_owned()))
    };
    let mut result = String::new();
    let mut rest = format;
    while let Some(percent) = rest.find('%') {
        result.push_str(&rest[..percent]);
        let directive = &rest[percent..];
        rest = &directive[1..];
        let specification = Specification::parse(&mut rest, &mut || next()?.number())?;
        let mut characters = rest.chars();
        let letter = characters.next();
        rest = characters.as_str();
        match letter {
            Some('%') => result.push('%'),
            Some(letter) if "csdiouxXeEfFgG".contains(letter) => {
                let converted = specification.convert(letter, next()?)?;
                if result.len().saturating_add(specification.width.max(converted.body.len())) > room {
                    return Err(Trap::Memory);
                }
                specification.pad(&converted, &mut result);
            }
            // gawk gives these a meaning, so copying them would be wrong.
            Some('$' | '0'..='9' | 'a' | 'A') => {
                return Err(Trap::Wrong(
                    "`sprintf` has no numbered arguments, such as `%2$s`, and no `%a`".to_owned(),
                ));
            }
            _ => result.push_str(&directive[..directive.len() - rest.len()]),
        }
    }
    Ok(result + rest)
}

impl Specification {
    fn parse(rest: &mut &str, star: &mut dyn FnMut() -> Result<f64, Trap>) -> Result<Self, Trap> {
        fn take<'a>(rest: &mut &'a str, any_of: &str) -> &'a str {
            let taken;
            (taken, *rest) =
                rest.split_at(rest.find(|character| !any_of.contains(character)).unwrap_or(rest.len()));
            taken
        }
        let mut number = |rest: &mut &str| match rest.strip_prefix('*') {
            Some(after) => {
                *rest = after;
                star()
            }
            None => Ok(take(rest, "0123456789").parse().unwrap_or(0.0)),
        };
        let mut flags = take(rest, "-+ 0#'").to_owned();
        let width = number(rest)?;
        if width < 0.0 {
            flags.push('-');
        }
        let precision = if take(rest, ".").is_empty() { -1.0 } else { number(rest)? };
        take(rest, "hlL");
        Ok(Self {
            flags,
            width: width.abs() as usize,
            precision: (precision >= 0.0).then_some(precision as usize),
        })
    }

    fn has(&self, flag: char) -> bool {
        self.flags.contains(flag)
    }

    fn convert(&self, letter: char, argument: &Value) -> Result<Converted, Trap> {
        let text = |body| Ok(Converted { body, ..Converted::default() });
        match (letter, argument) {
            ('s', _) => {
                return text(argument.text()?.chars().take(self.precision.unwrap_or(usize::MAX)).collect());
            }
            ('c', Value::String(string)) => return text(string.chars().take(1).collect()),
            _ => {}
        }
        let number = argument.number()?;
        if self.precision > Some(MAX_DIGITS) {
            return Err(Trap::Wrong(format!("`sprintf` is asked for more than {MAX_DIGITS} digits")));
        }
        match letter {
            'c' => text(char::from_u32(number as u32).unwrap_or(char::REPLACEMENT_CHARACTER).into()),
            _ if number.is_infinite() => text(number_text(number)),
            'd' | 'i' => Ok(self.integer(self.sign(number <= -1.0), number_text(number.abs().trunc()))),
            'o' | 'u' | 'x' | 'X' => Ok(self.unsigned(letter, number)),
            _ => Ok(self.floating(letter, number)),
        }
    }

    fn sign(&self, negative: bool) -> &'static str {
        [(negative, "-"), (self.has('+'), "+"), (self.has(' '), " ")]
            .iter()
            .find(|sign| sign.0)
            .map_or("", |sign| sign.1)
    }

    fn integer(&self, lead: &'static str, digits: String) -> Converted {
        let body = match self.precision {
            Some(0) if digits == "0" => String::new(),
            Some(least) => format!("{digits:0>least$}"),
            None => digits,
        };
        Converted { lead, body, takes_zeros: self.precision.is_none() }
    }

    fn unsigned(&self, letter: char, number: f64) -> Converted {
        let bits = if number < 0.0 { (number as i64).cast_unsigned() } else { number as u64 };
        let (marker, digits) = match letter {
            'o' => ("0", format!("{bits:o}")),
            'x' => ("0x", format!("{bits:x}")),
            'X' => ("0X", format!("{bits:X}")),
            _ => ("", bits.to_string()),
        };
        self.integer(if self.has('#') && bits != 0 { marker } else { "" }, digits)
    }

    fn floating(&self, letter: char, number: f64) -> Converted {
        let (size, precision) = (number.abs(), self.precision.unwrap_or(6));
        let mut body = match letter.to_ascii_lowercase() {
            'f' => format!("{size:.precision$}"),
            'e' => {
                let (mantissa, exponent) = scientific(size, precision);
                format!("{mantissa}e{exponent:+03}")
            }
            _ => general(size, precision, self.has('#')),
        };
        if self.has('#') && !body.contains('.') {
            body.insert(body.find('e').unwrap_or(body.len()), '.');
        }
        if letter.is_ascii_uppercase() {
            body.make_ascii_uppercase();
        }
        Converted { lead: self.sign(number.is_sign_negative()), body, takes_zeros: true }
    }

    fn pad(&self, Converted { lead, body, takes_zeros }: &Converted, out: &mut String) {
        let missing = self.width.saturating_sub(lead.len() + body.chars().count());
        let (before, zeros, after) = match (self.has('-'), self.has('0') && *takes_zeros) {
            (true, _) => (0, 0, missing),
            (false, true) => (0, missing, 0),
            (false, false) => (missing, 0, 0),
        };
        out.extend(repeat_n(' ', before).chain(lead.chars()).chain(repeat_n('0', zeros)));
        out.push_str(body);
        out.extend(repeat_n(' ', after));
    }
}
