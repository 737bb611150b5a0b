//! Reads the numbers in cells, which may have decimal commas, thousands separators and currencies.

use foldhash::HashMap;

use super::cells::Cell;
use crate::expr::syntax::short_number;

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
    /// By column, the currency of the first cell that has one.
    currencies: HashMap<usize, char>,
}

/// A cell without what stands around its digits.
struct Undressed {
    number: String,
    currency: Option<char>,
}

pub(super) enum Parsed {
    Number(f64),
    /// The cell would be this other number with the other mark, which nothing has ruled out so far.
    Doubtful(f64, f64),
    /// The cell is a number only with the other mark.
    OtherMark,
    OtherCurrency,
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
    pub fn new(mark: Mark, is_proved: bool) -> Self {
        Self { mark, is_proved, currencies: HashMap::default() }
    }

    #[inline]
    pub fn read(&mut self, cell: &Cell, column: usize) -> Parsed {
        let (bytes, mark) = (cell.text.as_bytes(), if cell.is_typed { b'.' } else { self.mark.byte() });
        match short_number(bytes, mark) {
            Some((value, length))
                if length == bytes.len() && (self.is_proved || cell.is_typed || !bytes.contains(&mark)) =>
            {
                Parsed::Number(value)
            }
            // A typed number says nothing of how the text cells are written.
            _ if cell.is_typed
                && let Some(value) = Mark::Point.parse(&cell.text) =>
            {
                Parsed::Number(value)
            }
            _ => self.read_any(&cell.text, column),
        }
    }

    fn read_any(&mut self, cell: &str, column: usize) -> Parsed {
        if let Some(is_true) = truth(cell) {
            return Parsed::Number(is_true.into());
        }
        let Undressed { number, currency } = Undressed::of(cell);
        if currency.is_some_and(|own| *self.currencies.entry(column).or_insert(own) != own) {
            return Parsed::OtherCurrency;
        }
        let own = self.mark.parse(&number);
        match (own, if self.is_proved && own.is_some() { own } else { self.mark.other().parse(&number) }) {
            (Some(own), Some(other)) if own != other => Parsed::Doubtful(own, other),
            (Some(own), other) => {
                self.is_proved |= other.is_none();
                Parsed::Number(own)
            }
            (None, Some(_)) => Parsed::OtherMark,
            (None, None) => Parsed::NoNumber,
        }
    }
}

impl Undressed {
    fn of(cell: &str) -> Self {
        let is_currency = |sign: char| matches!(sign, '$' | '¢' | '£' | '¥' | '\u{20a0}'..='\u{20c0}');
        let currency = cell.chars().find(|&sign| is_currency(sign));
        // The currency may stand on either side of a minus or a parenthesis, but not among the digits.
        let bare = match currency.and_then(|sign| cell.split_once(sign)) {
            Some((before, after))
                if [before, after].iter().any(|side| !side.contains(|it: char| it.is_ascii_digit())) =>
            {
                [before.trim(), after.trim()].concat()
            }
            _ => cell.to_owned(),
        };
        let loss = bare.strip_prefix('(').and_then(|inside| inside.strip_suffix(')'));
        let signed = loss.map_or_else(|| bare.clone(), |inside| format!("-{}", inside.trim()));
        // With an exponent, 15% is the double that is nearest to 0.15.
        let share = signed
            .strip_suffix('%')
            .filter(|_| currency.is_none())
            .map(|share| format!("{}e-2", share.trim_end()));
        Self { number: share.unwrap_or(signed), currency }
    }
}

pub(super) fn truth(cell: &str) -> Option<bool> {
    let words = [("true", true), ("yes", true), ("false", false), ("no", false)];
    words.into_iter().find(|word| cell.eq_ignore_ascii_case(word.0)).map(|word| word.1)
}

pub(super) fn is_number(cell: &str) -> bool {
    let has_digit = cell.bytes().any(|byte| byte.is_ascii_digit());
    has_digit
        && (cell.parse::<f64>().is_ok()
            || [Mark::Point, Mark::Comma].iter().any(|mark| mark.parse(cell).is_some()))
}

/// Whether it is a number, perhaps with a currency, a per cent sign or parentheses.
pub(super) fn is_dressed_number(cell: &str) -> bool {
    is_number(cell) || cell.contains(|it: char| it.is_ascii_digit()) && is_number(&Undressed::of(cell).number)
}

/// The value of a label such as `7`, `07` or `7.0`.
pub(super) fn whole(cell: &str) -> Option<i64> {
    let digits = [".0", ",0", ".00", ",00"].iter().find_map(|zeros| cell.strip_suffix(zeros));
    digits.unwrap_or(cell).parse().ok()
}

/// Whether the `labels` are 0, 1, 2 and so on, as pandas writes where there are none.
pub(super) fn counts_from_zero<'a>(labels: impl Iterator<Item = &'a str>) -> bool {
    labels.zip(0..).all(|(label, position)| whole(label) == Some(position))
}
