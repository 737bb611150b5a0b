//! Reads the rows of a table whose layout is known, and puts its numbers in the array's order.

use foldhash::HashMap;

use super::labels::{Labels, Order};
use super::layout::Layout;
use super::numbers::{Mark, NumberReader, Reading};
use super::rows::{Row, Rows};
use super::{Axis, Sheet, Wanted};
use crate::awk::math::{Entries, MAX_EXACT, show};
use crate::base::diagnostic::{Finding, count, quote};
use crate::cp::errors::inexact_literal;
use crate::cp::words::is_inexact_whole;
use crate::problem::Set;

/// The cells of a table, in the order of the file.
#[derive(Default)]
struct Body {
    numbers: Entries,
    rows: usize,
    /// For each axis that runs down.
    down: Vec<Column>,
    warnings: Vec<Finding>,
}

#[derive(Default)]
struct Column {
    labels: Labels,
    /// In a long table labels recur. This has the number of each row's, and that the number of each label.
    by_row: Vec<u32>,
    known: HashMap<Box<[u8]>, u32>,
}

struct Reader<'a> {
    rows: Rows<'a>,
    layout: &'a Layout,
    wanted: Wanted<'a>,
}

pub(super) fn read(rows: Rows, mut layout: Layout, wanted: Wanted) -> Result<Sheet, Finding> {
    let (doubt, reader) = (layout.doubt.take(), Reader { rows, layout: &layout, wanted });
    // Semicolons are used where the comma is taken.
    let usual = if rows.separator == b';' { Mark::Comma } else { Mark::Point };
    let mut body = match reader.cells(NumberReader { mark: usual, is_proved: false })? {
        Some(body) => body,
        None => {
            reader.cells(NumberReader { mark: usual.other(), is_proved: true })?.expect("this mark is proved")
        }
    };
    body.warnings.extend(doubt);
    reader.arrange(body)
}

impl Reader<'_> {
    /// Gives `None` if a cell shows that the file has the other decimal mark.
    fn cells(&self, mut numbers: NumberReader) -> Result<Option<Body>, Finding> {
        let Self { rows, layout, wanted } = *self;
        let mut body =
            Body { down: layout.down.iter().map(|_| Column::default()).collect(), ..Body::default() };
        let (mut reader, mut row, mut doubt) = (rows.from(layout.start), Row::default(), None);
        while reader.read(&mut row) && !wanted.cancellation.is_cancelled() {
            if row.len() > layout.width {
                let column = (layout.width..row.len())
                    .find(|&column| !row.cell(column).is_empty())
                    .unwrap_or(layout.width);
                return Err(Finding::new(
                    rows.cell(row.start, column),
                    "this row has more cells than the others",
                )
                .help("a cell that has the separator in it needs quotes around it"));
            }
            for (column, (_, at)) in body.down.iter_mut().zip(&layout.down) {
                at.inspect(|&at| column.add(&row, at, layout.down.len() > 1));
            }
            for &column in &layout.values {
                let value = match numbers.read(row.bytes(column)) {
                    Reading::Number(value) => value,
                    Reading::Doubtful(own, other) => {
                        doubt.get_or_insert((row.start, column, own, other));
                        own
                    }
                    Reading::OtherMark if !numbers.is_proved => return Ok(None),
                    reading => {
                        return Err(self.no_number(&row, column, matches!(reading, Reading::OtherMark)));
                    }
                };
                if value.abs() >= MAX_EXACT
                    && body.warnings.is_empty()
                    && is_inexact_whole(row.cell(column), value)
                {
                    body.warnings.push(inexact_literal(rows.text, rows.cell(row.start, column)));
                }
                body.numbers.push(value);
            }
            body.rows += 1;
            if layout.down.is_empty() {
                break;
            }
        }
        // Among commas, a point can only be a decimal one.
        let is_plain = |&(row, column, ..): &(usize, usize, f64, f64)| {
            rows.separator == b',' && !rows.text[rows.cell(row, column)].contains(',')
        };
        if let Some((row, column, own, other)) = doubt.filter(|doubt| !numbers.is_proved && !is_plain(doubt))
        {
            let cell = rows.cell(row, column);
            let cause = format!(
                "{} is read as {}, but could be {}",
                quote(rows.text[cell].trim_matches('"')),
                show(own),
                show(other)
            );
            body.warnings.push(Finding::new(cell, cause).help(
                "save the file without thousands separators, and not with three decimals in every cell",
            ));
        }
        Ok(Some(body))
    }

    fn no_number(&self, row: &Row, column: usize, has_other_mark: bool) -> Finding {
        let (layout, cell) = (self.layout, row.cell(column));
        let header = layout.across.as_ref().and_then(|(_, header)| header.as_ref());
        let heading = header.map(|(header, shift)| header.cell(column.saturating_sub(*shift)));
        let labels: Vec<_> =
            layout.down.iter().filter_map(|&(_, at)| Some(row.cell(at?))).chain(heading).map(quote).collect();
        let place = if labels.is_empty() { String::new() } else { format!(" for {}", labels.join(", ")) };
        let (cause, help) = match cell {
            "" => (format!("the cell{place} is empty"), "fill it, with 0 if that is meant"),
            _ if has_other_mark => (
                format!("{}{place} has another decimal mark than other cells", quote(cell)),
                "use the same in all of them",
            ),
            _ => (
                format!("{}{place} is not a number", quote(cell)),
                "give plain numbers, without units or formulas",
            ),
        };
        Finding::new(self.rows.cell(row.start, column), cause).help(help)
    }

    /// The offset of the row with this `number`, or of the last.
    fn row(&self, number: usize) -> usize {
        self.rows.from(self.layout.start).take(number + 1).last().map_or(self.layout.start, |row| row.start)
    }

    fn arrange(&self, mut body: Body) -> Result<Sheet, Finding> {
        let Self { rows, layout, wanted } = *self;
        let mut headings = Labels::default();
        if let Some((_, Some((header, shift)))) = &layout.across {
            for column in &layout.values {
                headings.push(header, column.saturating_sub(*shift));
            }
        }
        let (mut orders, mut members, mut sets) = (Vec::new(), Vec::new(), Vec::<Set>::new());
        for (number, &axis) in wanted.axes.iter().enumerate() {
            let down = layout.down.iter().position(|it| it.0 == number);
            let labels =
                Some(down.map_or(&headings, |at| &body.down[at].labels)).filter(|labels| labels.len() > 0);
            // A set that stands twice gets its members from its first place.
            let axis = sets.iter().find(|set| axis.set_name() == Some(&set.name)).map_or(axis, Axis::Set);
            let order = match (labels, axis) {
                (Some(labels), Axis::OpenSet(name)) => {
                    let list = labels.as_members(rows)?;
                    sets.push(Set::new(name, list.clone()));
                    members.push((number, list));
                    orders.push(Order { doubt: labels.total(rows), ..Order::unchanged(labels.len()) });
                    continue;
                }
                (None, Axis::OpenSet(name)) => {
                    let cause = format!(
                        "{} takes its members from this file, which has no labels for it",
                        quote(name)
                    );
                    return Err(
                        Finding::new(rows.start(), cause).help("add them, or list the members in the model")
                    );
                }
                (Some(labels), _) => labels
                    .order(rows, axis, layout.down.len() > 1)?
                    .map_or_else(|| labels.by_position(rows), Ok)?,
                (None, _) => Order::unchanged(if down.is_some() { body.rows } else { layout.values.len() }),
            };
            if let Some(length) = axis.len().filter(|&length| length != order.length) {
                return Err(self.wrong_length(number, length, order.length));
            }
            orders.push(order);
        }
        body.warnings.extend(orders.iter_mut().filter_map(|order| order.doubt.take()));
        let (shape, warnings) =
            (orders.iter().map(|order| order.length).collect(), std::mem::take(&mut body.warnings));
        Ok(Sheet { shape, numbers: self.scatter(body, &orders)?, members, warnings })
    }

    fn wrong_length(&self, axis: usize, wanted: usize, found: usize) -> Finding {
        let (layout, name) = (self.layout, quote(self.wanted.name));
        let first = layout.values.first().copied().unwrap_or(0);
        let (place, things) = match layout.down.iter().find(|it| it.0 == axis) {
            Some(&(_, Some(column))) if layout.down.len() > 1 => {
                (self.rows.cell(layout.start, column), "different label")
            }
            Some(&(_, column)) => (self.rows.cell(self.row(wanted), column.unwrap_or(first)), "row"),
            None => (self.rows.cell(layout.start, first + wanted.min(found)), "column"),
        };
        Finding::new(place, format!("{name} needs {}, but this table has {found}", count(wanted, things)))
            .help(
                "its first subscript runs down the rows, and its second along them; a row of totals must go",
            )
    }

    /// Puts each number where its labels say.
    fn scatter(&self, body: Body, orders: &[Order]) -> Result<Entries, Finding> {
        let layout = self.layout;
        let is_long = layout.down.len() > 1;
        if !is_long
            && layout.down.first().is_none_or(|it| it.0 == 0)
            && orders.iter().all(|order| order.positions.is_sorted())
        {
            return Ok(body.numbers);
        }
        let stride = |axis: usize| {
            orders[axis + 1..].iter().fold(1_usize, |stride, order| stride.saturating_mul(order.length))
        };
        let strides: Vec<_> = (0..orders.len()).map(stride).collect();
        let position = |row: usize| {
            let along = |(&(axis, _), column): (&(usize, _), &Column)| {
                strides[axis].saturating_mul(
                    orders[axis].positions[column.by_row.get(row).map_or(row, |&label| label as usize)],
                )
            };
            layout.down.iter().zip(&body.down).map(along).fold(0, usize::saturating_add)
        };
        let volume = strides[0].saturating_mul(orders[0].length);
        if is_long {
            self.check_complete(&body, orders, &strides, (0..body.rows).map(position), volume)?;
        }
        let offsets: Vec<_> = layout.across.as_ref().map_or(vec![0], |&(axis, _)| {
            orders[axis].positions.iter().map(|at| at * strides[axis]).collect()
        });
        let mut numbers = Entries::zeros(volume);
        for row in 0..body.rows {
            let start = position(row);
            for (column, offset) in offsets.iter().enumerate() {
                numbers.set(start + offset, body.numbers.get(row * offsets.len() + column));
            }
        }
        Ok(numbers)
    }

    /// Fails unless the `positions` of a long table's rows are each below `volume` once.
    fn check_complete(
        &self,
        body: &Body,
        orders: &[Order],
        strides: &[usize],
        positions: impl Iterator<Item = usize>,
        volume: usize,
    ) -> Result<(), Finding> {
        let labels = |position: usize| {
            let label = |((order, stride), column): ((&Order, &usize), &Column)| {
                let number = order.positions.iter().position(|&at| at == position / stride % order.length);
                quote(column.labels.get(number.expect("every position has a label")))
            };
            orders.iter().zip(strides).zip(&body.down).map(label).collect::<Vec<_>>().join(", ")
        };
        let place = |row: usize| self.rows.cell(self.row(row), 0);
        // If the rows are too few, one of the first positions is missing.
        let mut is_met = vec![false; volume.min(body.rows + 1)];
        for (row, position) in positions.enumerate() {
            if is_met.get_mut(position).is_some_and(|is| std::mem::replace(is, true)) {
                return Err(Finding::new(place(row), format!("this row repeats {}", labels(position)))
                    .help("give each combination once"));
            }
        }
        is_met.iter().position(|&is| !is).map_or(Ok(()), |missing| {
            Err(Finding::new(
                place(body.rows),
                format!("the table ends here, and has no row for {}", labels(missing)),
            )
            .help("add it, with 0 if that is meant"))
        })
    }
}

impl Column {
    #[inline]
    fn add(&mut self, row: &Row, column: usize, is_long: bool) {
        if !is_long {
            return self.labels.push(row, column);
        }
        let cell = row.bytes(column);
        let last = self.by_row.last().filter(|&&last| self.labels.get(last as usize).as_bytes() == cell);
        let number = last.or_else(|| self.known.get(cell)).copied().unwrap_or_else(|| {
            self.labels.push(row, column);
            *self.known.entry(cell.into()).or_insert(self.labels.len() as u32 - 1)
        });
        self.by_row.push(number);
    }
}
