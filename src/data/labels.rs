//! Matches the labels of rows and columns with the subscripts of an array.

use foldhash::HashSet;

use super::Axis;
use super::numbers::{counts_from_zero, whole};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::base::{DayOrder, Moment};
use crate::expr::math::Steps;
use crate::problem::{Set, normalised};

pub(super) const ADD_OR_DEFAULT: &str =
    "add what is missing, or give the array a value for it, as in `= default 0`";

/// The labels along one axis, in the order of the file.
#[derive(Default)]
pub(super) struct Labels {
    /// All of them, one after another.
    text: String,
    /// For each, where it ends in that text, and its cell.
    list: Vec<(usize, Span)>,
}

/// How the labels along an axis have been matched.
pub(super) struct Order {
    /// By label: its position on the axis.
    pub positions: Vec<usize>,
    pub length: usize,
}

impl Order {
    pub fn unchanged(length: usize) -> Self {
        Self { positions: (0..length).collect(), length }
    }
}

impl Labels {
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// A cell may have line breaks, but a label is one line.
    pub fn push(&mut self, cell: &str, place: Span) {
        if cell.contains(char::is_control) {
            let lines = cell.split(char::is_control).map(str::trim).filter(|it| !it.is_empty());
            self.text += &lines.collect::<Vec<_>>().join(" ");
        } else {
            self.text += cell;
        }
        self.list.push((self.text.len(), place));
    }

    pub fn get(&self, number: usize) -> &str {
        &self.text[number.checked_sub(1).map_or(0, |before| self.list[before].0)..self.list[number].0]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|number| self.get(number))
    }

    pub fn place(&self, number: usize) -> Span {
        self.list[number].1
    }

    /// Whether they are times or dates that `axis` takes for those, however they are spelled.
    pub fn are_moments(&self, axis: Axis) -> bool {
        axis.kind().is_some() || axis.is_open() && self.len() > 0 && self.iter().all(Moment::is_written)
    }

    /// Gives each time and date the one spelling that answers have.
    pub fn respell(&mut self, order: Option<DayOrder>) {
        let old = std::mem::take(self);
        for (label, &(_, place)) in old.iter().zip(&old.list) {
            self.push(
                Moment::parse(label, order).map(|it| it.to_string()).as_deref().unwrap_or(label),
                place,
            );
        }
    }

    fn repeated(&self, number: usize) -> Finding {
        Finding::new(self.place(number), format!("the label {} is repeated", quote(self.get(number))))
            .help("give each row and each column once")
    }

    fn check_filled(&self) -> Result<(), Finding> {
        let empty = self.iter().position(str::is_empty);
        empty.map_or(Ok(()), |number| Err(Finding::new(self.place(number), "this label is empty")))
    }

    /// Fails if one is empty, or is repeated unless it `may_repeat`.
    pub fn members(&self, may_repeat: bool) -> Result<Vec<String>, Finding> {
        self.check_filled()?;
        let (mut seen, mut members) = (HashSet::default(), Vec::new());
        for (number, label) in self.iter().enumerate() {
            if seen.insert(normalised(label)) {
                members.push(label.to_owned());
            } else if !may_repeat {
                return Err(self.repeated(number));
            }
        }
        Ok(members)
    }

    /// In a long table, two spellings `may_repeat` one member. With a default, the labels `may_lack` some.
    pub fn order(&self, axis: Axis, may_repeat: bool, may_lack: bool) -> Result<Order, Finding> {
        let (length, is_any) = (axis.len().unwrap_or(self.len()), axis.len().is_none());
        let axis = if is_any { Axis::Range(Steps { first: 0, step: 1, count: length as u64 }) } else { axis };
        let counts_from_zero = counts_from_zero(self.iter());
        let are_ignored = match axis.is_counted() {
            _ if self.iter().all(|label| axis.has(label)) || may_lack && self.len() < length => false,
            true if is_any || counts_from_zero => true,
            // Other numbers than the subscripts have been asked about.
            true if !may_repeat && !self.iter().any(|label| axis.has(label)) => true,
            true => 2 * self.iter().filter_map(whole).count() <= self.len(),
            false => counts_from_zero && !self.iter().any(|label| axis.has(label)),
        };
        if are_ignored {
            return self.members(false).map(|_| Order::unchanged(self.len()));
        }
        let (positions, mut is_met) = (self.positions(axis)?, vec![false; length]);
        let is_again = |&at: &usize| std::mem::replace(&mut is_met[at], true) && !may_repeat;
        if let Some(number) = positions.iter().position(is_again) {
            return Err(self.repeated(number));
        }
        if let Some(missing) = is_met.iter().position(|&is| !is).filter(|_| !may_lack) {
            let cause = format!("the labels end here, and {} is not among them", quote(&axis.label(missing)));
            return Err(Finding::new(self.place(self.len() - 1), cause).help(ADD_OR_DEFAULT));
        }
        Ok(Order { positions, length })
    }

    /// Fails unless the `axis` has them all.
    fn positions(&self, axis: Axis) -> Result<Vec<usize>, Finding> {
        self.check_filled()?;
        let position = |(number, label): (usize, &str)| {
            axis.position(label).ok_or_else(|| match axis {
                Axis::Set(set) => set.not_a_member(label, self.place(number)),
                _ => {
                    let last = axis.label(axis.len().unwrap_or(0).saturating_sub(1));
                    Finding::new(
                        self.place(number),
                        format!("{} is not a subscript of the array", quote(label)),
                    )
                    .help(format!("those run from {} to {last}", axis.label(0)))
                }
            })
        };
        self.iter().enumerate().map(position).collect()
    }

    /// The number of each in a `set`, which may be a kind.
    pub fn numbers(&self, set: &Set) -> Result<Vec<i64>, Finding> {
        let number = |(at, label): (usize, &str)| {
            let by_position = || Axis::Set(set).position(label).map(|position| set.numbers.at(position));
            set.find(label).or_else(by_position).ok_or_else(|| set.not_a_member(label, self.place(at)))
        };
        self.iter().enumerate().map(number).collect()
    }
}
