//! The values of a solution, with members in colour and changes marked.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use foldhash::HashMap;

use super::{COLOURS, Page, Text, class_of};
use crate::api::layout::{Entry, Table};
use crate::api::{Label, Model};
use crate::base::Kind;
use crate::solution::{Solution, Start};

/// From Thursday, which the first day of 1970 was.
const WEEKDAYS: [&str; 7] = ["Thu", "Fri", "Sat", "Sun", "Mon", "Tue", "Wed"];

/// A grid with more columns is set more tightly.
const MANY_COLUMNS: usize = 14;

/// By a variable's number, the value that it had in the start, where that was another.
pub(super) type Before = HashMap<u32, String>;

pub(super) fn before(model: &Model, solution: &Solution, start: Option<&Start>) -> Before {
    let Some(old) = start.map(|start| start.over(solution)) else { return Before::default() };
    let cells = model.grids(&old).into_iter().flat_map(|grid| grid.cells);
    let numbered = cells.filter_map(|cell| Some((cell.variable.number()?, cell.value)));
    let changed =
        numbered.filter(|&(number, _)| old.indexes()[number as usize] != solution.indexes()[number as usize]);
    changed.map(|(number, value)| (number, value.to_string())).collect()
}

/// The values that get a colour, by number, and how often each occurs: names, or the few numbers of a large grid.
fn legend<'a>(table: &Table<'a>) -> BTreeMap<i64, (Label<'a>, usize)> {
    let mut legend = BTreeMap::new();
    for label in table.rows.iter().flat_map(|row| &row[1..]).filter_map(Entry::label) {
        if label.kind.is_none() && (table.is_grid || label.member.is_some()) {
            legend.entry(label.number).or_insert((label, 0)).1 += 1;
        }
    }
    let (cells, span) =
        (legend.values().map(|it| it.1).sum::<usize>(), legend.keys().last().zip(legend.keys().next()));
    let are_few = span.is_some_and(|(high, low)| high.abs_diff(*low) < COLOURS.len() as u64)
        && cells >= 4 * legend.len();
    // In a list where most names stand once, colours would say nothing.
    let do_names_recur = table.is_grid || cells >= 2 * legend.len();
    legend.retain(|_, (label, _)| are_few || label.member.is_some() && do_names_recur);
    legend
}

impl Page {
    pub(super) fn table(&mut self, table: &Table, before: &Before) -> fmt::Result {
        let (legend, width) = (legend(table), self.most.saturating_add(1));
        let tight = if table.header.len() > MANY_COLUMNS { " tight" } else { "" };
        write!(
            self.out,
            "<figure><div class=\"scroll\"><table class=\"{}{tight}\">",
            if table.is_grid { "grid" } else { "list" }
        )?;
        match &table.header[..] {
            [] => {}
            [name] => write!(self.out, "<thead><tr><th colspan=\"2\">{}</th></tr></thead>", Text(name))?,
            header => {
                self.out += "<thead><tr>";
                header.iter().take(width).try_for_each(|entry| self.heading(entry))?;
                self.out += "</tr></thead>";
            }
        }
        // Numbers start with the palest colour, as members do.
        let offset =
            legend.values().next().filter(|it| it.0.member.is_none()).map_or(0, |it| 1 - it.0.number);
        for row in table.rows.iter().take(self.most) {
            write!(self.out, "\n<tr><th>{}</th>", Text(&row[0]))?;
            for entry in row.iter().take(width).skip(1) {
                let is_listed = |label: &Label| legend.get(&label.number).is_some_and(|it| it.0 == *label);
                let colour = entry
                    .label()
                    .filter(is_listed)
                    .map(|label| format!("c{}", class_of(label.number + offset)));
                let old = if let Entry::Chosen(cell) = entry {
                    cell.variable.number().and_then(|it| before.get(&it))
                } else {
                    None
                };
                match (colour, old) {
                    (None, None) => write!(self.out, "<td>{}</td>", Text(entry)),
                    (Some(class), None) => write!(self.out, "<td class=\"{class}\">{}</td>", Text(entry)),
                    (class, Some(old)) => {
                        let class = class.unwrap_or_default();
                        write!(
                            self.out,
                            "<td class=\"changed {class}\">{}<del>{}</del></td>",
                            Text(entry),
                            Text(old)
                        )
                    }
                }?;
            }
            self.out += "</tr>";
        }
        self.out += "</table></div>\n";
        if table.is_grid && (1..=COLOURS.len()).contains(&legend.len()) {
            self.out += "<figcaption>";
            for (label, times) in legend.values() {
                write!(
                    self.out,
                    "<span class=\"key c{}\">{}</span> &times;&nbsp;{times} ",
                    class_of(label.number + offset),
                    Text(label)
                )?;
            }
            self.out += "</figcaption>";
        }
        self.say_what_is_cut(table.rows.len(), "row")?;
        self.say_what_is_cut(table.header.len().saturating_sub(1), "column")?;
        writeln!(self.out, "</figure>")
    }

    /// A date stands on several lines, which keeps its column narrow.
    fn heading(&mut self, entry: &Entry) -> fmt::Result {
        let date = entry.label().filter(|label| label.kind == Some(Kind::Date));
        let Some((number, (year, day))) =
            date.and_then(|label| Some((label.number, label.member?.split_once('-')?)))
        else {
            return write!(self.out, "<th>{}</th>", Text(entry));
        };
        let weekday = WEEKDAYS[number.rem_euclid(7) as usize];
        let class = if weekday.starts_with('S') { " class=\"weekend\"" } else { "" };
        let (whole, year, day) = (Text(entry), Text(year), Text(day));
        write!(
            self.out,
            "<th{class}><time datetime=\"{whole}\"><small>{year}</small>{day}</time><small>{weekday}</small></th>"
        )
    }
}
