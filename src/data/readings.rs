//! The ways in which an array could lie in a table: as a list, a row, a grid or a long table.

use super::cells::Type;
use super::table::Table;
use super::view::{View, is_usual_heading, membership};
use super::{Axis, Wanted};
use crate::base::diagnostic::{Finding, count, nearest, quote};

/// No more columns are tried in one role. So many that fit alike need a question anyway.
const MAX_TRIED: usize = 8;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Reading {
    pub has_header: bool,
    /// The offset of the first row of values. If no axis runs down, that is the only row.
    pub start: usize,
    /// The axes that run down the rows, each with the column of its labels if it has one.
    pub down: Vec<(usize, Option<usize>)>,
    /// The axis that runs along a row. The header has its labels.
    pub across: Option<usize>,
    /// The columns of the values. If there is none, each row gives 1.
    pub values: Vec<usize>,
    /// In an [answer](super::answer), only the rows count that have this variable in this column.
    pub only: Option<(usize, String)>,
}

impl Reading {
    pub fn label_columns(&self) -> impl Iterator<Item = usize> + Clone {
        self.down.iter().filter_map(|down| down.1)
    }

    pub fn is_long(&self) -> bool {
        self.down.len() > 1
    }

    pub fn is_grid(&self) -> bool {
        self.across.is_some() && !self.down.is_empty()
    }

    pub fn uses(&self, column: usize) -> bool {
        self.values.binary_search(&column).is_ok() || self.label_columns().any(|it| it == column)
    }
}

impl View<'_> {
    /// All that fit what the user has said.
    pub fn readings(&self) -> Result<Vec<Reading>, Finding> {
        let (rank, items) = (self.wanted.axes.len(), &self.table.said.columns);
        // A heading may have a comma.
        let chosen = match self.named(items.join(",").trim())[..] {
            [whole, ..] => vec![(whole..=whole, false)],
            [] => items.iter().map(|item| self.run(item.trim())).collect::<Result<_, _>>()?,
        };
        let columns: Vec<_> = chosen.iter().flat_map(|it| it.0.clone()).collect();
        let labelled = |labels: &[usize], values: &[usize]| {
            vec![self.reading(labels.iter().copied().map(Some).enumerate().collect(), None, values.to_vec())]
        };
        Ok(match (&chosen[..], rank) {
            ([], 1) => [self.lists(None), self.single_rows()].concat(),
            ([], 2) => [self.long_tables(None), self.grids(None, None)].concat(),
            ([], _) => self.long_tables(None),
            ([(_, true), ..], 1) => vec![self.reading(Vec::new(), Some(0), columns)],
            ([(_, true), .., (labels, false)], 2) => {
                let values = columns[..columns.len() - 1].to_vec();
                vec![self.reading(vec![(1, Some(*labels.start()))], Some(0), values)]
            }
            ([(_, true), ..], 2) => self.grids(None, Some(&columns)),
            ([_, (_, true), ..], 2) => self.grids(Some(columns[0]), Some(&columns[1..])),
            _ if columns.len() == rank + 1 => labelled(&columns[..rank], &columns[rank..]),
            _ if columns.len() == rank
                && self.may_be_pairs()
                && (rank > 1 || self.kind(columns[0]).is_name()) =>
            {
                labelled(&columns, &[])
            }
            ([(_, false)], 1) => self.lists(Some(columns[0])),
            ([(_, false)], _) => self.long_tables(Some(columns[0])),
            _ => {
                let (name, subscripts) = (quote(self.wanted.name), count(rank, "subscript"));
                let cause = format!("{name} has {subscripts}, but {} columns are chosen", columns.len());
                return Err(Finding::new(self.place(self.first()), cause)
                    .help("choose the value's column, perhaps after one for each subscript; or a grid, as in `who,Mon..Fri`"));
            }
        })
    }

    /// The columns that an `item` in brackets names, and whether it is written as a run.
    fn run(&self, item: &str) -> Result<(std::ops::RangeInclusive<usize>, bool), Finding> {
        match item.split_once("..").filter(|_| self.named(item).is_empty()) {
            Some((first, last)) => {
                let (first, last) = (self.column(first.trim())?, self.column(last.trim())?);
                Ok((first.min(last)..=first.max(last), true))
            }
            None => self.column(item).map(|column| (column..=column, false)),
        }
    }

    /// The column with this heading, or else with this number.
    pub fn column(&self, name: &str) -> Result<usize, Finding> {
        let number = name.trim_start_matches('#').parse::<usize>().ok().and_then(|it| it.checked_sub(1));
        let found = self.named(name).first().copied().or(number.filter(|it| self.columns().contains(it)));
        found.ok_or_else(|| {
            let headings = self.table.top().texts().filter(|heading| !heading.is_empty());
            let listed = || headings.clone().take(12).map(quote).collect::<Vec<_>>().join(", ");
            let help = nearest(name, headings.clone()).map_or_else(
                || format!("give a column's number, or one of {}", listed()),
                |other| format!("did you mean {}?", quote(other)),
            );
            Finding::new(self.place(self.first()), format!("this table has no column {}", quote(name)))
                .help(help)
        })
    }

    pub fn reading(
        &self,
        down: Vec<(usize, Option<usize>)>,
        across: Option<usize>,
        values: Vec<usize>,
    ) -> Reading {
        let (has_header, start) = (self.header.is_some(), self.body[0].span.start);
        Reading { has_header, start, down, across, values, only: None }
    }

    /// Whether a row may have labels alone, and stand for 1.
    fn may_be_pairs(&self) -> bool {
        self.wanted.has_default && self.wanted.values.is_none()
    }

    /// The columns that a program has not marked as labels.
    fn free_columns(&self) -> std::ops::Range<usize> {
        self.table.labelled.map_or(self.columns(), |labels| labels..self.columns().end)
    }

    /// The columns that may have one value for each row.
    fn value_columns(&self, chosen: Option<usize>) -> Vec<usize> {
        // The corner of a grid may well have the array's name.
        let may_be_named = |&column: &usize| {
            column != self.first()
                || self.wanted.axes.len() != 2
                || self.wanted.values.is_none() && self.is_of_the_kind(column)
        };
        if let Some(column) = chosen.or_else(|| self.named(self.wanted.name).into_iter().find(may_be_named)) {
            return vec![column];
        }
        let free = self.free_columns().filter(|&column| !self.is_aside(column));
        let is_likely = |&column: &usize| {
            self.is_of_the_kind(column) || self.kind(column) != Type::Word && self.kind(column) != Type::Empty
        };
        let mut columns: Vec<_> = free.clone().filter(is_likely).take(MAX_TRIED).collect();
        // If nothing better is found, the last column gets the blame.
        let last = free.clone().next_back().unwrap_or(self.columns().end - 1);
        columns.extend(Some(last).filter(|last| !columns.contains(last)));
        columns
    }

    fn is_named_for(&self, column: usize, axis: Axis) -> bool {
        self.is_headed_by(column, axis) || axis.has_names() && membership(axis, self.cells(column))[0]
    }

    /// Whether a column has members of the values' set, which is not that of `axis`.
    fn has_the_values(&self, column: usize, axis: Axis) -> bool {
        match self.wanted.values.filter(|set| !set.is_same_set(axis)) {
            Some(set) if set.kind().is_some() => {
                self.is_of_the_kind(column) && !axis.is_open() && axis.kind().is_none()
            }
            other => other.is_some_and(|set| set.has_names() && membership(set, self.cells(column))[1]),
        }
    }

    /// The columns that may have the labels of `axis`, if no other axis runs down, and then no column at all.
    fn label_choices(&self, axis: Axis, is_list: bool) -> Vec<Option<usize>> {
        match self.table.labelled {
            Some(1) => return vec![Some(0)],
            Some(_) => return Vec::new(),
            None => {}
        }
        let leading = self.columns().find(|&column| !self.is_numbering(column)).unwrap_or(self.first());
        let may_be_numbers = |column: usize| {
            let is_first = column == self.first() && self.is_whole(column);
            match axis {
                _ if self.is_scalar => false,
                _ if axis.has_names() => self.is_id(column) && self.rows > 1 && !self.counts_up(column),
                _ if self.is_id(column) => true,
                // A set of rows must be matched with its own file as it was when it got its members.
                Axis::Set(_) if axis.is_counted() => false,
                Axis::OpenSet(_) | Axis::Any => is_first && !self.repeats(column),
                _ if is_first && (!is_list && !self.repeats(column) || self.counts_up(column)) => true,
                _ if is_first && is_list && self.wanted.has_default => true,
                _ => (is_first || is_list) && self.strays(column, axis).is_some_and(|it| is_first || it == 0),
            }
        };
        let may_be_labels = |&column: &usize| match self.kind(column) {
            _ if self.is_headed_by(column, axis) => true,
            _ if self.is_aside(column)
                || self.has_the_values(column, axis) && !self.is_named_for(column, axis) =>
            {
                false
            }
            _ if self.is_named_for(column, axis) => true,
            _ if column > self.first() + 4 * MAX_TRIED => false,
            Type::Empty => false,
            Type::Number => may_be_numbers(column),
            // Where the subscripts are numbers, a list has no use for names.
            _ => !(is_list && axis.is_counted()) && (column == leading || !self.repeats(column)),
        };
        self.columns().filter(may_be_labels).take(MAX_TRIED).map(Some).chain([None]).collect()
    }

    fn lists(&self, chosen: Option<usize>) -> Vec<Reading> {
        let (axis, first, mut found) = (self.wanted.axes[0], self.first(), Vec::new());
        let choices = self.label_choices(axis, true);
        for value in self.value_columns(chosen) {
            // Words after the values are notes, unless something shows that they are labels.
            let may_follow = |column: usize| {
                value == first
                    || !self.kind(column).is_name()
                    || self.is_id(column)
                    || self.is_named_for(column, axis)
            };
            let fits =
                |labels: &&Option<usize>| labels.is_none_or(|it| it < value || it > value && may_follow(it));
            found.extend(
                choices.iter().filter(fits).map(|&it| self.reading(vec![(0, it)], None, vec![value])),
            );
        }
        let is_labels = self.kind(first).is_name() || self.is_id(first) || self.is_headed_by(first, axis);
        if self.may_be_pairs() && chosen.is_none() && self.columns().len() == 1 && is_labels {
            found.push(self.reading(vec![(0, Some(first))], None, Vec::new()));
        }
        found
    }

    /// The row that starts with the array's name, or the only one.
    fn single_rows(&self) -> Vec<Reading> {
        let (first, name, axis) = (self.first(), self.wanted.name, self.wanted.axes[0]);
        let named =
            self.body.iter().find(|row| row.cell(first).eq_ignore_ascii_case(name) && !axis.has(name));
        let only = self.body.first().filter(|_| self.rows == 1 && !is_usual_heading(self.heading(first)));
        let Some(row) = named.or(only) else { return Vec::new() };
        let has_label = named.is_some()
            || self.table.labelled.is_some()
            || self.header.is_some() && self.heading(first).is_empty()
            || !self.is_of_the_kind(first)
                && self.is_of_the_kind(first + 1)
                && self.kind(first) == Type::Word;
        let end = if self.header.is_some() { self.columns().end } else { row.len() };
        let values: Vec<_> = (first + usize::from(has_label)..end).collect();
        let fits =
            if axis.len() == Some(1) { values.len() == 1 && named.is_some() } else { values.len() > 1 };
        let reading = || Reading { start: row.span.start, ..self.reading(Vec::new(), Some(0), values) };
        fits.then(reading).into_iter().collect()
    }

    /// The user may have chosen the column of the `labels`, and those of the `values`.
    fn grids(&self, labels: Option<usize>, values: Option<&[usize]>) -> Vec<Reading> {
        let mut found = Vec::new();
        for (down, across) in [(0, 1), (1, 0)] {
            let axes = self.wanted.axes;
            let choices = if labels.is_some() { vec![labels] } else { self.label_choices(axes[down], false) };
            for labels in choices {
                let values = values.map_or_else(|| self.grid_values(labels, axes[across]), <[_]>::to_vec);
                if !values.is_empty() && labels.is_none_or(|it| !values.contains(&it)) {
                    found.push(self.reading(vec![(down, labels)], Some(across), values));
                }
            }
        }
        found
    }

    /// The columns of a grid but for its `labels`, and for what stands at its sides.
    fn grid_values(&self, labels: Option<usize>, across: Axis) -> Vec<usize> {
        let others = self.free_columns().filter(|&column| Some(column) != labels);
        let is_member =
            |&column: &usize| across.has_names() && membership(across, [self.heading(column)].into_iter())[0];
        let members: Vec<_> = others.clone().filter(is_member).collect();
        if across.len() == Some(members.len()) {
            return members;
        }
        let is_id = |column: usize| self.is_id(column) && !across.has(self.heading(column));
        let mut columns: Vec<_> =
            others.filter(|it| is_member(it) || !self.is_aside(*it) && !is_id(*it)).collect();
        let is_like = |column: &usize| is_member(column) || self.is_of_the_kind(*column);
        // One column of values beside words is a long table.
        if let (Some(first), Some(last)) =
            (columns.iter().position(is_like), columns.iter().rposition(is_like))
            && first < last
        {
            columns = columns[first..=last].to_vec();
        }
        columns
    }

    /// Headings and members say which column is for which subscript. The other columns are in the order of the subscripts.
    fn long_tables(&self, chosen: Option<usize>) -> Vec<Reading> {
        let (axes, mut found) = (self.wanted.axes, Vec::new());
        let without_value = (self.may_be_pairs() && chosen.is_none()).then_some(None);
        for value in self.value_columns(chosen).into_iter().map(Some).chain(without_value) {
            let all = self.table.labelled.map_or(self.columns(), |labels| 0..labels);
            let mut free: Vec<_> = all.filter(|&column| Some(column) != value).collect();
            let is_needless = |&column: &usize| {
                let numbers_rows = self.is_numbering(column) && !self.repeats(column);
                (numbers_rows || self.is_aside(column))
                    && !axes.iter().any(|&it| self.is_headed_by(column, it))
            };
            while free.len() > axes.len() && self.table.labelled.is_none() {
                let Some(at) = free
                    .iter()
                    .rposition(|it| is_needless(it) && !self.is_id(*it))
                    .or(free.iter().position(is_needless))
                else {
                    break;
                };
                free.remove(at);
            }
            let must_use_all = value.is_none() || self.table.labelled.is_some();
            if free.len() < axes.len() || must_use_all && free.len() > axes.len() {
                continue;
            }
            let known = self.named_columns(&mut free);
            let needed: Vec<_> =
                axes.iter().zip(&known).filter(|it| it.1.is_none()).map(|it| *it.0).collect();
            let is_told = chosen.is_some()
                || self.table.labelled.is_some()
                || value.is_some_and(|it| self.named(self.wanted.name).contains(&it));
            if !is_told {
                // Labels that nothing names come before a value that nothing names.
                let may_follow = |column: usize| self.wanted.values.is_none() && self.kind(column).is_name();
                free.retain(|&column| value.is_none_or(|value| column < value) || may_follow(column));
            }
            let choices: Vec<_> =
                if needed.is_empty() { vec![&[][..]] } else { free.windows(needed.len()).collect() };
            for others in choices.into_iter().take(MAX_TRIED) {
                let mut rest = others.iter().copied();
                let down = known.iter().map(|column| column.or_else(|| rest.next())).enumerate().collect();
                let reading = self.reading(down, None, value.into_iter().collect());
                let fits = |(&column, &axis): (&usize, &Axis)| self.may_be_long(&reading, column, axis);
                if is_told || others.iter().zip(&needed).all(fits) {
                    found.push(reading);
                }
            }
        }
        found
    }

    /// For each axis, the column whose heading or else whose members name it. Those are taken from `free`.
    fn named_columns(&self, free: &mut Vec<usize>) -> Vec<Option<usize>> {
        let mut known = vec![None; self.wanted.axes.len()];
        type Test<'t> = &'t dyn Fn(usize, Axis) -> bool;
        let tests: [Test; 2] = [&|column, axis| self.is_headed_by(column, axis), &|column, axis| {
            axis.has_names() && membership(axis, self.cells(column))[1]
        }];
        for test in tests {
            for (number, &axis) in self.wanted.axes.iter().enumerate() {
                // Two sets may share members, so the column in a subscript's own place is tried first.
                let own = known[..number].iter().filter(|column| column.is_none()).count();
                let passes =
                    |&at: &usize| known[number].is_none() && free.get(at).is_some_and(|&it| test(it, axis));
                if let Some(at) = [own].into_iter().chain(0..free.len()).find(passes) {
                    known[number] = Some(free.remove(at));
                }
            }
        }
        known
    }

    /// Whether a column that nothing names may have labels of `axis` in a long `reading`, and is no part of a grid.
    fn may_be_long(&self, reading: &Reading, column: usize, axis: Axis) -> bool {
        let is_spare =
            |it: usize| self.is_of_the_kind(it) && !reading.uses(it) && !self.is_aside(it) && !self.is_id(it);
        let is_alone = self.wanted.axes.len() > 2 || !self.columns().any(is_spare);
        let value = reading
            .values
            .first()
            .filter(|_| self.wanted.values.is_some_and(|it| it.is_open() && !it.is_same_set(axis)));
        let shares_values =
            value.is_some_and(|&it| self.cells(it).any(|name| self.cells(column).any(|own| own == name)));
        match self.kind(column) {
            _ if self.wanted.axes.len() > 2 => true,
            Type::Empty => false,
            Type::Number if self.is_id(column) => true,
            Type::Number => {
                let are_its_own = axis.is_open() || membership(axis, self.cells(column))[1];
                let is_under_a_corner = self.is_id(self.first()) && self.heading(self.first()).is_empty();
                is_alone
                    && are_its_own
                    && self.is_whole(column)
                    && (!is_under_a_corner || !reading.uses(self.first()))
            }
            _ => {
                !self.has_the_values(column, axis)
                    && !shares_values
                    && (is_alone
                        || !self.is_of_the_kind(column)
                        || self.repeats(reading.label_columns().min().unwrap_or(column)))
            }
        }
    }
}

/// The reading of a table which has a header and nothing else. That is an error unless the array may lack everything.
pub(super) fn without_rows(table: &Table, wanted: Wanted) -> Result<Option<Reading>, Finding> {
    let (top, said) = (table.top(), table.header_as_said());
    let is_heading = |cell| is_usual_heading(cell) || wanted.axes.iter().any(|axis| axis.is_called(cell));
    let has_value = top.has_value() || wanted.values.is_some_and(|set| top.texts().any(|cell| set.has(cell)));
    if table.count > 1
        || !said.unwrap_or_else(|| top.texts().any(is_heading) && (wanted.has_default || !has_value))
    {
        return Ok(None);
    }
    if wanted.has_default {
        let down = (0..wanted.axes.len()).map(|axis| (axis, None)).collect();
        return Ok(Some(Reading { start: table.rows.span.end, down, ..Reading::default() }));
    }
    let cause = format!("this table has a header, but no rows for {}", quote(wanted.name));
    Err(Finding::new(top.place(0), cause).help(super::labels::ADD_OR_DEFAULT))
}
