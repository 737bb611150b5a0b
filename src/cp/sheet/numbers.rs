//! Reads the numbers in cells, which may have decimal commas and thousands separators.

use crate::cp::words::short_number;

/// What spreadsheets and programs write where a number is missing. Such a cell is no heading.
const PLACEHOLDERS: &[&str] =
    &["na", "n/a", "nan", "null", "none", "-", "?", "#n/a", "#div/0!", "#value!", "#ref!", "#name?"];

/// Which of the two marks stands before the decimals. The other may then separate thousands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// Reads all the numbers of a file with one mark, and notices whether they prove it right.
pub(super) struct NumberReader {
    pub mark: Mark,
    pub is_proved: bool,
}

pub(super) enum Reading {
    Number(f64),
    /// It would be this other number with the other mark, which nothing has ruled out so far.
    Doubtful(f64, f64),
    /// It is a number only with the other mark.
    OtherMark,
    NoNumber,
}

impl Mark {
    pub fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }

    fn byte(self) -> u8 {
        if self == Self::Point { b'.' } else { b',' }
    }

    fn parse(self, cell: &str) -> Option<f64> {
        let unsigned = cell.trim_start_matches(['+', '-', '−', '–']);
        let sign = match &cell[..cell.len() - unsigned.len()] {
            "" | "+" => "",
            sign if sign.chars().count() == 1 => "-",
            _ => return None,
        };
        let (digits, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, decimals) = digits.split_once(char::from(self.byte())).unwrap_or((digits, ""));
        let groups: Vec<_> = whole.split([char::from(self.other().byte()), ' ', '\'', '’']).collect();
        // In India, only the last group has three digits.
        let is_grouped = match &groups[..] {
            [first, middle @ .., last] => {
                (1..=3).contains(&first.len())
                    && !first.starts_with('0')
                    && last.len() == 3
                    && [2, 3].iter().any(|&length| middle.iter().all(|group| group.len() == length))
            }
            _ => true,
        };
        let whole = groups.concat();
        if !is_grouped || !whole.bytes().chain(decimals.bytes()).all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        format!("{sign}{whole}.{decimals}e{exponent}").parse().ok()
    }
}

impl NumberReader {
    #[inline]
    pub fn read(&mut self, cell: &[u8]) -> Reading {
        match short_number(cell, self.mark.byte()) {
            Some((value, length))
                if length == cell.len() && (self.is_proved || !cell.contains(&self.mark.byte())) =>
            {
                Reading::Number(value)
            }
            _ => self.read_any(&String::from_utf8_lossy(cell)),
        }
    }

    fn read_any(&mut self, cell: &str) -> Reading {
        let own = self.mark.parse(cell);
        match (own, if self.is_proved && own.is_some() { own } else { self.mark.other().parse(cell) }) {
            (Some(own), Some(other)) if own != other => Reading::Doubtful(own, other),
            (Some(own), other) => {
                self.is_proved |= other.is_none();
                Reading::Number(own)
            }
            (None, Some(_)) => Reading::OtherMark,
            (None, None) => Reading::NoNumber,
        }
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    let has_digit = cell.bytes().any(|byte| byte.is_ascii_digit());
    has_digit
        && (cell.parse::<f64>().is_ok()
            || [Mark::Point, Mark::Comma].iter().any(|mark| mark.parse(cell).is_some()))
}

/// Whether a cell is neither empty nor meant as a number.
pub(super) fn is_text(cell: &str) -> bool {
    !cell.is_empty() && !is_number(cell) && !PLACEHOLDERS.iter().any(|it| cell.eq_ignore_ascii_case(it))
}

/// The value of a label such as `7`, `07` or `7.0`.
pub(super) fn whole(cell: &str) -> Option<i64> {
    let digits = [".0", ",0", ".00", ",00"].iter().find_map(|zeros| cell.strip_suffix(zeros));
    digits.unwrap_or(cell).parse().ok()
}
