//! An answer as one HTML page. Whatever comes from the model goes through [`Text`], and so is never markup.

mod costs;
mod gantt;
mod tables;
mod tours;

use std::fmt::{self, Display, Write};

use super::{Outcome, Report};
use crate::api::plans::Plans;
use crate::api::{Arrays, Model, layout};
use crate::base::Error;
use crate::base::diagnostic::count;
use crate::solve::Status;

const STYLE: &str = include_str!("style.css");

/// In a notebook: the most solutions, rows, columns and resources.
const PREVIEW: usize = 60;

/// Light enough for dark text, and with neighbours that differ in more than their hue.
const COLOURS: [u32; 12] = [
    0xffe08a, 0xeceff3, 0xa9d3f5, 0xc9b8f0, 0xb5e3b0, 0xf7b9a8, 0x9fe0d8, 0xf3b8d8, 0xdcd0a8, 0xb9c4e8,
    0xd7ec9a, 0xffc891,
];

/// The first member of a set, which is often "off" or "none", is the palest.
pub(super) fn colour_of(number: i64) -> u32 {
    COLOURS[class_of(number)]
}

fn class_of(number: i64) -> usize {
    number.rem_euclid(COLOURS.len() as i64) as usize
}

/// Displays something with its markup escaped, within an element or an attribute.
struct Text<T>(T);

impl<T: Display> Display for Text<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&quick_xml::escape::escape(self.0.to_string()))
    }
}

struct Page {
    out: String,
    /// A table shows no more rows or columns.
    most: usize,
}

/// Unless it `is_whole`, it is a part of a page, and large tables are cut short.
pub(super) fn html(report: &Report, is_whole: bool) -> Result<String, Error> {
    let mut page = Page { out: String::new(), most: if is_whole { usize::MAX } else { PREVIEW } };
    let explain = |(model, outcome): (&Model, &Outcome)| model.explain(&outcome.solution);
    let explanations = report.each().take(page.most).map(explain).collect::<Result<Vec<_>, _>>()?;
    page.document(report, &explanations, is_whole).expect("a string takes any text");
    Ok(page.out)
}

impl Page {
    fn document(
        &mut self,
        report: &Report,
        explanations: &[crate::solution::Explanation],
        is_whole: bool,
    ) -> fmt::Result {
        let name = Text(report.model.map_or("no answer", Model::name));
        if is_whole {
            write!(
                self.out,
                "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{name}</title>\n"
            )?;
            self.out += "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n";
        }
        write!(self.out, "<style>\n{STYLE}")?;
        (0..).zip(COLOURS).try_for_each(|(class, colour)| {
            writeln!(self.out, ".cp2wcsp .c{class} {{ background: #{colour:06x} }}")
        })?;
        writeln!(self.out, "</style>\n<div class=\"cp2wcsp\">\n<h1>{name}</h1>")?;
        if let Some(reason) = report.reason_for_none() {
            let (sentence, constraints) = reason.split_once('\n').unwrap_or((&reason, ""));
            writeln!(self.out, "<p class=\"status bad\">{}</p>\n<ul>", Text(sentence))?;
            constraints
                .lines()
                .try_for_each(|line| writeln!(self.out, "<li><code>{}</code></li>", Text(line)))?;
            self.out += "</ul>\n";
        }
        report
            .conclusion()
            .iter()
            .try_for_each(|it| writeln!(self.out, "<p class=\"note\">{}</p>", Text(it)))?;
        for (position, ((model, outcome), explanation)) in report.each().zip(explanations).enumerate() {
            if report.is_listing {
                writeln!(self.out, "<h2 class=\"solution\">Solution {}</h2>", position + 1)?;
            }
            self.summary(report, position, explanation.is_forbidden())?;
            self.solution(report, model, outcome)?;
            self.costs(model, explanation)?;
        }
        self.say_what_is_cut(report.outcomes.len(), "solution")?;
        writeln!(self.out, "</div>")
    }

    fn summary(&mut self, report: &Report, position: usize, is_forbidden: bool) -> fmt::Result {
        let outcome = &report.outcomes[position];
        let is_optimal =
            report.search.as_ref().is_some_and(|search| search.status(outcome) == Status::Optimal);
        match report.remark(position) {
            _ if is_forbidden => {
                writeln!(self.out, "<p class=\"status bad\">the model forbids these values</p>")?
            }
            Some(it) => writeln!(
                self.out,
                "<p class=\"status {}\">{}</p>",
                if is_optimal { "good" } else { "open" },
                Text(it)
            )?,
            None => {}
        }
        // The weighted or shifted total means nothing to a reader, and the objective is that of the highest priority.
        let mut figures = report.model.map_or(Vec::new(), |model| outcome.figures(model));
        let first = figures
            .iter()
            .position(|it| it.0.starts_with("priority"))
            .unwrap_or(figures.len().saturating_sub(1));
        self.out += "<dl class=\"figures\">";
        figures
            .drain(first..)
            .try_for_each(|(name, value)| write!(self.out, "<div><dt>{name}</dt><dd>{value}</dd></div>"))?;
        if let Some(start) = report.start() {
            let changes =
                start.indexes().filter(|&(variable, index)| outcome.solution.indexes()[variable] != index);
            let (changed, all) = (changes.count(), start.indexes().count());
            write!(
                self.out,
                "<div><dt>changed from the start</dt><dd>{changed} <small>of {all}</small></dd></div>"
            )?;
        }
        writeln!(self.out, "</dl>")
    }

    fn solution(&mut self, report: &Report, model: &Model, outcome: &Outcome) -> fmt::Result {
        let (arrays, plans) =
            (Arrays::of(model, &outcome.solution), Plans::of(model.problem(), &outcome.solution));
        let layouts = arrays.layouts();
        plans.tours.iter().try_for_each(|tour| self.tour(tour, &layouts))?;
        let is_one_line = |a: &_, b: &_| gantt::place(a) == gantt::place(b);
        plans.resources.chunk_by(is_one_line).try_for_each(|resources| self.gantt(resources))?;
        let (before, tables) =
            (tables::before(model, &outcome.solution, report.start()), layout::tables(&layouts));
        self.out += "<h2>Values</h2>\n<div class=\"tables\">\n";
        tables.iter().take(self.most).try_for_each(|table| self.table(table, &before))?;
        self.out += "</div>\n";
        self.say_what_is_cut(tables.len(), "table")
    }

    fn say_what_is_cut(&mut self, all: usize, noun: &str) -> fmt::Result {
        match all > self.most {
            true => {
                writeln!(self.out, "<p class=\"note\">the first {} of {}</p>", self.most, count(all, noun))
            }
            false => Ok(()),
        }
    }
}
