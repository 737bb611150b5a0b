//! What one subscript of an array runs over, and which labels it has.

use super::numbers::whole;
use crate::base::Kind;
use crate::expr::math::Steps;
use crate::problem::{Numbering, Set, folded};

#[derive(Clone, Copy)]
pub(crate) enum Axis<'a> {
    Set(&'a Set),
    /// The set of this name, whose members are to be the labels.
    OpenSet(&'a str),
    Range(Steps),
    /// From 0, and as many as there are.
    Any,
}

/// Whether two names differ at most in case, and in how their letters are composed.
pub(super) fn is_alike(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() { a.eq_ignore_ascii_case(b) } else { folded(a) == folded(b) }
}

impl Axis<'_> {
    pub(super) fn len(&self) -> Option<usize> {
        match self {
            Self::Set(set) => Some(set.members.len()),
            Self::Range(steps) => Some(steps.count as usize),
            Self::OpenSet(_) | Self::Any => None,
        }
    }

    pub(super) fn set_name(&self) -> Option<&str> {
        match self {
            Self::Set(set) => Some(&set.name),
            Self::OpenSet(name) => Some(name),
            Self::Range(_) | Self::Any => None,
        }
    }

    pub(super) fn kind(&self) -> Option<Kind> {
        if let Self::Set(set) = self { set.kind } else { None }
    }

    pub(super) fn is_called(&self, heading: &str) -> bool {
        self.set_name().is_some_and(|name| name.eq_ignore_ascii_case(heading))
    }

    pub(super) fn is_same_set(&self, other: Self) -> bool {
        self.set_name().is_some() && self.set_name() == other.set_name()
    }

    pub(super) fn is_open(&self) -> bool {
        matches!(self, Self::OpenSet(_))
    }

    /// Whether its subscripts have no labels of their own, so that rows with names are taken by position.
    pub(super) fn is_counted(&self) -> bool {
        match self {
            Self::Set(set) => set.numbering == Numbering::Rows,
            _ => !self.is_open(),
        }
    }

    /// Whether its labels are known, and are no plain numbers, which a cell could be by chance.
    pub(super) fn has_names(&self) -> bool {
        matches!(self, Self::Set(set) if !set.is_numeric() || set.kind.is_some())
    }

    /// Where it is known to have this label.
    pub(super) fn position(&self, label: &str) -> Option<usize> {
        match *self {
            Self::Set(set) if self.has_names() => set.position_in_any_case(label),
            Self::Set(set) => set.numbers.offset(whole(label)?),
            Self::Range(Steps { first, step, count }) => {
                let distance = whole(label)?.checked_sub(first)?;
                (distance.checked_rem(step)? == 0 && (0..count as i64).contains(&(distance / step)))
                    .then(|| (distance / step) as usize)
            }
            Self::OpenSet(_) | Self::Any => None,
        }
    }

    pub(super) fn has(&self, label: &str) -> bool {
        self.position(label).is_some()
    }

    /// The label at a `position`.
    pub(super) fn label(&self, position: usize) -> String {
        match self {
            Self::Set(set) => set.members.get(position).cloned().unwrap_or_default(),
            Self::Range(steps) => steps.at(position as u64).to_string(),
            Self::OpenSet(_) | Self::Any => position.to_string(),
        }
    }
}
