//! Lays the values of arrays out as aligned tables.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::{Axis, Label};

/// A box is too empty to be laid out if it has more than this many places, and so many for each value.
const SPARSE_PLACES: (usize, usize) = (10_000, 16);

/// A value's place among the labels of each axis, and its text.
type Cell<'a> = (&'a [usize], String);

/// One array, or a single value.
pub(super) struct Layout<'a> {
    pub name: &'a str,
    pub axes: &'a [Axis<'a>],
    /// In order of position.
    pub cells: Vec<Cell<'a>>,
    /// Names stand to the left of their column, and numbers to the right.
    pub has_names: bool,
}

/// Several of them, with an empty line before each table. Arrays over the same one set share a table.
pub(super) struct Page<'a>(pub Vec<Layout<'a>>);

pub(super) fn is_sparse(axes: &[Axis], cells: usize) -> bool {
    let places = axes.iter().fold(1_usize, |places, axis| places.saturating_mul(axis.labels.len()));
    places > SPARSE_PLACES.0.max(SPARSE_PLACES.1 * cells)
}

impl Layout<'_> {
    /// The labels at the first places of a position, with commas between them.
    fn labels(&self, places: &[usize]) -> String {
        let labels = self.axes.iter().zip(places).map(|(axis, &place)| axis.labels[place].to_string());
        labels.collect::<Vec<_>>().join(", ")
    }

    /// The rows of the cells that differ only in their last two subscripts, under a header.
    fn slice(&self, cells: &[Cell]) -> Vec<Vec<String>> {
        let (down, across) = (self.axes.len() - 2, self.axes.len() - 1);
        let corner = if down > 0 {
            format!("{}[{}]", self.name, self.labels(&cells[0].0[..down]))
        } else {
            self.name.to_owned()
        };
        let header = [corner].into_iter().chain(self.axes[across].labels.iter().map(Label::to_string));
        let mut rows = vec![header.collect::<Vec<_>>()];
        for line in cells.chunk_by(|a, b| a.0[down] == b.0[down]) {
            let mut row = vec![String::new(); rows[0].len()];
            row[0] = self.axes[down].labels[line[0].0[down]].to_string();
            for (position, text) in line {
                row[1 + position[across]].clone_from(text);
            }
            rows.push(row);
        }
        rows
    }

    fn only_set(&self) -> Option<&str> {
        if let [axis] = self.axes { axis.set } else { None }
    }
}

impl fmt::Display for Layout<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rank = self.axes.len();
        if rank == 0 {
            return writeln!(out, "{}  {}", self.name, self.cells[0].1);
        }
        if rank == 1 || is_sparse(self.axes, self.cells.len()) {
            writeln!(out, "{}", self.name)?;
            let rows: Vec<_> =
                self.cells.iter().map(|(position, text)| vec![self.labels(position), text.clone()]).collect();
            return align(out, &rows, |_| self.has_names);
        }
        for (number, cells) in self.cells.chunk_by(|a, b| a.0[..rank - 2] == b.0[..rank - 2]).enumerate() {
            out.write_str(if number > 0 { "\n" } else { "" })?;
            align(out, &self.slice(cells), |_| self.has_names)?;
        }
        Ok(())
    }
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut groups, mut by_set) = (Vec::<Vec<&Layout>>::new(), foldhash::HashMap::default());
        for layout in &self.0 {
            let number =
                layout.only_set().map_or(groups.len(), |set| *by_set.entry(set).or_insert(groups.len()));
            groups.resize_with(groups.len().max(number + 1), Vec::new);
            groups[number].push(layout);
        }
        let mut follows_single = false;
        for group in groups {
            let is_single = group[0].axes.is_empty();
            out.write_str(if follows_single && is_single { "" } else { "\n" })?;
            follows_single = is_single;
            match group[..] {
                [only] => only.fmt(out)?,
                _ => side_by_side(out, &group)?,
            }
        }
        Ok(())
    }
}

fn side_by_side(out: &mut fmt::Formatter<'_>, arrays: &[&Layout]) -> fmt::Result {
    let mut rows = std::collections::BTreeMap::new();
    for (column, array) in (1..).zip(arrays) {
        for (position, text) in &array.cells {
            let label = array.axes[0].labels[position[0]];
            let row = rows.entry(label.number).or_insert_with(|| vec![String::new(); arrays.len() + 1]);
            (row[0], row[column]) = (label.to_string(), text.clone());
        }
    }
    let header = arrays[0].only_set().into_iter().chain(arrays.iter().map(|array| array.name));
    let rows: Vec<_> = [header.map(str::to_owned).collect()].into_iter().chain(rows.into_values()).collect();
    align(out, &rows, |column| arrays[column - 1].has_names)
}

/// The first column stands to the left, and so do the others that `have_names`.
fn align(
    out: &mut fmt::Formatter<'_>,
    rows: &[Vec<String>],
    have_names: impl Fn(usize) -> bool,
) -> fmt::Result {
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    for row in rows {
        let mut line = String::new();
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let gap = " ".repeat(width - cell.width());
            line.extend(if column == 0 || have_names(column) {
                [&cell[..], &gap, "  "]
            } else {
                [&gap[..], cell, "  "]
            });
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
