//! Lays the values of arrays out as tables, which text, a page and a workbook then show.

use std::collections::BTreeMap;
use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::{Axis, Cell, Computed, Label};
use crate::problem::tuple_count;

/// A box is too empty to be laid out if it has more than this many places, and so many for each value.
const SPARSE_PLACES: (usize, usize) = (10_000, 16);

/// A wider table of text is cut into blocks of columns.
const MAX_WIDTH: usize = 120;

/// What stands in one place of a table.
#[derive(Clone)]
pub(crate) enum Entry<'a> {
    Empty,
    Title(String),
    Subscript(Label<'a>),
    Chosen(&'a Cell<'a>),
    Computed(&'a Computed<'a>),
}

/// One array, or a single value.
pub(crate) struct Layout<'a> {
    pub name: &'a str,
    pub axes: &'a [Axis<'a>],
    /// In order, each with its place among the labels of each axis.
    pub values: Vec<(&'a [usize], Entry<'a>)>,
}

/// The first entry of a row says what it is about.
pub(crate) struct Table<'a> {
    /// Single values have none, and a list has only its name.
    pub header: Vec<Entry<'a>>,
    pub rows: Vec<Vec<Entry<'a>>>,
    /// Whether all its columns are of one array.
    pub is_grid: bool,
}

pub(super) fn is_sparse(axes: &[Axis], cells: usize) -> bool {
    let places = tuple_count(axes.iter().map(|axis| axis.labels.len())) as usize;
    places > SPARSE_PLACES.0.max(SPARSE_PLACES.1 * cells)
}

/// Single values that follow each other share a table, and so do all the arrays over the same one set.
pub(crate) fn tables<'a>(layouts: &[Layout<'a>]) -> Vec<Table<'a>> {
    let (mut groups, mut by_set) = (Vec::<Vec<&Layout>>::new(), foldhash::HashMap::default());
    for layout in layouts {
        let number = match layout.axes {
            [Axis { set: Some(set), .. }] => *by_set.entry(set).or_insert(groups.len()),
            [] if groups.last().is_some_and(|group| group[0].axes.is_empty()) => groups.len() - 1,
            _ => groups.len(),
        };
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(layout);
    }
    let of_group = |group: Vec<&Layout<'a>>| match group[..] {
        [only] => only.tables(),
        [first, ..] if first.axes.is_empty() => vec![singles(&group)],
        _ => vec![side_by_side(&group)],
    };
    groups.into_iter().flat_map(of_group).collect()
}

fn singles<'a>(values: &[&Layout<'a>]) -> Table<'a> {
    let rows =
        values.iter().map(|it| vec![Entry::Title(it.name.to_owned()), it.values[0].1.clone()]).collect();
    Table { header: Vec::new(), rows, is_grid: false }
}

fn side_by_side<'a>(arrays: &[&Layout<'a>]) -> Table<'a> {
    let mut rows = BTreeMap::new();
    for (column, array) in (1..).zip(arrays) {
        for (position, value) in &array.values {
            let label = array.axes[0].labels[position[0]];
            let row = rows.entry(label.number).or_insert_with(|| vec![Entry::Empty; arrays.len() + 1]);
            (row[0], row[column]) = (Entry::Subscript(label), value.clone());
        }
    }
    let names = arrays[0].axes[0].set.into_iter().chain(arrays.iter().map(|array| array.name));
    let header = names.map(|name| Entry::Title(name.to_owned())).collect();
    Table { header, rows: rows.into_values().collect(), is_grid: false }
}

impl<'a> Layout<'a> {
    /// An array of more than two subscripts has a grid for each of its first ones.
    pub fn tables(&self) -> Vec<Table<'a>> {
        let rank = self.axes.len();
        if rank == 0 {
            return vec![singles(&[self])];
        }
        if rank == 1 || is_sparse(self.axes, self.values.len()) {
            let row = |(position, value): &(&[usize], Entry<'a>)| {
                vec![Entry::Title(self.joined(position)), value.clone()]
            };
            let (header, rows) =
                (vec![Entry::Title(self.name.to_owned())], self.values.iter().map(row).collect());
            return vec![Table { header, rows, is_grid: false }];
        }
        self.values
            .chunk_by(|a, b| a.0[..rank - 2] == b.0[..rank - 2])
            .map(|values| self.grid(values))
            .collect()
    }

    /// The labels at the first places of a position.
    pub fn labels(&self, places: &[usize]) -> impl Iterator<Item = Label<'a>> {
        self.axes.iter().zip(places).map(|(axis, &place)| axis.labels[place])
    }

    fn joined(&self, places: &[usize]) -> String {
        self.labels(places).map(|label| label.to_string()).collect::<Vec<_>>().join(", ")
    }

    /// The `values` differ only in their last two subscripts.
    fn grid(&self, values: &[(&[usize], Entry<'a>)]) -> Table<'a> {
        let (down, across) = (self.axes.len() - 2, self.axes.len() - 1);
        let corner = if down > 0 {
            format!("{}[{}]", self.name, self.joined(&values[0].0[..down]))
        } else {
            self.name.to_owned()
        };
        let labels = self.axes[across].labels.iter().copied().map(Entry::Subscript);
        let header: Vec<_> = [Entry::Title(corner)].into_iter().chain(labels).collect();
        let row = |line: &[(&[usize], Entry<'a>)]| {
            let mut row = vec![Entry::Empty; header.len()];
            row[0] = Entry::Subscript(self.axes[down].labels[line[0].0[down]]);
            line.iter().for_each(|(position, value)| row[1 + position[across]] = value.clone());
            row
        };
        Table {
            rows: values.chunk_by(|a, b| a.0[down] == b.0[down]).map(row).collect(),
            header,
            is_grid: true,
        }
    }
}

impl<'a> Entry<'a> {
    /// A subscript, or a value that is a whole number.
    pub fn label(&self) -> Option<Label<'a>> {
        match *self {
            Self::Subscript(label) | Self::Chosen(&Cell { value: label, .. }) => Some(label),
            Self::Computed(&Computed { number, member, kind, .. }) => {
                (number as i64 as f64 == number).then_some(Label { number: number as i64, member, kind })
            }
            Self::Empty | Self::Title(_) => None,
        }
    }
}

impl fmt::Display for Entry<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Title(title) => title.fmt(out),
            Self::Subscript(label) => label.fmt(out),
            Self::Chosen(cell) => cell.value.fmt(out),
            Self::Computed(value) => value.fmt(out),
        }
    }
}

/// Its tables, with empty lines between them.
impl fmt::Display for Layout<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (0..)
            .zip(self.tables())
            .try_for_each(|(number, table)| write!(out, "{}{table}", if number > 0 { "\n" } else { "" }))
    }
}

/// Names stand to the left of their column, and numbers to the right.
impl fmt::Display for Table<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.header[..] {
            [] => return self.rows.iter().try_for_each(|row| writeln!(out, "{}  {}", row[0], row[1])),
            [name] => writeln!(out, "{name}")?,
            _ => {}
        }
        let lines = Some(&self.header).filter(|header| header.len() > 1).into_iter().chain(&self.rows);
        let lines: Vec<Vec<_>> = lines.map(|line| line.iter().map(Entry::to_string).collect()).collect();
        let columns = 0..lines[0].len();
        let widths: Vec<_> =
            columns.clone().map(|at| lines.iter().map(|it| it[at].width()).max().unwrap_or(0)).collect();
        let is_name = |entry: &Entry| entry.label().is_some_and(|label| label.member.is_some());
        let mut is_left: Vec<_> =
            columns.map(|at| at == 0 || self.rows.iter().any(|row| is_name(&row[at]))).collect();
        if self.is_grid && is_left[1..].contains(&true) {
            is_left.fill(true);
        }
        let mut first = 1;
        while first < widths.len() {
            let ends = widths[first..].iter().scan(widths[0], |end, width| {
                *end += width + 2;
                Some(*end)
            });
            let block = first..first + ends.take_while(|&end| end <= MAX_WIDTH).count().max(1);
            out.write_str(if first > 1 { "\n" } else { "" })?;
            for line in &lines {
                let mut text = String::new();
                for at in [0].into_iter().chain(block.clone()) {
                    let (own, gap) = (&line[at][..], &" ".repeat(widths[at] - line[at].width())[..]);
                    text.extend(if is_left[at] { [own, gap, "  "] } else { [gap, own, "  "] });
                }
                writeln!(out, "{}", text.trim_end())?;
            }
            first = block.end;
        }
        Ok(())
    }
}
