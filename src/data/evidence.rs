//! Weighs what speaks for a reading. Names count first, and the shape decides among readings that they support alike.

use foldhash::HashSet;

use super::numbers::{Kind, whole};
use super::readings::Reading;
use super::view::{View, counts_up, is_usual_heading};
use super::{Axis, Use};
use crate::base::diagnostic::nearest;

/// A heading names the array, or the set of the labels below it.
const NAMED: i32 = 2;
/// At least half the labels are members of their set. That beats a heading, which may be about the other axis.
const MEMBERS: i32 = 3;

/// The values are of the kind that is wanted.
const RIGHT_KIND: i32 = 16;
/// The labels of a long table come in nearly all their combinations.
const COMBINATIONS: i32 = 10;
/// The top row is plainly of another kind than the rows below it.
const PLAIN_HEADER: i32 = 8;
/// Words in a column are accounted for as labels.
const WORDS: i32 = 5;
/// A length is the one that the array has.
const FITS: i32 = 3;
/// Numbers are the subscripts, which they can also be by chance.
const SUBSCRIPTS: i32 = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Evidence {
    pub names: i32,
    pub shape: i32,
}

/// How well `cells` show that they are names in a set: [`MEMBERS`] if most are, and 1 if a word among them is.
pub(super) fn membership<'c>(axis: Axis, cells: impl Iterator<Item = &'c str>) -> i32 {
    if axis.is_numbered() || axis.is_open() {
        return 0;
    }
    let (mut filled, mut members, mut has_word) = (0, 0, false);
    for cell in cells.filter(|cell| !cell.is_empty()) {
        filled += 1;
        if axis.has(cell) {
            members += 1;
            has_word |= Kind::of(cell) != Kind::Number;
        }
    }
    if 2 * members > filled || has_word && 2 * members == filled { MEMBERS } else { i32::from(has_word) }
}

fn if_so(holds: bool, weight: i32) -> i32 {
    if holds { weight } else { 0 }
}

impl View<'_> {
    pub fn weigh(&self, reading: &Reading) -> Evidence {
        let mut evidence = Evidence::default();
        self.weigh_values(reading, &mut evidence);
        self.weigh_labels(reading, &mut evidence);
        self.weigh_lengths(reading, &mut evidence);
        if self.header.is_some() {
            self.weigh_header(reading, &mut evidence);
        }
        let is_used = |column: usize| {
            reading.values.binary_search(&column).is_ok() || reading.label_columns().any(|it| it == column)
        };
        let is_stray = |column: usize| {
            self.kind(column) == Kind::Number
                && !is_used(column)
                && self.use_of(column) == Use::None
                && !self.is_numbering(column)
        };
        let strays = self.columns.clone().filter(|&column| is_stray(column)).take(3).count() as i32;
        evidence.shape -= match reading.down.len() {
            // A row under a header accounts for every cell.
            0 => if_so(
                self.header.is_some()
                    && self.rows == 1
                    && !(self.wanted.axes[0].is_open() && whole(self.heading(reading.values[0])).is_some()),
                -4,
            ),
            1 => strays.min(1),
            _ if self.named(self.wanted.name).is_empty() => WORDS * strays,
            _ => strays.min(1),
        };
        evidence
    }

    fn weigh_values(&self, reading: &Reading, evidence: &mut Evidence) {
        let (wanted, values) = (self.wanted, &reading.values[..reading.values.len().min(64)]);
        let single_row = self.body.iter().find(|row| reading.down.is_empty() && row.start == reading.start);
        let is_named = match (single_row, values) {
            (Some(row), _) => row.cell(self.columns.start).eq_ignore_ascii_case(wanted.name),
            (None, [only]) if reading.across.is_none() => self.named(wanted.name).contains(only),
            _ => false,
        };
        evidence.names += if_so(is_named, NAMED);
        let kinds = values.iter().map(|&column| self.kind(column));
        let most_are = |test: &dyn Fn(Kind) -> bool| {
            2 * kinds.clone().filter(|&kind| test(kind)).count() > values.len() || values.is_empty()
        };
        evidence.shape += match wanted.names {
            Some(set) => {
                evidence.names += membership(set, values.iter().flat_map(|&column| self.cells(column)));
                RIGHT_KIND - if_so(!most_are(&|kind| kind != Kind::Number) && !set.is_numbered(), 4)
            }
            None if most_are(&|kind| kind.is_value() || kind == Kind::Empty && wanted.has_default) => {
                RIGHT_KIND
            }
            // What starts like a number is more likely a faulty value than the rows' numbers are a right one.
            None if most_are(&|kind| kind != Kind::Text) => RIGHT_KIND - 3,
            None => 0,
        };
        evidence.shape -= if_so(matches!(values, [only] if self.is_numbering(*only)) && !is_named, 6);
    }

    fn weigh_labels(&self, reading: &Reading, evidence: &mut Evidence) {
        let is_list = reading.across.is_none() && !reading.is_long();
        let mut are_all_numbers = reading.label_columns().next().is_some();
        for &(number, column) in &reading.down {
            let (axis, Some(column)) = (self.wanted.axes[number], column) else { continue };
            evidence.names +=
                if_so(self.is_headed_by(column, axis), NAMED) + membership(axis, self.cells(column));
            if let Some((_, across)) = self.corner(column) {
                evidence.names +=
                    1 + if_so(reading.across.is_some_and(|it| self.wanted.axes[it].is_called(across)), NAMED);
            }
            let is_before = reading.values.first().is_none_or(|&value| column < value);
            evidence.shape += if_so(is_list, i32::from(is_before) + i32::from(column == self.columns.start));
            evidence.shape -= if_so(reading.is_long() && !is_before, WORDS + 1);
            if self.kind(column) != Kind::Number {
                are_all_numbers = false;
                evidence.shape += WORDS;
                // Labels repeat in a long table, and not in a grid.
                if column == reading.label_columns().min().unwrap_or(column)
                    && self.body.len() > 1
                    && !is_list
                {
                    let may_be_a_grid = self.wanted.names.is_some()
                        || reading.label_columns().any(|it| self.kind(it) == Kind::Number);
                    evidence.shape -=
                        match (reading.is_long(), 3 * self.distinct(column) <= 2 * self.body.len()) {
                            (true, false)
                                if !self.wanted.has_default
                                    && self.rows == self.body.len()
                                    && may_be_a_grid =>
                            {
                                WORDS + 2
                            }
                            (false, _) if self.has_repeats(column) => WORDS - 1,
                            _ => 0,
                        };
                }
                continue;
            }
            let are_subscripts = match reading.is_long() {
                true => {
                    axis.len().is_some()
                        && axis.is_numbered()
                        && self.cells(column).all(|cell| axis.has(cell))
                }
                false => self.strays(column, number) == Some(0) && (is_list || axis.len().is_some()),
            };
            let has_id = self.has_id_heading(column);
            let is_idle = is_list && self.has_row_numbers(column) || !is_list && self.has_repeats(column);
            // Beside a column of words, numbers are more likely the values of a grid.
            let has_words = reading.label_columns().any(|other| self.kind(other) != Kind::Number);
            evidence.shape -= if_so(has_words && !are_subscripts && !has_id, 2);
            evidence.shape += if_so(are_subscripts, SUBSCRIPTS)
                + if_so(has_id && !reading.is_long(), if is_idle { 1 } else { WORDS - 1 });
            evidence.shape -=
                i32::from(!are_subscripts && !has_id && !axis.is_open() && reading.across.is_some());
        }
        // A number in the corner mostly means that there are no labels.
        evidence.shape -= if_so(are_all_numbers && self.header.is_none(), 2);
        if are_all_numbers && reading.is_long() {
            evidence.shape += match self.wanted.has_default {
                true => if_so(reading.label_columns().all(|column| self.is_whole(column)), 3),
                false => if_so(self.has_combinations(reading), COMBINATIONS) - 4,
            };
        }
        if let Some(across) = reading.across.map(|number| self.wanted.axes[number]) {
            evidence.names +=
                membership(across, reading.values.iter().take(64).map(|&column| self.heading(column)));
        }
    }

    /// Whether the numbers that a long table has as labels come in nearly all their combinations, each once.
    fn has_combinations(&self, reading: &Reading) -> bool {
        let (is_partial, mut all) = (self.rows > self.body.len(), 1_usize);
        for &(number, column) in &reading.down {
            let (axis, column) = (self.wanted.axes[number], column.expect("a long table has labels"));
            let may_be_labels = match axis {
                Axis::Any => false,
                Axis::OpenSet(_) => {
                    self.is_whole(column) && (self.has_repeats(column) || is_partial && number > 0)
                }
                _ => {
                    let known = self.cells(column).filter(|cell| axis.has(cell)).count();
                    self.is_whole(column)
                        && (4 * known >= 3 * self.body.len()
                            || axis.len() == Some(self.distinct(column)) && self.has_repeats(column))
                }
            };
            if !may_be_labels {
                return false;
            }
            all = all.saturating_mul(axis.len().unwrap_or_else(|| self.distinct(column)));
        }
        let labels = |row: &'_ super::rows::Row| {
            reading.label_columns().map(|column| row.cell(column).to_owned()).collect::<Vec<_>>()
        };
        let distinct = self.body.iter().map(labels).collect::<HashSet<_>>().len();
        4 * distinct >= 3 * self.body.len() && self.rows.saturating_mul(4) >= all.saturating_mul(3)
    }

    fn weigh_lengths(&self, reading: &Reading, evidence: &mut Evidence) {
        let axes = self.wanted.axes;
        let rows = reading.down.iter().try_fold(1_usize, |rows, down| rows.checked_mul(axes[down.0].len()?));
        evidence.shape += if_so(!reading.down.is_empty() && rows == Some(self.rows), FITS);
        let Some(across) = reading.across else { return };
        evidence.shape += if_so(axes[across].len() == Some(reading.values.len()), FITS);
        if let [Axis::OpenSet(a), Axis::OpenSet(b)] = axes
            && a == b
        {
            evidence.shape += if self.rows == reading.values.len() { FITS } else { -FITS };
        }
    }

    /// The evidence that the top row is a header, against its being data.
    fn weigh_header(&self, reading: &Reading, evidence: &mut Evidence) {
        let (first, axes) = (self.columns.start, self.wanted.axes);
        let numeric: Vec<_> = self
            .columns
            .clone()
            .filter(|&it| self.kind(it).is_value() && !self.heading(it).is_empty())
            .collect();
        let is_heading = |&&column: &&usize| match Kind::of(self.heading(column)) {
            Kind::Text | Kind::Faulty => true,
            Kind::Truth => {
                is_usual_heading(self.heading(column))
                    && self.kind(column) == Kind::Number
                    && self.columns.len() > 1
            }
            Kind::FormattedNumber => {
                numeric.len() > 1
                    && numeric.iter().all(|&it| {
                        self.kind(it) == Kind::Number && Kind::of(self.heading(it)) == Kind::FormattedNumber
                    })
            }
            Kind::Number | Kind::Empty => false,
        };
        let has_corner = reading.label_columns().any(|column| column == first)
            || reading.down.is_empty() && reading.values[0] > first;
        let is_plain = 2 * numeric.iter().filter(is_heading).count() > numeric.len()
            || has_corner && numeric.first().is_some_and(|it| *it == first && is_heading(&it))
            || has_corner
                && self.heading(first).is_empty()
                && !(self.wanted.has_default && self.kind(first) == Kind::Number);
        evidence.shape += if is_plain { PLAIN_HEADER } else { if_so(!numeric.is_empty(), -4) };

        let mut axis_of: Vec<_> =
            reading.down.iter().filter_map(|&(number, column)| Some((axes[number], column?))).collect();
        evidence.shape += if_so(axis_of.iter().any(|it| is_usual_heading(self.heading(it.1))), 6);
        let labelled = axis_of.len();
        axis_of.extend(
            self.wanted
                .names
                .into_iter()
                .flat_map(|set| reading.values.iter().take(64).map(move |&it| (set, it))),
        );
        // The top cell of a column of names is data if it is like those below it.
        for (number, &(axis, column)) in
            axis_of.iter().enumerate().filter(|(_, it)| self.kind(it.1) != Kind::Number)
        {
            let (top, is_across) =
                (self.heading(column), reading.across.is_some_and(|it| axes[it].has(self.heading(column))));
            let has_it = |&(other, column): &(Axis, usize)| {
                other.set_name() == axis.set_name() && self.cells(column).any(|it| it == top)
            };
            match axis {
                _ if top.is_empty() || axis.is_called(top) || is_across && number >= labelled => {}
                Axis::Set(_) if axis.has(top) => evidence.names -= NAMED,
                Axis::Set(set)
                    if nearest(top, set.members.iter().take(1000).map(String::as_str)).is_some() =>
                {
                    evidence.shape -= 2
                }
                Axis::Set(_) => evidence.shape += 2,
                _ => evidence.shape -= if_so(axis_of.iter().any(has_it), PLAIN_HEADER),
            }
        }
        if !is_plain && self.may_be_numeric_labels(reading, |column| self.heading(column)) {
            // Data may well start with 1, 2, 3, but hardly with 2020, 2021, 2022.
            let is_unusual = reading.values.len() > 1 && whole(self.heading(reading.values[0])) > Some(9);
            evidence.shape += if has_corner || is_unusual { WORDS } else { FITS };
        }
    }

    /// Whether these numbers above the values could be the labels of the axis that runs across.
    pub fn may_be_numeric_labels<'c>(&self, reading: &Reading, above: impl Fn(usize) -> &'c str) -> bool {
        let Some(across) = reading.across.map(|number| self.wanted.axes[number]) else { return false };
        let cells = || reading.values.iter().map(|&column| above(column));
        let are_distinct = cells().all(|cell| whole(cell).is_some())
            && cells().collect::<HashSet<_>>().len() == reading.values.len();
        let has_words = reading.label_columns().any(|column| self.kind(column) != Kind::Number);
        are_distinct
            && match across {
                Axis::OpenSet(_) => {
                    has_words
                        || reading.down.iter().any(|down| self.wanted.axes[down.0].len() == Some(self.rows))
                }
                _ => {
                    across.is_numbered() && across.len().is_some() && cells().all(|cell| across.has(cell))
                        || has_words && reading.values.len() > 3 && counts_up(cells())
                }
            }
    }
}
