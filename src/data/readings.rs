//! The ways in which an array could lie in a table: as a list, a row, a grid or a long table.

use super::evidence::membership;
use super::numbers::Kind;
use super::rows::Row;
use super::sample::Sample;
use super::view::{View, counts_up, is_usual_heading};
use super::{Axis, Use, Wanted};
use crate::base::diagnostic::{Finding, quote};

/// What people write above a column of notes.
const NOTES: &[&str] = &["note", "notes", "remark", "remarks", "comment", "comments"];

/// No more columns are tried in one role. So many that fit alike need a question anyway.
const MAX_TRIED: usize = 8;

#[derive(Clone)]
pub(super) struct Header {
    pub row: Row,
    /// How far the headings stand to the left of their columns.
    pub shift: usize,
}

#[derive(Clone, Default)]
pub(super) struct Reading {
    pub header: Option<Header>,
    /// The offset of the first row of values. If no axis runs down, that is the only row.
    pub start: usize,
    /// The axes that run down the rows, each with the column of its labels if it has one.
    pub down: Vec<(usize, Option<usize>)>,
    /// The axis that runs along a row. The header has its labels.
    pub across: Option<usize>,
    /// The columns of the values. If there is none, each row gives 1.
    pub values: Vec<usize>,
    /// No row may be longer.
    pub width: usize,
    /// In an [answer](super::answer), only the rows count that have this variable in this column.
    pub only: Option<(usize, String)>,
}

impl Header {
    pub fn above(&self, column: usize) -> &str {
        column.checked_sub(self.shift).map_or("", |column| self.row.cell(column))
    }
}

impl Reading {
    pub fn label_columns(&self) -> impl Iterator<Item = usize> + Clone {
        self.down.iter().filter_map(|down| down.1)
    }

    pub fn is_long(&self) -> bool {
        self.down.len() > 1
    }
}

impl View<'_> {
    /// The likelier of two alike comes first. `value` is the column that the user has chosen.
    pub fn readings(&self, value: Option<usize>) -> Vec<Reading> {
        let mut found = Vec::new();
        match self.wanted.axes.len() {
            1 if value.is_some() => self.lists(value, &mut found),
            1 => {
                self.lists(None, &mut found);
                self.single_rows(&mut found);
            }
            2 if value.is_none() => {
                self.long_tables(None, &mut found);
                let [mut upright, mut transposed] = [Vec::new(), Vec::new()];
                self.grids(0, &mut upright);
                self.grids(1, &mut transposed);
                // The first subscript runs down, unless names show otherwise.
                let best = upright.iter().map(|grid| self.weigh(grid).names).max();
                transposed.retain(|grid| Some(self.weigh(grid).names) > best);
                found.extend(upright.into_iter().chain(transposed));
            }
            _ => self.long_tables(value, &mut found),
        }
        found
    }

    pub fn reading(
        &self,
        down: Vec<(usize, Option<usize>)>,
        across: Option<usize>,
        values: Vec<usize>,
    ) -> Reading {
        let (header, start) = (self.header.clone(), self.body[0].start);
        Reading { header, start, down, across, values, width: self.columns.end, only: None }
    }

    /// The columns that may have one value for each row.
    fn value_columns(&self, chosen: Option<usize>) -> Vec<usize> {
        if let Some(column) = chosen.or_else(|| self.named(self.wanted.name).first().copied()) {
            return vec![column];
        }
        let is_free = |&column: &usize| {
            self.use_of(column) != Use::Column
                && !is_note(self.heading(column))
                && (self.kind(column) != Kind::Empty
                    || self.wanted.has_default && !self.heading(column).is_empty())
        };
        let is_likely = |&column: &usize| match self.wanted.names {
            Some(set) => set.is_open() || membership(set, self.cells(column)) > 0,
            None => self.kind(column) != Kind::Text,
        };
        let mut columns: Vec<_> =
            self.columns.clone().filter(is_free).filter(is_likely).take(MAX_TRIED).collect();
        // If nothing better is found, the last column gets the blame.
        let last = self.columns.clone().rfind(is_free).unwrap_or(self.columns.end - 1);
        columns.extend(Some(last).filter(|last| !columns.contains(last)));
        columns
    }

    /// Whether the cells of a column are like the names that are the array's values.
    fn is_like_the_values(&self, column: usize, axis: Axis) -> bool {
        let Some(set) = self.wanted.names.filter(|set| set.set_name() != axis.set_name()) else {
            return false;
        };
        membership(set, self.cells(column)) > 1
    }

    /// The columns that may have the labels of the only `axis` that runs down, if those are to the left of `end`.
    fn label_columns(&self, number: usize, end: usize, is_list: bool) -> Vec<usize> {
        let (axis, first) = (self.wanted.axes[number], self.columns.start);
        let is_named =
            |&column: &usize| self.is_headed_by(column, axis) || membership(axis, self.cells(column)) > 0;
        let is_free =
            |&column: &usize| self.use_of(column) == Use::None && !self.is_like_the_values(column, axis);
        let mut found: Vec<_> = self
            .columns
            .clone()
            .filter(|it| is_named(it) && (is_free(it) || self.is_headed_by(*it, axis)))
            .take(MAX_TRIED)
            .collect();

        // Where the subscripts are numbers, a list has no use for names, which may then repeat.
        let takes_text = !is_list || axis.set_name().is_some() && !axis.is_numbered();
        let is_text = |&column: &usize| {
            let is_filled = self.cells(column).all(|cell| !cell.is_empty());
            let may_be_labels = column < end || !self.has_repeats(column) && is_filled;
            !matches!(self.kind(column), Kind::Number | Kind::Empty)
                && may_be_labels
                && !is_note(self.heading(column))
        };
        let is_word = |column: &usize| self.kind(*column) == Kind::Text || *column == first;
        found.extend(
            self.columns.clone().filter(is_free).filter(is_word).find(is_text).filter(|_| takes_text),
        );

        let is_numbers = |&column: &usize| {
            let (has_id, is_first) = (self.has_id_heading(column), column == first);
            let is_distinct = || is_first && self.is_whole(column) && !self.has_repeats(column);
            match axis {
                _ if self.kind(column) != Kind::Number || self.is_scalar => false,
                Axis::OpenSet(_) => has_id || is_first && !self.has_repeats(column),
                // A set of rows must be matched with its own file as it was when it got its members.
                Axis::Set(_) if axis.is_numbered() && !is_first && !has_id => false,
                _ if axis.is_numbered() && !is_list => is_first && has_id || is_distinct(),
                _ if axis.is_numbered() && self.wanted.has_default && (is_first || has_id) => true,
                _ if axis.is_numbered() => {
                    self.strays(column, number).is_some_and(|strays| strays == 0 || has_id)
                }
                _ if is_list => {
                    has_id && !counts_up(self.cells(column)) || is_first && self.counts_from_zero(column)
                }
                _ => is_first && has_id,
            }
        };
        found.extend(self.columns.clone().filter(is_free).take(4 * MAX_TRIED).filter(is_numbers));
        found.sort_unstable();
        found.dedup();
        found
    }

    fn counts_from_zero(&self, column: usize) -> bool {
        super::labels::counts_from_zero(self.cells(column))
    }

    fn lists(&self, chosen: Option<usize>, found: &mut Vec<Reading>) {
        for value in self.value_columns(chosen) {
            let labels = self.label_columns(0, value, true).into_iter().filter(|&column| column != value);
            found.extend(
                labels
                    .map(Some)
                    .chain([None])
                    .map(|labels| self.reading(vec![(0, labels)], None, vec![value])),
            );
        }
        if self.may_be_pairs() && chosen.is_none() && self.columns.len() == 1 {
            found.push(self.reading(vec![(0, Some(self.columns.start))], None, Vec::new()));
        }
    }

    /// Whether a row may have labels alone, and stand for 1.
    pub fn may_be_pairs(&self) -> bool {
        self.wanted.has_default && self.wanted.names.is_none()
    }

    /// The row that starts with the array's name, or the only one.
    fn single_rows(&self, found: &mut Vec<Reading>) {
        let (first, name) = (self.columns.start, self.wanted.name);
        let named = self
            .body
            .iter()
            .find(|row| row.cell(first).eq_ignore_ascii_case(name) && !self.wanted.axes[0].has(name));
        let Some(row) = named.or(self.body.first().filter(|_| self.rows == 1)) else { return };
        let has_label = named.is_some()
            || match self.wanted.names {
                Some(set) => !set.is_open() && !set.has(row.cell(first)) && set.has(row.cell(first + 1)),
                None => Kind::of(row.cell(first)) == Kind::Text,
            };
        let end = if self.header.is_some() { self.columns.end } else { row.len() };
        let values: Vec<_> = (first + usize::from(has_label)..end).collect();
        let is_one_wanted = self.wanted.axes[0].len() == Some(1);
        if (values.len() > 1) != is_one_wanted && !values.is_empty() && (values.len() > 1 || named.is_some())
        {
            found.push(Reading { start: row.start, width: end, ..self.reading(Vec::new(), Some(0), values) });
        }
    }

    /// Those in which the axis numbered `down` runs down.
    fn grids(&self, down: usize, found: &mut Vec<Reading>) {
        let (across, is_numbers) = (self.wanted.axes[1 - down], self.wanted.names.is_none());
        let first_number = self
            .columns
            .clone()
            .find(|&column| self.kind(column) != Kind::Text && !self.is_numbering(column));
        let numbers_start = first_number.filter(|_| is_numbers).unwrap_or(self.columns.start);
        let mut labels = self.label_columns(down, numbers_start.max(self.columns.start + 1), false);
        // A corner that names only what runs across shows the labels all the same.
        labels.extend(
            Some(self.columns.start)
                .filter(|&first| self.corner(first).is_some() && !labels.contains(&first)),
        );
        let is_member = |column: usize| !across.is_numbered() && across.has(self.heading(column));
        let members = self.columns.clone().filter(|&column| is_member(column)).count();
        for labels in labels.into_iter().map(Some).chain([None]) {
            let is_aside = |column: usize| {
                let is_text = is_numbers && self.kind(column) == Kind::Text;
                let is_unheaded = self.header.is_some() && self.heading(column).is_empty();
                self.use_of(column) == Use::Column
                    || across.len().is_some_and(|length| members >= length)
                    || labels.is_some_and(|labels| column < labels && self.is_numbering(column))
                    || labels.is_some()
                        && is_text
                        && column < numbers_start
                        && numbers_start + 1 < self.columns.end
                    || self.kind(column) != Kind::Number && is_note(self.heading(column))
                    || self.kind(column) == Kind::Empty && is_unheaded
            };
            let is_value =
                |&column: &usize| Some(column) != labels && (is_member(column) || !is_aside(column));
            let mut values: Vec<_> = self.columns.clone().filter(is_value).collect();
            // Columns of notes may follow those that fill the array.
            while let Some(&last) = values.last()
                && across.len().is_some_and(|length| values.len() > length)
                && is_numbers
                && matches!(self.kind(last), Kind::Text | Kind::Empty | Kind::Faulty)
                && !is_member(last)
            {
                values.pop();
            }
            if !values.is_empty() {
                found.push(self.reading(vec![(down, labels)], Some(1 - down), values));
            }
        }
    }

    /// Headings and members say which column is for which subscript. The other columns are in the order of the subscripts.
    fn long_tables(&self, chosen: Option<usize>, found: &mut Vec<Reading>) {
        let axes = self.wanted.axes;
        let without_value = (self.may_be_pairs() && chosen.is_none()).then_some(None);
        for value in self.value_columns(chosen).into_iter().map(Some).chain(without_value) {
            let mut free: Vec<_> = self
                .columns
                .clone()
                .filter(|&column| Some(column) != value && !is_note(self.heading(column)))
                .collect();
            if free.len() > axes.len()
                && self.is_numbering(free[0])
                && !self.has_repeats(free[0])
                && !axes[0].is_called(self.heading(free[0]))
            {
                free.remove(0);
            }
            if free.len() < axes.len() || value.is_none() && free.len() > axes.len() {
                continue;
            }
            let mut known = vec![None; axes.len()];
            type Test<'t> = &'t dyn Fn(usize, Axis) -> bool;
            let tests: [Test; 2] = [&|column, axis| self.is_headed_by(column, axis), &|column, axis| {
                membership(axis, self.cells(column)) > 1
            }];
            for test in tests {
                for (number, &axis) in axes.iter().enumerate() {
                    // Two sets may share members, so the column in a subscript's own place is tried first.
                    let own = known[..number].iter().filter(|column| column.is_none()).count();
                    let passes = |&at: &usize| free.get(at).is_some_and(|&column| test(column, axis));
                    let found = [own]
                        .into_iter()
                        .chain(0..free.len())
                        .find(passes)
                        .filter(|_| known[number].is_none());
                    known[number] = known[number].or(found.map(|at| free.remove(at)));
                }
            }
            let needed = known.iter().filter(|column| column.is_none()).count();
            // Labels that nothing names come before a value that nothing names.
            let is_named = chosen.is_some() || !self.named(self.wanted.name).is_empty();
            let may_follow =
                |column: usize| is_named || self.wanted.names.is_none() && self.kind(column) == Kind::Text;
            if free.len() > needed {
                free.retain(|&column| {
                    self.use_of(column) != Use::Column && self.cells(column).all(|cell| !cell.is_empty())
                });
            }
            free.retain(|&column| value.is_none_or(|value| column < value) || may_follow(column));
            free.retain(|&column| {
                !self.is_like_the_values(column, axes[0]) || !self.is_like_the_values(column, axes[1])
            });
            let choices =
                if needed == 0 { vec![&[][..]] } else { free.windows(needed).take(MAX_TRIED).collect() };
            for others in choices {
                let mut others = others.iter().copied();
                let down = known.iter().map(|column| column.or_else(|| others.next())).enumerate().collect();
                found.push(self.reading(down, None, value.into_iter().collect()));
            }
        }
    }
}

/// The reading of a table which has a header and nothing else. That is an error unless the array may lack everything.
pub(super) fn without_rows(sample: &Sample, wanted: Wanted) -> Result<Option<Reading>, Finding> {
    let cells = || sample.top().cells();
    let is_heading = |cell| is_usual_heading(cell) || wanted.axes.iter().any(|axis| axis.is_called(cell));
    if sample.count > 1 || !cells().any(is_heading) {
        return Ok(None);
    }
    if wanted.has_default {
        let down = (0..wanted.axes.len()).map(|axis| (axis, None)).collect();
        return Ok(Some(Reading { start: sample.file.file.end, down, ..Reading::default() }));
    }
    let is_value = |cell| {
        !matches!(Kind::of(cell), Kind::Text | Kind::Empty)
            || wanted.names.is_some_and(|set| !set.is_open() && set.has(cell))
    };
    if cells().any(is_value) {
        return Ok(None);
    }
    let cause = format!("this table has a header, but no rows for {}", quote(wanted.name));
    Err(Finding::new(sample.file.start(), cause)
        .help("add the rows, or give the array a value for what is missing, as in `= default 0`"))
}

fn is_note(heading: &str) -> bool {
    NOTES.iter().any(|note| heading.eq_ignore_ascii_case(note))
}
