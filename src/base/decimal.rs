//! Decimal numbers, read and written exactly.

use std::fmt;
use std::str::FromStr;

/// A cost or an objective of a model that may have a `precision`.
///
/// ```
/// let price: cp2wcsp::Decimal = "-12.50".parse().unwrap();
/// assert_eq!((price.units(), price.places(), price.to_f64()), (-1250, 2, -12.5));
/// assert_eq!(price.to_string(), "-12.50");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal {
    units: i128,
    places: u8,
}

/// The text is not digits with perhaps a sign and a point, or has too many.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected a number such as 12 or 0.25")]
#[non_exhaustive]
pub struct ParseDecimalError;

impl Decimal {
    pub(crate) fn new(units: impl Into<i128>, places: u8) -> Self {
        Self { units: units.into(), places }
    }

    /// The number without its point.
    pub fn units(self) -> i128 {
        self.units
    }

    /// How many digits follow the point.
    pub fn places(self) -> u8 {
        self.places
    }

    /// The nearest double.
    pub fn to_f64(self) -> f64 {
        self.to_string().parse().expect("a decimal is a valid double")
    }

    /// The number times 10^`places`. Gives `None` if that is not whole, or is beyond 64 bits.
    pub(crate) fn in_units(self, places: u8) -> Option<i64> {
        let factor = 10_i128.checked_pow(places.abs_diff(self.places).into())?;
        let units = if places >= self.places {
            self.units.checked_mul(factor)?
        } else {
            (self.units % factor == 0).then(|| self.units / factor)?
        };
        units.try_into().ok()
    }
}

impl FromStr for Decimal {
    type Err = ParseDecimalError;

    fn from_str(word: &str) -> Result<Self, ParseDecimalError> {
        let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let mut digits = whole.chars().chain(fraction.chars());
        let size = digits
            .try_fold(0_i128, |size, digit| size.checked_mul(10)?.checked_add(digit.to_digit(10)?.into()));
        match (size, u8::try_from(fraction.len())) {
            (Some(size), Ok(places @ ..=38)) if whole.len() + fraction.len() > 0 => {
                Ok(Self { units: if word.starts_with('-') { -size } else { size }, places })
            }
            _ => Err(ParseDecimalError),
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, one) = (self.units.unsigned_abs(), 10_u128.pow(self.places.into()));
        write!(out, "{}{}", if self.units < 0 { "-" } else { "" }, size / one)?;
        if self.places > 0 { write!(out, ".{:01$}", size % one, self.places.into()) } else { Ok(()) }
    }
}
