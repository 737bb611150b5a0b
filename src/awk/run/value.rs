//! Awk's values, with its conversions and comparisons.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use super::Trap;
use super::number_text::{as_number, number_text, whole_text_as_number};
use crate::expr::math::MAX_EXACT;

#[derive(Clone, Debug)]
pub(super) enum Value {
    /// Equal to both `""` and 0.
    Unset,
    Number(f64),
    String(Arc<str>),
    /// A piece from `split` that looks like a number, and so compares as one.
    NumericString(Arc<str>),
    /// An index into the [`Store`](super::Store).
    Array(u32),
    /// What a `for (key in array)` runs over.
    Keys(Arc<[Key]>),
}

/// An array's key. `1` and `"1"` are the same one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Key {
    Whole(i64),
    String(Arc<str>),
}

#[cold]
pub(super) fn array_as_scalar() -> Trap {
    Trap::Wrong("an array is used as a single value".to_owned())
}

impl Value {
    pub fn from_piece(piece: &str) -> Self {
        if whole_text_as_number(piece).is_some() {
            Self::NumericString(piece.into())
        } else {
            Self::String(piece.into())
        }
    }

    #[inline]
    pub fn scalar(&self) -> Result<&Self, Trap> {
        if matches!(self, Self::Array(_)) { Err(array_as_scalar()) } else { Ok(self) }
    }

    #[inline]
    pub fn number(&self) -> Result<f64, Trap> {
        match self {
            Self::Unset => Ok(0.0),
            Self::Number(number) => Ok(*number),
            Self::String(text) | Self::NumericString(text) => Ok(as_number(text)),
            Self::Array(_) | Self::Keys(_) => Err(array_as_scalar()),
        }
    }

    /// The number, unless it takes a conversion that loses text.
    #[inline]
    pub fn as_numeric(&self) -> Option<f64> {
        match self {
            Self::String(text) if !text.is_empty() => whole_text_as_number(text),
            _ => self.number().ok(),
        }
    }

    #[inline]
    pub fn text(&self) -> Result<Cow<'_, str>, Trap> {
        match self {
            Self::Unset => Ok("".into()),
            Self::Number(number) => Ok(number_text(*number).into()),
            Self::String(text) | Self::NumericString(text) => Ok(Cow::Borrowed(text)),
            Self::Array(_) | Self::Keys(_) => Err(array_as_scalar()),
        }
    }

    #[inline(always)]
    pub fn plain_number(&self) -> Option<f64> {
        if let Self::Number(number) = *self { Some(number) } else { None }
    }

    /// The value's text, if it is a string.
    #[inline(always)]
    pub fn string(&self) -> Option<&str> {
        match self {
            Self::String(text) | Self::NumericString(text) => Some(text),
            _ => None,
        }
    }

    pub fn truth(&self) -> Result<bool, Trap> {
        match self {
            Self::String(text) => Ok(!text.is_empty()),
            _ => Ok(self.number()? != 0.0),
        }
    }

    /// As strings if either is one, and otherwise as numbers.
    pub fn compare(&self, other: &Self) -> Result<Ordering, Trap> {
        if matches!(self, Self::String(_)) || matches!(other, Self::String(_)) {
            return Ok(self.text()?.cmp(&other.text()?));
        }
        Ok(self.number()?.partial_cmp(&other.number()?).unwrap_or(Ordering::Equal))
    }

    /// The number, if it is one whose text is all its digits.
    #[inline]
    pub fn whole(&self) -> Option<i64> {
        let Self::Number(number) = *self else { return None };
        (number.abs() <= MAX_EXACT && number as i64 as f64 == number).then_some(number as i64)
    }

    #[inline]
    pub fn key(&self) -> Result<Key, Trap> {
        match self {
            _ if let Some(whole) = self.whole() => Ok(Key::Whole(whole)),
            Self::String(text) | Self::NumericString(text) => Ok(Key::from_text(text.clone())),
            _ => Ok(Key::from_text(self.text()?.into())),
        }
    }

    /// The value's part of the memory that it shares with its copies.
    pub fn share_of_memory(&self) -> usize {
        match self {
            Self::String(text) | Self::NumericString(text) => text.len() / Arc::strong_count(text),
            Self::Keys(keys) => size_of_val(&**keys),
            _ => 0,
        }
    }

    /// The bytes of text that it holds.
    #[inline]
    pub fn text_bytes(&self) -> usize {
        match self {
            Self::String(text) | Self::NumericString(text) => text.len(),
            _ => 0,
        }
    }
}

impl Key {
    pub fn from_text(text: Arc<str>) -> Self {
        Self::whole(&text).map_or(Self::String(text), Self::Whole)
    }

    /// The whole number of which `text` is the key.
    pub fn whole(text: &str) -> Option<i64> {
        let is_spelled_so = |&whole: &i64| {
            whole.unsigned_abs() <= MAX_EXACT as u64 && itoa::Buffer::new().format(whole) == text
        };
        text.parse().ok().filter(is_spelled_so)
    }

    /// Whole keys come back as numbers, so that `key < 10` means what its author meant.
    pub fn value(&self) -> Value {
        match self {
            Self::Whole(whole) => Value::Number(*whole as f64),
            Self::String(text) => Value::String(text.clone()),
        }
    }
}
