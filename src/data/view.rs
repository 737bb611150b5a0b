//! A table with its top row taken either as the header or as data, and what each column then holds.

use std::ops::Range;

use foldhash::HashSet;

use super::axis::is_alike;
use super::cells::Type;
use super::numbers::{counts_from_zero, whole};
use super::rows::Row;
use super::table::Table;
use super::{Axis, Wanted};
use crate::base::source::Span;

/// What people write above a column that only identifies the rows.
const IDS: &[&str] = &["id", "no", "no.", "nr", "nr.", "#", "number", "index", "idx", "row", "key"];

/// What they write above a column of labels, besides those.
const NAMES: &[&str] = &["name", "names", "label", "naam", "nom", "nombre"];

const NOTES: &[&str] = &["note", "notes", "remark", "remarks", "comment", "comments"];

pub(super) struct View<'a> {
    pub table: &'a Table<'a>,
    /// It has at least one axis.
    pub wanted: Wanted<'a>,
    /// Whether one number is wanted, and not an array.
    pub is_scalar: bool,
    pub header: Option<&'a Row<'a>>,
    /// The first rows after it. There is at least one.
    pub body: &'a [Row<'a>],
    /// How many such rows the whole table has.
    pub rows: usize,
    /// The type of most cells of each column.
    types: Vec<Type>,
}

fn is_id(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    IDS.contains(&&*heading) || ["_id", " id", " no", " no.", " nr"].iter().any(|end| heading.ends_with(end))
}

/// Whether a cell is much more likely a heading above labels than a label or a truth value.
pub(super) fn is_usual_heading(cell: &str) -> bool {
    !cell.eq_ignore_ascii_case("no") && is_id(cell) || NAMES.contains(&&*cell.to_lowercase())
}

/// The first of the `cells` and the step, if they are two or more whole numbers that rise evenly.
pub(super) fn progression<'c>(cells: impl Iterator<Item = &'c str>) -> Option<(i64, i64)> {
    let numbers: Vec<_> = cells.map(whole).collect::<Option<_>>()?;
    let step = numbers.get(1)?.checked_sub(numbers[0]).filter(|&step| step > 0)?;
    numbers.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(step)).then_some((numbers[0], step))
}

impl<'a> View<'a> {
    /// Gives `None` if a header would leave no row.
    pub fn of(table: &'a Table<'a>, wanted: Wanted<'a>, has_header: bool) -> Option<Self> {
        let body = Some(&table.sample[usize::from(has_header)..]).filter(|body| !body.is_empty())?;
        let type_of = |column| Type::of_most(body.iter().map(|row| row.kind(column)));
        Some(Self {
            table,
            wanted: wanted.with_an_axis(),
            is_scalar: wanted.axes.is_empty(),
            header: has_header.then(|| table.top()),
            body,
            rows: table.count - usize::from(has_header),
            types: (0..table.columns.end).map(type_of).collect(),
        })
    }

    pub fn columns(&self) -> Range<usize> {
        self.table.columns.clone()
    }

    pub fn first(&self) -> usize {
        self.table.columns.start
    }

    pub fn kind(&self, column: usize) -> Type {
        self.types.get(column).copied().unwrap_or(Type::Empty)
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.body.iter().map(move |row| row.cell(column))
    }

    pub fn heading(&self, column: usize) -> &'a str {
        self.header.map_or("", |header| header.cell(column))
    }

    /// The top cell of a column, for a message.
    pub fn place(&self, column: usize) -> Span {
        self.table.top().place(column)
    }

    pub fn distinct(&self, column: usize) -> usize {
        self.cells(column).collect::<HashSet<_>>().len()
    }

    pub fn repeats(&self, column: usize) -> bool {
        self.distinct(column) < self.body.len()
    }

    /// Like [`Self::repeats`], in the whole table and not only in its first rows.
    pub fn repeats_anywhere(&self, column: usize) -> bool {
        let (mut reader, mut row) = (self.table.rows.from(self.body[0].span.start), Row::default());
        let mut seen = HashSet::default();
        while reader.read(&mut row) {
            if !seen.insert(row.cells.get(column).map(|cell| cell.text.clone())) {
                return true;
            }
        }
        false
    }

    pub fn is_whole(&self, column: usize) -> bool {
        self.cells(column).all(|cell| whole(cell).is_some())
    }

    pub fn counts_up(&self, column: usize) -> bool {
        matches!(progression(self.cells(column)), Some((_, 1)))
    }

    /// The columns with this heading. Case counts only if that leaves one.
    pub fn named(&self, name: &str) -> Vec<usize> {
        let with = |is_same: fn(&str, &str) -> bool| -> Vec<_> {
            self.columns().filter(|&column| !name.is_empty() && is_same(self.heading(column), name)).collect()
        };
        Some(with(|a, b| a == b)).filter(|exact| !exact.is_empty()).unwrap_or_else(|| with(is_alike))
    }

    /// A corner such as `crew\day` names what runs down, and what runs across.
    pub fn corner(&self, column: usize) -> Option<(&str, &str)> {
        let (down, across) = self.heading(column).split_once('\\').filter(|_| column == self.first())?;
        Some((down.trim(), across.trim()))
    }

    pub fn is_headed_by(&self, column: usize, axis: Axis) -> bool {
        axis.is_called(self.corner(column).map_or(self.heading(column), |corner| corner.0))
    }

    /// Whether its heading, or the gap in place of one, says that a column identifies the rows.
    pub fn is_id(&self, column: usize) -> bool {
        let heading = self.heading(column);
        let is_gap = self.header.is_some() && column == self.first() && heading.is_empty();
        is_gap || self.corner(column).is_some() || is_id(heading) || is_usual_heading(heading)
    }

    /// Whether a column is what pandas writes for a frame without labels.
    pub fn has_row_numbers(&self, column: usize) -> bool {
        let is_unnamed = self.is_id(column) && self.heading(column).trim_matches('\\').is_empty();
        is_unnamed && counts_from_zero(self.cells(column))
    }

    /// Whether a column of numbers seems only to number the rows.
    pub fn is_numbering(&self, column: usize) -> bool {
        let counts = || column == self.first() && matches!(progression(self.cells(column)), Some((0 | 1, 1)));
        self.kind(column) == Type::Number && (self.is_id(column) || self.header.is_some() && counts())
    }

    /// Whether a column is for people or for another array, or has nothing at all.
    pub fn is_aside(&self, column: usize) -> bool {
        let heading = self.heading(column);
        let is_note = NOTES.iter().any(|note| heading.eq_ignore_ascii_case(note));
        is_note && self.kind(column) != Type::Number
            || !heading.is_empty() && (self.wanted.is_taken)(heading)
            || heading.is_empty()
                && self.kind(column) == Type::Empty
                && (self.header.is_some() || !self.wanted.has_default)
    }

    /// Whether a column's cells are like the values that are wanted.
    pub fn is_of_the_kind(&self, column: usize) -> bool {
        match (self.wanted.values, self.kind(column)) {
            (_, Type::Empty) => self.wanted.has_default,
            (None, kind) => kind == Type::Number,
            (Some(set), kind) if set.kind().is_some() => kind == Type::Moment,
            (Some(Axis::OpenSet(_)), kind) => matches!(kind, Type::Word | Type::Faulty),
            (Some(set), _) => self.cells(column).any(|cell| set.has(cell)),
        }
    }

    /// How many cells of a column are no labels of `axis`, or repeat one. Gives `None` for more than a few.
    pub fn strays(&self, column: usize, axis: Axis) -> Option<usize> {
        let (most, mut seen) = ((self.rows / 10).max(usize::from(self.rows > 2)), HashSet::default());
        let (mut reader, mut row) = (self.table.rows.from(self.body[0].span.start), Row::default());
        // A few rows can look like labels by chance, so the rest is looked at unless they leave no doubt.
        let (mut strays, mut left) = (0, if self.counts_up(column) { self.body.len() } else { self.rows });
        while left > 0 && strays <= most && reader.read(&mut row) {
            strays += usize::from(!axis.position(row.cell(column)).is_some_and(|at| seen.insert(at)));
            left -= 1;
        }
        (strays <= most).then_some(strays)
    }
}

/// Whether one of the `cells` is a member of `axis`, and whether half of them are.
pub(super) fn membership<'c>(axis: Axis, cells: impl Iterator<Item = &'c str>) -> [bool; 2] {
    let (mut filled, mut members, mut has_word) = (0, 0, false);
    for cell in cells.filter(|cell| !cell.is_empty()) {
        filled += 1;
        // The order of day and month is not known yet.
        if axis.has(cell) || axis.kind().is_some_and(|kind| kind.is_written(cell)) {
            members += 1;
            has_word |= whole(cell).is_none();
        }
    }
    let are_most = 2 * members > filled || has_word && 2 * members == filled;
    [has_word || are_most, are_most]
}
