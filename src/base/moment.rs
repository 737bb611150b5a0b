//! Times and dates, which a model has as whole numbers.

use std::fmt;

use jiff::SignedDuration;
use jiff::civil::Date;

const MINUTES_A_DAY: i64 = 24 * 60;
const EPOCH: Date = Date::constant(1970, 1, 1);

/// What a whole number of a model counts, if it is a time or a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Minutes, as in `7:30`. The hours may pass 23.
    Time,
    /// Days since 1970-01-01.
    Date,
    /// Minutes since then.
    DateTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    pub kind: Kind,
    pub number: i64,
}

/// How a date such as `1/3/2027` is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DayOrder {
    DayFirst,
    MonthFirst,
}

impl Kind {
    pub(crate) const ALL: [Self; 3] = [Self::Time, Self::Date, Self::DateTime];

    /// The kind that a model calls `word`.
    pub(crate) fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == word)
    }

    fn name(self) -> &'static str {
        ["time", "date", "datetime"][self as usize]
    }

    pub(crate) fn example(self) -> &'static str {
        ["7:30", "2027-03-01", "2027-03-01 07:30"][self as usize]
    }

    /// The number of `written`, which may have no doubt about its day and month.
    pub(crate) fn number(self, written: &str) -> Option<i64> {
        let Moment { kind, number } = Moment::parse(written, None)?;
        match (kind, self) {
            (Self::Date, Self::DateTime) => Some(number * MINUTES_A_DAY),
            (Self::DateTime, Self::Date) => (number % MINUTES_A_DAY == 0).then_some(number / MINUTES_A_DAY),
            _ => (kind == self).then_some(number),
        }
    }

    /// Whether `cell` could be of this kind, in either order of day and month.
    pub(crate) fn is_written(self, cell: &str) -> bool {
        Moment::kind_of(cell).is_some_and(|kind| (kind == Self::Time) == (self == Self::Time))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl DayOrder {
    /// The order in which alone `cell` is a date.
    pub fn shown_by(cell: &str) -> Option<Self> {
        match [Self::DayFirst, Self::MonthFirst].map(|order| with_seconds(cell, order).map(|_| order)) {
            [Some(only), None] | [None, Some(only)] => Some(only),
            _ => None,
        }
    }
}

impl Moment {
    /// Without an `order`, day and month must not be in doubt. Seconds must be 0.
    pub fn parse(written: &str, order: Option<DayOrder>) -> Option<Self> {
        let orders = order.map_or([DayOrder::DayFirst, DayOrder::MonthFirst], |order| [order; 2]);
        let (moment, has_seconds) = match orders.map(|order| with_seconds(written, order)) {
            [Some(first), Some(second)] => Some(first).filter(|&first| first == second)?,
            [first, second] => first.or(second)?,
        };
        (!has_seconds).then_some(moment)
    }

    /// The kind of what is `written` in either order of day and month, with or without seconds.
    pub fn kind_of(written: &str) -> Option<Kind> {
        let found =
            with_seconds(written, DayOrder::DayFirst).or_else(|| with_seconds(written, DayOrder::MonthFirst));
        found.map(|found| found.0.kind)
    }

    pub fn is_written(cell: &str) -> bool {
        Self::kind_of(cell).is_some()
    }
}

/// The moment, and whether it has seconds other than 0.
fn with_seconds(written: &str, order: DayOrder) -> Option<(Moment, bool)> {
    if let Some((minutes, has_seconds)) = clock(written.strip_prefix('-').unwrap_or(written)) {
        let number = if written.starts_with('-') { -minutes } else { minutes };
        return Some((Moment { kind: Kind::Time, number }, has_seconds));
    }
    let (date, time) =
        written.split_once([' ', 'T']).map_or((written, None), |(date, time)| (date, Some(time)));
    let mut parts = date.split(date.chars().find(|mark| "-/.".contains(*mark))?);
    let [year, month, day] = match ([parts.next()?, parts.next()?, parts.next()?], order) {
        ([year, month, day], _) if year.len() == 4 => [year, month, day],
        ([day, month, year], DayOrder::DayFirst) | ([month, day, year], DayOrder::MonthFirst) => {
            [year, month, day]
        }
    };
    let date = Date::new(digits(year, 4..=4)? as i16, digits(month, 1..=2)? as i8, digits(day, 1..=2)? as i8);
    let days = date.ok().filter(|_| parts.next().is_none())?.duration_since(EPOCH).as_hours() / 24;
    let Some(time) = time else { return Some((Moment { kind: Kind::Date, number: days }, false)) };
    let (minutes, has_seconds) = clock(time.trim_start()).filter(|it| it.0 <= MINUTES_A_DAY)?;
    Some((Moment { kind: Kind::DateTime, number: days * MINUTES_A_DAY + minutes }, has_seconds))
}

/// The minutes of `7:30`, `07:30:00` or `7:30 pm`, and whether there are seconds too.
fn clock(written: &str) -> Option<(i64, bool)> {
    let time = written.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let (hours, rest) = time.trim_end().split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let (seconds, fraction) = seconds.split_once('.').unwrap_or((seconds, "0"));
    let hours = match (digits(hours, 1..=9)?, &*written[time.len()..].to_ascii_lowercase()) {
        (hours, "") => hours,
        (hours @ 1..=12, "am") => hours % 12,
        (hours @ 1..=12, "pm") => hours % 12 + 12,
        _ => return None,
    };
    let minutes = digits(minutes, 2..=2).filter(|&minutes| minutes < 60)?;
    Some((60 * hours + minutes, digits(seconds, 2..=2)? + digits(fraction, 1..=9)? > 0))
}

fn digits(written: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<i64> {
    let is_plain = lengths.contains(&written.len()) && written.bytes().all(|byte| byte.is_ascii_digit());
    written.parse().ok().filter(|_| is_plain)
}

/// A date beyond the calendar is shown as its number.
impl fmt::Display for Moment {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (number, size) = (self.number, self.number.unsigned_abs());
        let days = if self.kind == Kind::Date { number } else { number.div_euclid(MINUTES_A_DAY) };
        let date = i32::try_from(days)
            .ok()
            .and_then(|days| EPOCH.checked_add(SignedDuration::from_hours(24 * i64::from(days))).ok());
        match (self.kind, date.filter(|date| date.year() >= 0), number.rem_euclid(MINUTES_A_DAY)) {
            (Kind::Time, ..) => {
                write!(out, "{}{}:{:02}", if number < 0 { "-" } else { "" }, size / 60, size % 60)
            }
            (Kind::Date, Some(date), _) => write!(out, "{date}"),
            (_, Some(date), minutes) => write!(out, "{date} {:02}:{:02}", minutes / 60, minutes % 60),
            (_, None, _) => write!(out, "{number}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_number() {
        for (written, kind, number) in [
            ("7:30", Kind::Time, 450),
            ("07:30:00", Kind::Time, 450),
            ("12:05 AM", Kind::Time, 5),
            ("12:05pm", Kind::Time, 725),
            ("25:00", Kind::Time, 1500),
            ("1970-01-02", Kind::Date, 1),
            ("28.2.2027", Kind::Date, 20877),
            ("2/28/2027", Kind::Date, 20877),
            ("1969-12-31T23:59:00", Kind::DateTime, -1),
        ] {
            assert_eq!(Moment::parse(written, None), Some(Moment { kind, number }), "{written}");
        }
        for written in
            ["7:30:15", "7:60", "13:00 pm", "1/3/2027", "2027-02-29", "1/3/27", "2027-03-01 07:30Z", "1.5"]
        {
            assert_eq!(Moment::parse(written, None), None, "{written}");
        }
    }

    #[test]
    fn what_is_shown_is_read_back() {
        for (kind, number) in
            Kind::ALL.into_iter().flat_map(|kind| (-3000..50_000).step_by(37).map(move |it| (kind, it)))
        {
            assert_eq!(kind.number(&Moment { kind, number }.to_string()), Some(number));
        }
    }
}
