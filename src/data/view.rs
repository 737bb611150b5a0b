//! A sample with its top row taken either as the header or as data, and what each column then holds.

use std::cell::RefCell;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::numbers::{Kind, whole};
use super::readings::Header;
use super::rows::{Row, Rows};
use super::sample::Sample;
use super::{Axis, Use, Wanted};
use crate::base::source::Span;

/// What people write above a column that only identifies the rows.
const IDS: &[&str] = &["id", "no", "no.", "nr", "nr.", "#", "number", "index", "idx", "row", "key"];

/// What they write above a column of labels, besides those.
const NAMES: &[&str] = &["name", "names", "label", "naam", "nom", "nombre"];

pub(super) struct View<'a> {
    pub file: Rows<'a>,
    pub wanted: Wanted<'a>,
    /// Whether one number is wanted, and not an array.
    pub is_scalar: bool,
    pub header: Option<Header>,
    /// The first rows after it. There is at least one.
    pub body: &'a [Row],
    /// How many such rows the whole table has.
    pub rows: usize,
    pub columns: Range<usize>,
    /// What most cells of each column are, of those that are not empty.
    kinds: Vec<Kind>,
    /// By column and axis, the results of [`Self::strays`].
    strays: RefCell<HashMap<(usize, usize), Option<usize>>>,
}

pub(super) fn is_id(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    IDS.contains(&&*heading) || ["_id", " id", " no", " no.", " nr"].iter().any(|end| heading.ends_with(end))
}

/// Whether a cell is much more likely a heading above labels than a label.
pub(super) fn is_usual_heading(cell: &str) -> bool {
    cell != "NO" && is_id(cell) || NAMES.contains(&&*cell.to_lowercase())
}

/// Whether the cells are whole numbers, each one more than the last.
pub(super) fn counts_up<'c>(cells: impl Iterator<Item = &'c str>) -> bool {
    let numbers: Option<Vec<_>> = cells.map(whole).collect();
    numbers.is_some_and(|numbers| numbers.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1)))
}

impl<'a> View<'a> {
    /// Gives `None` if a header would leave no row.
    pub fn of(sample: &'a Sample<'a>, wanted: Wanted<'a>, has_header: bool) -> Option<Self> {
        let (top, mut columns) = (sample.top(), sample.columns.clone());
        let body = Some(&sample.rows[usize::from(has_header)..]).filter(|body| !body.is_empty())?;
        let header = has_header.then(|| {
            // R writes nothing at all above the labels, so that each heading is one column early.
            let corner = top.cell(columns.start);
            let is_above_labels =
                is_usual_heading(corner) || wanted.axes.iter().any(|axis| axis.is_called(corner));
            let shift = usize::from(top.written() + 1 == columns.end && !is_above_labels);
            columns.end = top.written().min(columns.end).max(top.len()).max(columns.start + 1) + shift;
            Header { row: top.clone(), shift }
        });
        let kinds =
            (0..columns.end).map(|column| Kind::of_most(body.iter().map(|row| row.cell(column)))).collect();
        let (rows, strays, is_scalar) =
            (sample.count - usize::from(has_header), RefCell::default(), wanted.axes.is_empty());
        let mut view = Self {
            file: sample.file,
            wanted: wanted.with_an_axis(),
            is_scalar,
            header,
            body,
            rows,
            columns,
            kinds,
            strays,
        };
        let (first, second) = (view.columns.start, view.columns.start + 1);
        let has_labels_next = view.kind(second) == Kind::Text && wanted.names.is_none()
            || view.heading(second).is_empty()
            || view.has_id_heading(second)
            || view.has_row_numbers(first)
                && view.strays(first, 0) != Some(0)
                && wanted.axes.len() > 1
                && view.strays(second, 0) == Some(0)
            || wanted.axes.iter().any(|&axis| view.is_headed_by(second, axis));
        if view.has_row_numbers(first) && has_labels_next && view.columns.len() > 2 {
            view.columns.start = second;
        }
        Some(view)
    }

    /// Whether a column is what pandas writes for a frame without labels.
    pub fn has_row_numbers(&self, column: usize) -> bool {
        self.header.is_some()
            && self.heading(column).is_empty()
            && super::labels::counts_from_zero(self.cells(column))
    }

    pub fn kind(&self, column: usize) -> Kind {
        self.kinds.get(column).copied().unwrap_or(Kind::Empty)
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.body.iter().map(move |row| row.cell(column))
    }

    pub fn distinct(&self, column: usize) -> usize {
        self.cells(column).collect::<HashSet<_>>().len()
    }

    pub fn has_repeats(&self, column: usize) -> bool {
        self.distinct(column) < self.body.len()
    }

    pub fn is_whole(&self, column: usize) -> bool {
        self.cells(column).all(|cell| whole(cell).is_some())
    }

    pub fn heading(&self, column: usize) -> &str {
        self.header.as_ref().map_or("", |header| header.above(column))
    }

    /// The top cell of a column, for a message.
    pub fn place(&self, column: usize) -> Span {
        match &self.header {
            Some(header) => self.file.cell(header.row.start, column.saturating_sub(header.shift)),
            None => self.file.cell(self.body[0].start, column),
        }
    }

    /// The columns with this heading. Case counts only if that leaves one.
    pub fn named(&self, name: &str) -> Vec<usize> {
        let with = |is_same: fn(&str, &str) -> bool| -> Vec<_> {
            self.columns.clone().filter(|&column| is_same(self.heading(column), name)).collect()
        };
        Some(with(|a, b| a == b))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| with(super::labels::is_alike))
    }

    /// A corner such as `crew\day` names what runs down, and what runs across.
    pub fn corner(&self, column: usize) -> Option<(&str, &str)> {
        let (down, across) =
            self.heading(column).split_once('\\').filter(|_| column == self.columns.start)?;
        Some((down.trim(), across.trim()))
    }

    pub fn is_headed_by(&self, column: usize, axis: Axis) -> bool {
        axis.is_called(self.corner(column).map_or(self.heading(column), |corner| corner.0))
    }

    pub fn use_of(&self, column: usize) -> Use {
        match self.heading(column) {
            "" => Use::None,
            heading => (self.wanted.use_of)(heading),
        }
    }

    /// Whether its heading, or the gap in place of one, says that a column identifies the rows.
    pub fn has_id_heading(&self, column: usize) -> bool {
        let is_gap = self.header.is_some() && column == self.columns.start && self.heading(column).is_empty();
        is_gap
            || self.corner(column).is_some()
            || is_id(self.heading(column))
            || self.kind(column) == Kind::Number && is_usual_heading(self.heading(column))
    }

    /// Whether a column of numbers seems only to number the rows.
    pub fn is_numbering(&self, column: usize) -> bool {
        let is_first = self.header.is_some() && column == self.columns.start && self.body.len() > 2;
        self.kind(column) == Kind::Number
            && (self.has_id_heading(column) || is_first && counts_up(self.cells(column)))
    }

    /// How many cells of a column keep it from being the labels of a numbered `axis`, each once. Gives `None` for more than a few.
    pub fn strays(&self, column: usize, axis: usize) -> Option<usize> {
        let (own, most) = (
            self.wanted.axes[axis],
            (self.rows / 10).max(usize::from(self.rows > 2 || self.has_id_heading(column))),
        );
        let count = || {
            // A few rows can look like labels by chance, so the rest is looked at unless they leave no doubt.
            let is_sure = self.has_id_heading(column) || counts_up(self.cells(column));
            let (mut reader, mut row) = (self.file.from(self.body[0].start), Row::default());
            let (mut seen, mut strays, mut left) =
                (HashSet::default(), 0, if is_sure { self.body.len() } else { self.rows });
            while left > 0 && strays <= most && reader.read(&mut row) {
                strays += usize::from(
                    !own.position(row.cell(column)).is_some_and(|position| seen.insert(position)),
                );
                left -= 1;
            }
            (strays <= most).then_some(strays)
        };
        let is_possible = own.is_numbered() && self.kind(column) == Kind::Number && !self.is_scalar;
        *self.strays.borrow_mut().entry((column, axis)).or_insert_with(|| is_possible.then(count).flatten())
    }
}
