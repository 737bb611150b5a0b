//! Puts the values of a table in the order of the array's subscripts.

use super::body::{Body, Column};
use super::labels::{ADD_OR_DEFAULT, Labels, Order};
use super::{Axis, Wanted};
use crate::base::diagnostic::{Finding, count, quote};
use crate::expr::math::Entries;
use crate::problem::{Set, tuple_count};

/// More elements than an array of data can have in memory.
const MAX_CHECKED: usize = u32::MAX as usize;

pub(crate) struct Arranged {
    pub shape: Vec<usize>,
    /// In the order of the axes, the last fastest.
    pub numbers: Entries,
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

    /// Whether it has values along an axis, but no labels.
    pub fn is_counted(&self, axis: usize) -> bool {
        self.rows > 0 && self.labels(axis).is_none()
    }

    /// The set `name` that is these `axes` of a complete table: the labels of the first that has any, or else its rows.
    pub fn set(&self, name: &str, axes: &[usize]) -> Result<Set, Finding> {
        let Some(labels) = axes.iter().find_map(|&axis| self.labels(axis)) else {
            return Ok(Set::of_rows(name, self.length(axes[0])));
        };
        Ok(Set::new(name, labels.members(self.reading.is_long())?))
    }

    /// The labels of an axis, or else the names that are the values, in the order in which they first come.
    pub fn names(&self, axis: Option<usize>) -> impl Iterator<Item = &str> {
        let labels = axis.map_or(Some(&self.names.labels), |axis| self.labels(axis));
        labels.into_iter().flat_map(Labels::iter).filter(|name| !name.is_empty())
    }

    /// Fails if it would not fill the array, even if the open sets had just its own labels.
    pub(super) fn try_out(self, wanted: Wanted) -> Result<(), Finding> {
        let own_set = |axis: &Axis| {
            let places = (0..wanted.axes.len()).filter(|&it| wanted.axes[it].is_same_set(*axis));
            match axis.set_name().filter(|_| axis.is_open()) {
                Some(name) if !wanted.has_default => self.set(name, &places.collect::<Vec<_>>()).map(Some),
                _ => Ok(None),
            }
        };
        let sets = wanted.axes.iter().map(own_set).collect::<Result<Vec<_>, _>>()?;
        let axes: Vec<_> =
            wanted.axes.iter().zip(&sets).map(|(&axis, set)| set.as_ref().map_or(axis, Axis::Set)).collect();
        if let Some(Axis::Set(set)) = wanted.values {
            self.names.labels.numbers(set)?;
        }
        let wanted = Wanted { axes: &axes, ..wanted }.with_an_axis();
        let orders = self.orders(wanted)?;
        self.positions(wanted, &orders).map(drop)
    }

    fn orders(&self, wanted: Wanted) -> Result<Vec<Order>, Finding> {
        let order = |(number, &axis): (usize, &Axis)| {
            let order = match self.labels(number) {
                Some(labels) => labels.order(axis, self.reading.is_long(), wanted.has_default)?,
                None if self.rows == 0 => Order { length: axis.len().unwrap_or(0), ..Order::unchanged(0) },
                None => Order::unchanged(self.length(number)),
            };
            match axis.len().filter(|&length| length != order.length) {
                Some(length) => Err(self.wrong_length(wanted.name, number, length, order.length)),
                None => Ok(order),
            }
        };
        wanted.axes.iter().enumerate().map(order).collect()
    }

    /// All the sets in `wanted` have their members by now. Missing elements get the `default`.
    pub fn arrange(mut self, wanted: Wanted, default: Option<f64>) -> Result<Arranged, Finding> {
        let (rank, wanted) = (wanted.axes.len(), wanted.with_an_axis());
        let orders = self.orders(wanted)?;
        if let Some(Axis::Set(set)) = wanted.values {
            let numbers = self.names.labels.numbers(set)?;
            let number = |name: f64| numbers.get(name as usize).map_or(0.0, |&number| number as f64);
            self.values = self.values.iter().map(number).collect();
        }
        self.gaps.iter().for_each(|&gap| self.values.set(gap, default.unwrap_or_default()));
        let (summary, shape) =
            (self.summary(wanted, rank, &orders), orders.iter().map(|it| it.length).take(rank).collect());
        Ok(Arranged { shape, numbers: self.scatter(wanted, &orders, default)?, summary })
    }

    fn summary(&self, wanted: Wanted, rank: usize, orders: &[Order]) -> String {
        let size = |(axis, Order { length, .. }): (&Axis, &Order)| {
            let ends = [0, length.saturating_sub(1)].map(|position| axis.label(position));
            let of = axis.set_name().map_or(String::new(), |name| format!(" of {name}"));
            format!("{length}{of} ({})", if *length == 1 { ends[0].clone() } else { ends.join(" ... ") })
        };
        let sizes: Vec<_> = wanted.axes.iter().zip(orders).take(rank).map(size).collect();
        let reading = &self.reading;
        let column = |at: usize| match self.header.as_ref().map_or("", |header| header.cell(at)) {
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
        let file = self.file.text.position(self.file.span.start).file;
        let sheet = file
            .rsplit_once('#')
            .filter(|_| self.file.is_typed)
            .map(|it| format!(" of the sheet {:?}", it.1));
        let size = if rank == 0 { "one number".to_owned() } else { sizes.join(" by ") };
        format!("{}: {size}, from {source}{}", wanted.name, sheet.unwrap_or_default())
    }

    fn wrong_length(&self, name: &str, axis: usize, wanted: usize, found: usize) -> Finding {
        let (reading, file) = (&self.reading, self.file);
        let first = reading.values.first().copied().unwrap_or(0);
        let (place, things) = match reading.down.iter().find(|it| it.0 == axis) {
            Some(&(_, Some(column))) if reading.is_long() => {
                (file.place(reading.start, column), "different label")
            }
            Some(&(_, column)) => (file.place(self.row(wanted), column.unwrap_or(first)), "row"),
            None => (file.place(reading.start, first + wanted.min(found)), "column"),
        };
        Finding::new(
            place,
            format!("{} needs {}, but this table has {found}", quote(name), count(wanted, things)),
        )
        .help("its first subscript runs down the rows, and its second along them; a range such as `[A1:D9]` leaves other cells out")
    }

    /// Puts each value where its labels say.
    fn scatter(self, wanted: Wanted, orders: &[Order], default: Option<f64>) -> Result<Entries, Finding> {
        let reading = &self.reading;
        let is_in_order =
            |order: &Order| order.positions.len() == order.length && order.positions.is_sorted();
        if !self.may_repeat()
            && reading.down.first().is_none_or(|it| it.0 == 0)
            && orders.iter().all(is_in_order)
        {
            return Ok(self.values);
        }
        let (starts, volume) = (self.positions(wanted, orders)?, stride(orders, 0));
        let offset =
            |axis: usize| orders[axis].positions.iter().map(|at| at * stride(orders, axis + 1)).collect();
        let offsets: Vec<_> = reading.across.map_or(vec![0], offset);
        let mut numbers = match default {
            Some(value) if value != 0.0 => std::iter::repeat_n(value, volume).collect(),
            _ => Entries::zeros(volume),
        };
        for (row, start) in starts.enumerate() {
            for (column, offset) in offsets.iter().enumerate() {
                numbers.set(start + offset, self.values.get(row * offsets.len() + column));
            }
        }
        Ok(numbers)
    }

    fn may_repeat(&self) -> bool {
        self.reading.is_long() || self.reading.only.is_some()
    }

    /// Where in the array each row starts.
    fn positions(&self, wanted: Wanted, orders: &[Order]) -> Result<impl Iterator<Item = usize>, Finding> {
        let strides: Vec<_> = (1..=orders.len()).map(|axis| stride(orders, axis)).collect();
        let starts = (0..self.rows).map(move |row| {
            let along = |(&(axis, _), column): (&(usize, _), &Column)| {
                let label = column.by_row.get(row).map_or(row, |&label| label as usize);
                strides[axis].saturating_mul(orders[axis].positions[label])
            };
            self.reading.down.iter().zip(&self.down).map(along).fold(0, usize::saturating_add)
        });
        let labels = |position: usize| {
            let label = |axis: usize| {
                let at = position / stride(orders, axis + 1) % orders[axis].length;
                let written = orders[axis].positions.iter().position(|&it| it == at).zip(self.labels(axis));
                quote(&written.map_or_else(
                    || wanted.axes[axis].label(at),
                    |(number, labels)| labels.get(number).to_owned(),
                ))
            };
            (0..orders.len()).map(label).collect::<Vec<_>>().join(", ")
        };
        if self.may_repeat() {
            self.check_rows(starts.clone(), stride(orders, 0), wanted.has_default, labels)?;
        }
        Ok(starts)
    }

    /// Fails if two rows of a long table have one of the `positions`, or one below `volume` is missing that must not be.
    fn check_rows(
        &self,
        positions: impl Iterator<Item = usize>,
        volume: usize,
        may_lack: bool,
        labels: impl Fn(usize) -> String,
    ) -> Result<(), Finding> {
        let place = |row: usize| self.file.place(self.row(row), 0);
        // If the rows are too few, one of the first positions is missing. Only a trial has not had its volume checked.
        let mut is_met = vec![false; volume.min(if may_lack { MAX_CHECKED } else { self.rows + 1 })];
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
            .help(ADD_OR_DEFAULT)),
            None => Ok(()),
        }
    }
}

/// How many elements the axes from the one numbered `first` on have together.
fn stride(orders: &[Order], first: usize) -> usize {
    tuple_count(orders[first..].iter().map(|order| order.length)) as usize
}
