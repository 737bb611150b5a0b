//! Tells how an array lies in a file.

use std::ops::Range;

use super::labels::counts_from_zero;
use super::numbers::{is_text, whole};
use super::rows::Row;
use super::sample::Sample;
use super::{Axis, Wanted};
use crate::base::diagnostic::{Finding, count, quote};

#[derive(Default)]
pub(super) struct Layout {
    /// The offset of the first row of numbers. If no axis runs down, that is the only row.
    pub start: usize,
    /// The axes that run down the rows, each with the column of its labels if it has one.
    pub down: Vec<(usize, Option<usize>)>,
    /// The axis that runs along a row, and its header with how far the labels stand to the left of their columns.
    pub across: Option<(usize, Option<(Row, usize)>)>,
    /// The columns of the numbers.
    pub values: Vec<usize>,
    /// No row may be longer.
    pub width: usize,
    /// A warning, if another layout would fit as well.
    pub doubt: Option<Finding>,
}

/// The likeliest layout, and perhaps another.
pub(super) fn candidates(sample: &Sample, wanted: Wanted) -> Result<(Layout, Option<Layout>), Finding> {
    let long = long(sample, wanted);
    match (wanted.axes, long) {
        ([axis], _) => Ok((row(sample, wanted.name, axis).map_or_else(|| column(sample, wanted), Ok)?, None)),
        ([_, _], Some(long)) if looks_long(sample, wanted, &long) => Ok((long, None)),
        ([_, _], long) => Ok((
            grid_with_later_labels(sample, wanted.axes).unwrap_or_else(|| grid(sample, wanted.axes)),
            long,
        )),
        (_, Some(long)) => Ok((long, None)),
        (axes, None) => {
            let cause = format!(
                "{} has {}, so its table needs {} columns",
                quote(wanted.name),
                count(axes.len(), "subscript"),
                axes.len() + 1
            );
            Err(Finding::new(sample.rows.cell(sample.body[0].start, sample.columns.start), cause)
                .help("give a column for each subscript, and then one for the value"))
        }
    }
}

/// The headings say which column is which. Those that they do not name are in the order of the subscripts.
fn long(sample: &Sample, Wanted { name, axes, .. }: Wanted) -> Option<Layout> {
    let mut columns: Vec<_> =
        axes.iter().map(|axis| sample.named(axis.set_name()?)).chain([sample.named(name)]).collect();
    for at in 1..columns.len() {
        columns[at] = columns[at].filter(|column| !columns[..at].contains(&Some(*column)));
    }
    // pandas numbers the rows, in a column without a heading.
    let is_unnamed = sample.columns.len() > columns.len()
        && sample.header.is_some()
        && sample.heading(sample.columns.start).is_empty();
    let has_row_numbers =
        is_unnamed && !sample.is_text(sample.columns.start) && !sample.has_repeats(sample.columns.start);
    let all = sample.columns.start + usize::from(has_row_numbers)..sample.columns.end;
    if columns[..axes.len()].contains(&None) && all.len() != columns.len() {
        return None;
    }
    let mut others: Vec<_> = all.clone().filter(|column| !columns.contains(&Some(*column))).collect();
    if all.len() != columns.len() && columns[axes.len()].is_none() {
        others.retain(|&column| sample.has_numbers(column));
        others.get(1).is_none().then_some(())?;
    }
    let mut others = others.into_iter();
    let mut columns: Vec<_> =
        columns.into_iter().map(|column| column.or_else(|| others.next())).collect::<Option<_>>()?;
    let value = columns.pop()?;
    let down = columns.into_iter().map(Some).enumerate().collect();
    Some(Layout {
        start: sample.body[0].start,
        down,
        values: vec![value],
        width: width_of_list(sample),
        ..Layout::default()
    })
}

/// A list may have more headings than its first rows have cells, as for notes.
fn width_of_list(sample: &Sample) -> usize {
    sample.header.as_ref().map_or(0, Row::len).max(sample.columns.end)
}

/// The row of labels with its shift: the sample's header, or else its top row if that `is_top_header`.
fn header_row(sample: &Sample, is_top_header: bool) -> Option<(Row, usize)> {
    match &sample.header {
        Some(header) => Some((header.clone(), sample.header_shift())),
        None => is_top_header.then(|| (sample.body[0].clone(), 0)),
    }
}

/// Three columns could also be a grid.
fn looks_long(sample: &Sample, wanted: Wanted, long: &Layout) -> bool {
    let (first, is_named) =
        (sample.columns.start, |axis: &Axis| axis.set_name().and_then(|it| sample.named(it)).is_some());
    let has_too_many_rows = wanted.axes[0].len().is_none_or(|rows| sample.body.len() > rows + 1);
    sample.is_text(first + 1) && long.down[0].1 == Some(first)
        || wanted.axes.iter().all(is_named) && wanted.axes[0].set_name() != wanted.axes[1].set_name()
        || sample.named(wanted.name) == Some(long.values[0])
        || sample.has_repeats(first) && has_too_many_rows && !matches!(wanted.axes[0], Axis::Any)
}

/// A grid whose labels are not in its first column, but in one that has the set's name or is the only one with text.
fn grid_with_later_labels(sample: &Sample, axes: &[Axis]) -> Option<Layout> {
    let (header, set) = (sample.header.clone()?, axes[0].set_name()?);
    let texts: Vec<_> = sample.columns.clone().filter(|&column| sample.is_text(column)).collect();
    let labels = sample.named(set).or(texts.first().copied().filter(|_| texts.len() == 1))?;
    let is_later = labels > sample.columns.start && !sample.heading(sample.columns.start).is_empty();
    (is_later && !axes[1].has(sample.heading(labels))).then(|| Layout {
        start: sample.body[0].start,
        down: vec![(0, Some(labels))],
        values: (sample.columns.start..width_of_list(sample)).filter(|&column| column != labels).collect(),
        width: width_of_list(sample),
        across: Some((1, Some((header, sample.header_shift())))),
        doubt: None,
    })
}

fn grid(sample: &Sample, axes: &[Axis]) -> Layout {
    let (Range { start: first, end: width }, top) = (sample.columns.clone(), &sample.body[0]);
    let top_cells = || sample.header.as_ref().unwrap_or(top).cells().skip(first + 1 - sample.header_shift());
    let left_cells = || sample.column(first).skip(usize::from(sample.header.is_none()));
    // Labels can prove that the sheet is transposed.
    let is_only_of = |cells: &mut dyn Iterator<Item = &str>, own: &Axis, other: &Axis| {
        let cells: Vec<_> = cells.take(sample.body.len() + 1).filter(|cell| is_text(cell)).collect();
        cells.iter().any(|cell| own.has(cell)) && !cells.iter().any(|cell| other.has(cell))
    };
    let is_transposed =
        is_only_of(&mut top_cells(), &axes[0], &axes[1]) || is_only_of(&mut left_cells(), &axes[1], &axes[0]);
    let (down, across) = if is_transposed { (1, 0) } else { (0, 1) };
    let (rows, columns) = (&axes[down], &axes[across]);

    let corner = if sample.header.is_some() { sample.heading(first) } else { top.cell(first) };
    let is_corner =
        corner.is_empty() || rows.set_name().is_some_and(|name| name.eq_ignore_ascii_case(corner));
    let mut doubt = None;
    let is_under_gap = corner.is_empty() && (sample.header.is_some() || counts_from_zero(left_cells()));
    let has_labels = if sample.is_text(first) || matches!(rows, Axis::OpenSet(_)) || is_under_gap {
        true
    } else if columns.len() == Some(width - first) {
        false
    } else if is_corner || left_cells().all(|cell| rows.has(cell)) && !sample.has_repeats(first) {
        is_corner || !matches!(columns, Axis::Any)
    } else {
        // Numbers such as years may be labels, but this may also be a column too many.
        let are_labels = is_text(corner)
            && columns.len() == Some(width - first - 1)
            && left_cells().all(|it| whole(it).is_some());
        doubt = are_labels.then(|| {
            Finding::new(
                sample.rows.cell(top.start, first),
                "this column is taken for labels, since the others fill the array",
            )
            .help("if it is data, the array needs another column; if not, empty the cell above it")
        });
        are_labels
    };
    let values = first + usize::from(has_labels)..width;

    let headings = || top.cells().skip(values.start);
    let are_its_labels = headings().all(|cell| columns.has(cell));
    let is_top_header = match rows.len() {
        _ if sample.header.is_some() || sample.body.len() == 1 => false,
        _ if has_labels && is_corner || matches!(columns, Axis::OpenSet(_)) => true,
        _ if 2 * headings().filter(|cell| is_text(cell)).count() > values.len() => true,
        Some(count) => {
            (are_its_labels || has_labels && is_text(corner) && !rows.has(corner))
                && sample.has_rows(count + 1)
        }
        // Nothing says how many rows to expect.
        None => {
            let numbers: Option<Vec<_>> = headings().map(whole).collect();
            let counts_up = numbers.is_some_and(|it| {
                it.len() > 1 && it.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1))
            });
            let is_header = has_labels
                && (counts_up && (are_its_labels || values.len() > 3)
                    || are_its_labels && columns.set_name().is_some());
            if is_header && columns.set_name().is_none() {
                let finding = Finding::new(
                    sample.rows.cell(top.start, first),
                    "this row is taken for the header, but could be data",
                );
                doubt = Some(finding.help(
                    "if it is the header, empty this cell or give it the set's name; if not, add a header",
                ));
            }
            is_header
        }
    };
    let header = header_row(sample, is_top_header);
    // If most rows lack their last cell, the header still tells how many there should be.
    let width = header.as_ref().map_or(width, |(header, _)| header.len().max(width));
    // Columns of notes may follow those that fill the array.
    let is_note = |column| {
        sample.column(column).all(|cell| cell.is_empty() || is_text(cell))
            && !columns.has(sample.heading(column))
    };
    let end = columns
        .len()
        .map(|count| values.start + count)
        .filter(|&end| end < width && (end..width).all(is_note));
    Layout {
        start: sample.body[usize::from(is_top_header)].start,
        down: vec![(down, has_labels.then_some(first))],
        across: Some((across, header)),
        values: (values.start..end.unwrap_or(width)).collect(),
        width,
        doubt,
    }
}

/// The row that has the array's name, or the only one.
fn row(sample: &Sample, name: &str, axis: &Axis) -> Option<Layout> {
    let (first, top) = (sample.columns.start, &sample.body[0]);
    let named = sample
        .body
        .iter()
        .position(|row| row.cell(first).eq_ignore_ascii_case(name))
        .filter(|_| !axis.has(name));
    let last = sample.body.len() - 1;
    let skip = usize::from(is_text(sample.body[named.unwrap_or(last)].cell(first)));
    let values = first + skip..sample.body[named.unwrap_or(last)].len();
    let is_top_header = last > 0
        && named != Some(0)
        && top.cells().skip(values.start).all(|cell| axis.has(cell))
        && axis.len() == Some(values.len());
    let at = match last {
        _ if sample.named(name).is_some() => return None,
        _ if named.is_some() => named?,
        0 if values.len() > 1 && axis.len() != Some(1) => 0,
        // Two rows of two are more likely a list with its labels.
        1 if is_top_header && values.len() > 2 => 1,
        _ => return None,
    };
    let header = header_row(sample, is_top_header);
    let width = header.as_ref().map_or(0, |(header, _)| header.len()).max(values.end);
    Some(Layout {
        start: sample.body[at].start,
        across: Some((0, header)),
        values: (values.start..width).collect(),
        width,
        ..Layout::default()
    })
}

/// The column that has the array's name, or the only one with numbers besides the labels.
fn column(sample: &Sample, Wanted { name, axes, is_data, .. }: Wanted) -> Result<Layout, Finding> {
    let (axis, first, named) = (&axes[0], sample.columns.start, sample.named(name));
    let others = || sample.columns.clone().filter(|&column| Some(column) != named);
    let numeric = || others().filter(|&column| sample.has_numbers(column));
    let may_be_labels =
        named.map_or(numeric().count() > 1, |named| named != first) && !is_data(sample.heading(first));
    let is_required = named.is_none() && numeric().count() == 2;
    let are_numbers_labels = || {
        let is_unnamed = sample.header.is_some() && sample.heading(first).is_empty();
        let fit =
            sample.column(first).all(|cell| axis.has(cell)) && (is_required || !sample.has_repeats(first));
        let count_up = sample
            .column(first)
            .map(whole)
            .is_sorted_by(|a, b| a.zip(*b).is_some_and(|(a, b)| b.checked_sub(a) == Some(1)));
        fit || is_unnamed
            || matches!(axis, Axis::OpenSet(_))
            || sample.header.is_some() && sample.body.len() > 2 && count_up
    };
    let labels = axis
        .set_name()
        .and_then(|set| {
            let has_member =
                |&column: &usize| sample.column(column).any(|cell| is_text(cell) && axis.has(cell));
            sample
                .named(set)
                .or_else(|| others().find(has_member))
                .or_else(|| others().find(|&column| sample.is_text(column)))
        })
        .or_else(|| (may_be_labels && sample.has_numbers(first) && are_numbers_labels()).then_some(first));
    let mut candidates = numeric().filter(|&column| Some(column) != labels);
    let value = match (named, candidates.next(), candidates.next()) {
        (Some(only), ..) | (None, Some(only), None) => only,
        (None, None, _) => sample.columns.end - 1,
        (None, Some(_), Some(second)) => {
            let row = sample.header.as_ref().unwrap_or(&sample.body[0]);
            let cause = format!("several columns have numbers, and none is called {}", quote(name));
            return Err(Finding::new(sample.rows.cell(row.start, second), cause)
                .help("put that name above its column"));
        }
    };
    let down = vec![(0, labels.filter(|&column| column != value))];
    Ok(Layout {
        start: sample.body[0].start,
        down,
        values: vec![value],
        width: width_of_list(sample),
        ..Layout::default()
    })
}
