//! The questions that a file cannot answer: between several readings, and about the one that is left.

use super::Axis;
use super::cells::Type;
use super::numbers::{counts_from_zero, whole};
use super::question::Refusal;
use super::readings::Reading;
use super::rules::{Candidate, FirstRow};
use super::said::{Area, Said};
use super::view::{View, progression};
use crate::base::diagnostic::{Finding, quote};

/// What spreadsheets call a row or a column of sums.
const TOTALS: &[&str] = &[
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "totaal",
    "totale",
    "total général",
    "somme",
    "summe",
    "gesamt",
];

pub(super) fn between(readings: &[Candidate]) -> Refusal {
    let (view, own, other) = (readings[0].view, &readings[0].reading, &readings[1].reading);
    if readings.iter().any(|it| it.reading.has_header != own.has_header) {
        return readings[0].ask_about_first_row();
    }
    let (column, cause) = if own.across.is_some() || other.across.is_some() {
        (view.first(), "this table could be read in more than one way".to_owned())
    } else if own.values != other.values {
        let things = if view.wanted.values.is_some() { "such values" } else { "numbers" };
        let column = other.values.first().copied().unwrap_or(view.first());
        (column, format!("several columns have {things}, and none is called {}", quote(view.wanted.name)))
    } else {
        let column = other.label_columns().chain(own.label_columns()).next().unwrap_or(view.first());
        (column, "the labels could be in more than one column".to_owned())
    };
    Refusal::question(
        Finding::new(view.place(column), cause),
        readings.iter().map(|it| view.choice(&it.reading)),
    )
}

pub(super) fn check(only: &Candidate) -> Result<(), Refusal> {
    let table = only.view.table;
    let is_free = table.labelled.is_none();
    let by_heading = || {
        table
            .said
            .columns
            .iter()
            .any(|item| item.split("..").any(|it| !only.view.named(it.trim()).is_empty()))
    };
    let doubts: [(bool, &dyn Fn() -> Option<Refusal>); 7] = [
        (is_free, &|| only.about_twins()),
        (is_free && table.said.has_header.is_none() && !by_heading(), &|| only.about_first_row()),
        (is_free && table.said.area.is_none(), &|| only.about_totals().or_else(|| only.about_margins())),
        (is_free && table.said.columns.is_empty(), &|| only.about_odd_columns()),
        (is_free && table.said.columns.is_empty(), &|| only.about_numbering()),
        (is_free && table.said.columns.len() < 2, &|| only.about_chance_labels()),
        (true, &|| (0..only.view.wanted.axes.len()).find_map(|axis| only.about_foreign_numbers(axis))),
    ];
    doubts.into_iter().filter(|it| it.0).find_map(|it| it.1()).map_or(Ok(()), Err)
}

impl Candidate<'_> {
    fn ask_about_first_row(&self) -> Refusal {
        let (view, said) = (self.view, &self.view.table.said);
        let choice =
            |has| (if has { "a header" } else { "data" }, Said { has_header: Some(has), ..said.clone() });
        let finding = Finding::new(view.place(view.first()), "this row could be the header, or data");
        Refusal::question(finding, [choice(self.reading.has_header), choice(!self.reading.has_header)])
    }

    /// Asks between this reading and a `rival`.
    fn ask(&self, column: usize, cause: String, rival: &Reading) -> Option<Refusal> {
        let choices = [&self.reading, rival].map(|it| self.view.choice(it));
        Some(Refusal::question(Finding::new(self.view.place(column), cause), choices))
    }

    /// A column that is found by its heading has a twin.
    fn about_twins(&self) -> Option<Refusal> {
        let (view, reading) = (self.view, &self.reading);
        let &value = reading.values.first().filter(|_| reading.across.is_none())?;
        let is_numbered =
            view.table.said.columns.last().is_some_and(|item| view.named(item.trim()).is_empty());
        let twin =
            view.named(view.heading(value)).into_iter().find(|&it| !reading.uses(it) && !is_numbered)?;
        let cause = format!("the heading {} is repeated", quote(view.heading(twin)));
        self.ask(twin, cause, &Reading { values: vec![twin], ..reading.clone() })
    }

    fn about_first_row(&self) -> Option<Refusal> {
        let (view, reading, first) = (self.view, &self.reading, self.view.first());
        let (top, &(down, labels)) = (view.table.top(), reading.down.first()?);
        let (axis, has_word) = (view.wanted.axes[down], labels.is_some_and(|it| top.kind(it) == Type::Word));
        let is_labels = || self.has_subscripts_on_top() || self.has_series_on_top();
        let counts_up = matches!(progression(self.tops()), Some((_, 1)));
        let is_named = (0..view.wanted.axes.len()).any(|it| self.has_labels_under_their_name(it));
        let is_doubtful = match self.first_row() {
            _ if self.headed.is_none() => false,
            FirstRow::LikeData if !reading.has_header => {
                let is_complete = axis.len() == Some(view.rows) && !has_word;
                !is_complete
                    && (self.has_series_on_top()
                        || has_word && counts_up && (is_labels() || reading.values.len() > 2))
            }
            _ if !reading.has_header || is_named => false,
            FirstRow::LikeData => !is_labels() && !counts_up,
            // The corner may be an empty cell on the diagonal.
            _ if top.cell(first).is_empty() => {
                let are_numbers =
                    view.kind(first) == Type::Number && self.tops().all(|cell| whole(cell).is_some());
                view.wanted.has_default && are_numbers && !is_labels() && !counts_up
            }
            // The heading of a list may be a first value with a fault.
            FirstRow::Header
                if !reading.is_grid() && has_word && !labels.is_some_and(|it| view.is_id(it)) =>
            {
                let starts_like_a_value =
                    |&column: &usize| top.kind(column) != Type::Word && top.kind(column) != Type::Empty;
                reading.values.iter().any(starts_like_a_value) && axis.len() != Some(view.rows)
            }
            _ => false,
        };
        is_doubtful.then(|| self.ask_about_first_row())
    }

    fn about_totals(&self) -> Option<Refusal> {
        let (view, table, area) = (self.view, self.view.table, self.view.table.area());
        let is_total = |cell: &str| {
            TOTALS.iter().any(|total| cell.trim_end_matches(':').eq_ignore_ascii_case(total))
                && !view.wanted.axes.iter().any(|axis| axis.has(cell))
        };
        let label_of = |row: &super::Row| {
            (0..row.len()).find(|it| !self.reading.values.contains(it) && is_total(row.cell(*it)))
        };
        let rows =
            view.body.iter().chain([&table.last]).filter(|_| !self.reading.down.is_empty() && view.rows > 1);
        let row = rows.filter_map(|row| Some((row, label_of(row)?))).next();
        let is_chosen = !table.said.columns.is_empty();
        let column = self
            .reading
            .values
            .iter()
            .copied()
            .find(|&it| self.across().is_some() && !is_chosen && is_total(view.heading(it)));
        let (cell, place) = match (row, column) {
            (Some((row, at)), _) => (row.cell(at), row.place(at)),
            (None, column) => (view.heading(column?), view.place(column?)),
        };
        let bottom =
            row.filter(|it| it.0.number == table.last.number).map(|it| it.0.number - 1).or(area.bottom);
        let right = column
            .filter(|it| Some(it) == self.reading.values.last() && *it > area.left)
            .map_or(area.right, |it| it - 1);
        let without = Some(Area { bottom, right, ..area }).filter(|it| *it != area);
        let choices = without
            .map(|it| ("the table without it", it))
            .into_iter()
            .chain([("a label like any other", area)]);
        let finding =
            Finding::new(place, format!("{} could be a label, or stand for sums of the others", quote(cell)));
        Some(Refusal::question(finding, choices.map(|(meaning, area)| (meaning, table.within(area)))))
    }

    /// A last row and a last column that meet in an empty cell are often the supplies and the demands.
    fn about_margins(&self) -> Option<Refusal> {
        let (view, table, axes) = (self.view, self.view.table, self.view.wanted.axes);
        let (&right, inner) = self.reading.values.split_last().filter(|_| self.reading.is_grid())?;
        let above = view.body.iter().filter(|row| row.number < table.last.number);
        let is_filled =
            |row: &super::Row, columns: &[usize]| columns.iter().all(|&it| !row.cell(it).is_empty());
        let has_margins = table.last.cell(right).is_empty()
            && is_filled(&table.last, inner)
            && above.clone().all(|row| is_filled(row, &[right]));
        let is_plain = inner.len() > 1 && view.rows > 2 || above.clone().all(|row| is_filled(row, inner));
        let is_label = axes.iter().any(|axis| axis.has(view.heading(right)));
        let has_labels = self.reading.has_header && self.reading.label_columns().count() > 0;
        if !has_margins
            || !is_plain
            || !has_labels
            || is_label
            || inner.is_empty()
            || view.rows < 2
            || axes[0].is_same_set(axes[1])
        {
            return None;
        }
        let inside = Area { bottom: Some(table.last.number - 1), right: right - 1, ..table.area() };
        let choices =
            [("the table without them", table.within(inside)), ("the whole", table.within(table.area()))];
        let cause = "the last row and the last column meet in an empty cell, so they could be margins";
        Some(Refusal::question(Finding::new(table.last.place(right), cause), choices))
    }

    /// Only the file says how many columns the grid has, and one of them is unlike the rest.
    fn about_odd_columns(&self) -> Option<Refusal> {
        let (view, reading) = (self.view, &self.reading);
        self.across().filter(|axis| reading.is_grid() && axis.len().is_none())?;
        let odd = view.columns().find(|&it| !reading.uses(it) && !view.is_aside(it) && !view.is_id(it))?;
        let is_value = |it: &usize| *it == odd || reading.values.contains(it);
        let rival = Reading { values: view.columns().filter(is_value).collect(), ..reading.clone() };
        self.ask(odd, "this column is of another kind than the rest of the grid".to_owned(), &rival)
    }

    /// The first values may only number the rows.
    fn about_numbering(&self) -> Option<Refusal> {
        let (view, reading) = (self.view, &self.reading);
        let (&value, &[(down, labels)]) = (reading.values.first()?, &reading.down[..]) else { return None };
        let is_named = !view.named(view.wanted.name).is_empty()
            || self.across().is_some_and(|it| it.has(view.heading(value)));
        let counts = matches!(progression(view.cells(value)), Some((0 | 1, 1))) && view.rows > 3;
        let is_spare = counts && self.across().is_some_and(|axis| axis.is_open());
        if !view.is_numbering(value) && !is_spare || is_named || view.rows < 3 && !view.is_id(value) {
            return None;
        }
        let values = match reading.across {
            Some(_) => Some(reading.values[1..].to_vec()).filter(|it| !it.is_empty() && labels.is_none())?,
            None => vec![view.columns().rfind(|&it| !reading.uses(it) && !view.is_aside(it))?],
        };
        let rival = Reading { down: vec![(down, labels.or(Some(value)))], values, ..reading.clone() };
        self.ask(
            value,
            "this column has the values, or could be labels that number the rows".to_owned(),
            &rival,
        )
    }

    /// Numbers that nothing names would reorder a list, though they could be data that happens not to repeat.
    fn about_chance_labels(&self) -> Option<Refusal> {
        let (view, reading, axis) = (self.view, &self.reading, self.view.wanted.axes[0]);
        let column = self
            .column_of(0)
            .filter(|_| reading.has_header && reading.across.is_none() && !reading.is_long())?;
        let is_named =
            view.is_id(column) || view.is_headed_by(column, axis) || view.kind(column) != Type::Number;
        let is_rising = view.cells(column).map(whole).is_sorted_by(|a, b| a < b);
        let may_be_chance = axis.is_open() || column != view.first() && axis.has("1");
        let rival = Reading { down: vec![(0, None)], ..reading.clone() };
        let cause = "this column could be labels, or other data".to_owned();
        (may_be_chance && !is_named && !is_rising).then(|| self.ask(column, cause, &rival))?
    }

    /// The labels along a range are numbers, but not its numbers. If it has none of them, the user need only confirm them.
    fn about_foreign_numbers(&self, number: usize) -> Option<Refusal> {
        let (view, table, reading) = (self.view, self.view.table, &self.reading);
        let (axis, labels, column) = (view.wanted.axes[number], self.labels(number), self.column_of(number));
        let length = if column.is_some() { view.rows } else { labels.len() };
        let is_from_pandas =
            column.map_or_else(|| counts_from_zero(labels.iter().copied()), |it| view.has_row_numbers(it));
        let is_range = matches!(axis, Axis::Range(_)) && axis.len() == Some(length) && !reading.is_long();
        if !is_range || is_from_pandas || !labels.iter().all(|label| whole(label).is_some()) {
            return None;
        }
        let at = labels.iter().position(|label| !axis.has(label))?;
        let said = match (column, labels.iter().any(|label| axis.has(label))) {
            (Some(_), false) if table.labelled.is_some() || table.said.columns.len() > 1 => return None,
            (None, false) if table.said.has_header.is_some() => return None,
            (Some(_), false) => view.choice(reading).1,
            (None, false) => Said { has_header: Some(true), ..table.said.clone() },
            (Some(_), true) => view.choice(&Reading { down: vec![(number, None)], ..reading.clone() }).1,
            (None, true) => {
                let headless = Reading { has_header: false, ..reading.clone() };
                let said = View::of(table, view.wanted, false)?.choice(&headless).1;
                Said {
                    area: Some(Area { top: view.body[0].number, ..said.area.unwrap_or(table.area()) }),
                    ..said
                }
            }
        };
        let place = column.map_or_else(|| view.place(reading.values[at]), |it| view.body[at].place(it));
        let range = format!("{} to {}", axis.label(0), axis.label(length - 1));
        let cause = format!("{} is not a subscript of the array, which runs from {range}", quote(labels[at]));
        let finding = Finding::new(place, cause).help("mend the labels, or change the range");
        Some(Refusal::question(finding, [("the values in their order, whatever their labels", said)]))
    }
}

impl View<'_> {
    /// What a `reading` is in words, and what the user can say to get it.
    fn choice(&self, reading: &Reading) -> (String, Said) {
        let name = |column: usize| match (self.heading(column), (column + 1).to_string()) {
            (heading, _) if self.named(heading) == [column] && is_plain_item(heading) => heading.to_owned(),
            (_, number) if self.named(&number).is_empty() => number,
            (_, number) => format!("#{number}"),
        };
        let run = |run: &[usize]| format!("{}..{}", name(run[0]), name(run[run.len() - 1]));
        let (labels, values): (Vec<_>, Vec<_>) = match reading.across {
            Some(_) => (
                reading.label_columns().map(name).collect(),
                reading.values.chunk_by(|a, b| a + 1 == *b).map(run).collect(),
            ),
            None => (
                reading.label_columns().map(name).collect(),
                reading.values.iter().copied().map(name).collect(),
            ),
        };
        let meaning = match (&labels[..], &values[..]) {
            (_, []) => format!("the labels in {}", quote(&labels.join(","))),
            ([], _) => format!("{} without labels", quote(&values.join(","))),
            _ => format!("{} by {}", quote(&values.join(",")), quote(&labels.join(","))),
        };
        let mut said = self.table.said.clone();
        if let ([], [first, ..], Some(&right)) = (&labels[..], &reading.values[..], reading.values.last()) {
            let own = Area { left: *first, right, ..self.table.area() };
            said.area = Some(own).filter(|own| *own != self.table.area()).or(said.area);
        }
        let is_transposed = reading.is_grid() && reading.across == Some(0);
        said.columns = if is_transposed { [values, labels].concat() } else { [labels, values].concat() };
        let has_word = said.columns.iter().any(|item| item.starts_with(char::is_alphabetic));
        said.has_header = if has_word { said.has_header } else { Some(reading.has_header) };
        (meaning, said)
    }
}

/// Whether a heading means itself in brackets, and within the quotes of a shell.
fn is_plain_item(heading: &str) -> bool {
    let item = [heading.to_owned()];
    !heading.contains([',', '\'', '`'])
        && !heading.contains("..")
        && !heading.ends_with('.')
        && !heading.contains(char::is_control)
        && Said::parse(&item).columns == item
}
