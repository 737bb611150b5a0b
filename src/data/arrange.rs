//! Puts the values of a table in the order of the array's subscripts.

use super::body::{Body, Column};
use super::labels::{Labels, Order};
use super::{Axis, Wanted};
use crate::base::diagnostic::{Finding, count, quote};
use crate::expr::math::Entries;
use crate::problem::Set;

pub(crate) struct Sheet {
    pub shape: Vec<usize>,
    /// In the order of the axes, the last fastest.
    pub numbers: Entries,
    pub warnings: Vec<Finding>,
    /// One line that says how the table has been read.
    pub summary: String,
}

impl Body<'_> {
    /// The labels of an axis, if it has any.
    fn labels(&self, axis: usize) -> Option<&Labels> {
        let down = self.reading.down.iter().position(|it| it.0 == axis);
        Some(down.map_or(&self.headings, |at| &self.down[at].labels)).filter(|labels| labels.len() > 0)
    }

    fn length(&self, axis: usize) -> usize {
        if self.reading.across == Some(axis) { self.reading.values.len() } else { self.rows }
    }

    /// The set `name` that is these `axes` of a complete table: the labels of the first that has any, or else its rows.
    pub fn set(&mut self, name: &str, axes: &[usize]) -> Result<Set, Finding> {
        let Some(labels) = axes.iter().find_map(|&axis| self.labels(axis)) else {
            return Ok(Set::of_rows(name, self.length(axes[0])));
        };
        let (members, total) = (labels.members(self.file, self.reading.is_long())?, labels.total(self.file));
        self.warnings.extend(total);
        Ok(Set::new(name, members))
    }

    /// The labels of an axis, or else the names that are the values, in the order in which they first come.
    pub fn names(&self, axis: Option<usize>) -> impl Iterator<Item = &str> {
        let labels = axis.map_or(Some(&self.names.labels), |axis| self.labels(axis));
        labels.into_iter().flat_map(Labels::iter).filter(|name| !name.is_empty())
    }

    /// All the sets in `wanted` have their members by now. Missing elements get the `default`.
    pub fn arrange(mut self, wanted: Wanted, default: Option<f64>) -> Result<Sheet, Finding> {
        let (rank, wanted, mut orders) = (wanted.axes.len(), wanted.with_an_axis(), Vec::new());
        for (number, &axis) in wanted.axes.iter().enumerate() {
            let order = match self.labels(number) {
                Some(labels) => labels.order(self.file, axis, self.reading.is_long(), default.is_some())?,
                None if self.rows == 0 => Order { length: axis.len().unwrap_or(0), ..Order::unchanged(0) },
                None => Order::unchanged(self.length(number)),
            };
            if let Some(length) = axis.len().filter(|&length| length != order.length) {
                return Err(self.wrong_length(wanted.name, number, length, order.length));
            }
            orders.push(order);
        }
        self.warnings.extend(orders.iter_mut().filter_map(|order| order.doubt.take()));
        if let Some(set) = wanted.names {
            let positions = self.names.labels.positions(self.file, set)?;
            let Axis::Set(set) = set else { unreachable!("all the sets have their members") };
            let number =
                |name: f64| positions.get(name as usize).map_or(0.0, |&at| set.numbers.at(at) as f64);
            self.values = self.values.iter().map(number).collect();
        }
        self.gaps.iter().for_each(|&gap| self.values.set(gap, default.unwrap_or_default()));
        let (summary, warnings) = (self.summary(wanted, rank, &orders), std::mem::take(&mut self.warnings));
        let shape = orders.iter().map(|order| order.length).take(rank).collect();
        Ok(Sheet { shape, numbers: self.scatter(wanted, &orders, default)?, warnings, summary })
    }

    fn summary(&self, wanted: Wanted, rank: usize, orders: &[Order]) -> String {
        let size = |(axis, Order { length, .. }): (&Axis, &Order)| {
            let ends = [0, length.saturating_sub(1)].map(|position| axis.label(position));
            let of = axis.set_name().map_or(String::new(), |name| format!(" of {name}"));
            format!("{length}{of} ({})", if *length == 1 { ends[0].clone() } else { ends.join(" ... ") })
        };
        let sizes: Vec<_> = wanted.axes.iter().zip(orders).take(rank).map(size).collect();
        let reading = &self.reading;
        let column = |at: usize| match reading.header.as_ref().map_or("", |header| header.above(at)) {
            "" => format!("column {}", at + 1),
            heading => format!("the column {heading:?}"),
        };
        let source = match (&reading.only, reading.across, &reading.values[..]) {
            (Some((_, name)), ..) => format!("the variable {name} of an answer"),
            (_, Some(_), _) if reading.down.is_empty() => "one row".to_owned(),
            (_, Some(0), _) => "a transposed grid".to_owned(),
            (_, Some(_), _) => "a grid".to_owned(),
            (_, None, []) => format!("a list of {}", count(self.rows, "row")),
            (_, None, [value, ..]) => column(*value),
        };
        format!(
            "{}: {}, from {source}",
            wanted.name,
            if rank == 0 { "one number".to_owned() } else { sizes.join(" by ") }
        )
    }

    fn wrong_length(&self, name: &str, axis: usize, wanted: usize, found: usize) -> Finding {
        let (reading, file) = (&self.reading, self.file);
        let first = reading.values.first().copied().unwrap_or(0);
        let (place, things) = match reading.down.iter().find(|it| it.0 == axis) {
            Some(&(_, Some(column))) if reading.is_long() => {
                (file.cell(reading.start, column), "different label")
            }
            Some(&(_, column)) => (file.cell(self.row(wanted), column.unwrap_or(first)), "row"),
            None => (file.cell(reading.start, first + wanted.min(found)), "column"),
        };
        Finding::new(
            place,
            format!("{} needs {}, but this table has {found}", quote(name), count(wanted, things)),
        )
        .help("its first subscript runs down the rows, and its second along them; a row of totals must go")
    }

    /// Puts each value where its labels say.
    fn scatter(self, wanted: Wanted, orders: &[Order], default: Option<f64>) -> Result<Entries, Finding> {
        let reading = &self.reading;
        let may_repeat = reading.is_long() || reading.only.is_some();
        let is_in_order =
            |order: &Order| order.positions.len() == order.length && order.positions.is_sorted();
        if !may_repeat && reading.down.first().is_none_or(|it| it.0 == 0) && orders.iter().all(is_in_order) {
            return Ok(self.values);
        }
        let stride = |axis: usize| {
            orders[axis + 1..].iter().fold(1_usize, |stride, order| stride.saturating_mul(order.length))
        };
        let strides: Vec<_> = (0..orders.len()).map(stride).collect();
        let position = |row: usize| {
            let along = |(&(axis, _), column): (&(usize, _), &Column)| {
                let label = column.by_row.get(row).map_or(row, |&label| label as usize);
                strides[axis].saturating_mul(orders[axis].positions[label])
            };
            reading.down.iter().zip(&self.down).map(along).fold(0, usize::saturating_add)
        };
        let volume = strides[0].saturating_mul(orders[0].length);
        if may_repeat {
            let labels = |position: usize| {
                let label = |axis: usize| {
                    let at = position / strides[axis] % orders[axis].length;
                    let written =
                        orders[axis].positions.iter().position(|&it| it == at).zip(self.labels(axis));
                    quote(&written.map_or_else(
                        || wanted.axes[axis].label(at),
                        |(number, labels)| labels.get(number).to_owned(),
                    ))
                };
                (0..orders.len()).map(label).collect::<Vec<_>>().join(", ")
            };
            self.check_rows((0..self.rows).map(position), volume, default.is_some(), labels)?;
        }
        let offsets: Vec<_> = reading
            .across
            .map_or(vec![0], |axis| orders[axis].positions.iter().map(|at| at * strides[axis]).collect());
        let mut numbers = match default {
            Some(value) if value != 0.0 => std::iter::repeat_n(value, volume).collect(),
            _ => Entries::zeros(volume),
        };
        for row in 0..self.rows {
            let start = position(row);
            for (column, offset) in offsets.iter().enumerate() {
                numbers.set(start + offset, self.values.get(row * offsets.len() + column));
            }
        }
        Ok(numbers)
    }

    /// Fails if two rows of a long table have one of the `positions`, or one below `volume` is missing that must not be.
    fn check_rows(
        &self,
        positions: impl Iterator<Item = usize>,
        volume: usize,
        may_lack: bool,
        labels: impl Fn(usize) -> String,
    ) -> Result<(), Finding> {
        let place = |row: usize| self.file.cell(self.row(row), 0);
        // If the rows are too few, one of the first positions is missing.
        let mut is_met = vec![false; if may_lack { volume } else { volume.min(self.rows + 1) }];
        for (row, position) in positions.enumerate() {
            let is_again = is_met.get_mut(position).is_some_and(|is| std::mem::replace(is, true));
            // A pair that is listed twice still says one thing.
            if is_again && !self.reading.values.is_empty() {
                return Err(Finding::new(place(row), format!("this row repeats {}", labels(position)))
                    .help("give each combination once"));
            }
        }
        match is_met.iter().position(|&is| !is).filter(|_| !may_lack) {
            Some(missing) => Err(Finding::new(
                place(self.rows),
                format!("the table ends here, and has no row for {}", labels(missing)),
            )
            .help("add it, or give the array a value for what is missing, as in `= default 0`")),
            None => Ok(()),
        }
    }
}
