//! A Gantt chart of the copies of one line, with a row for each resource.

use std::fmt::{self, Write};

use super::{Page, Text, class_of};
use crate::api::Label;
use crate::api::plans::{Resource, Task};
use crate::base::Kind;
use crate::expr::math::show;
use crate::problem::Set;

/// The axis has at most so many marks.
const MAX_MARKS: f64 = 12.0;

/// The steps between marks that suit minutes, before whole days do.
const MINUTES: [f64; 11] = [1.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0, 1440.0];

pub(super) fn place<'a>(resource: &Resource<'a>) -> (&'a str, usize) {
    (resource.origin.file, resource.origin.line)
}

fn moment(value: f64, set: Option<&Set>) -> String {
    let label =
        Some(Label::new(value as i64, set)).filter(|label| label.member.is_some() && value.fract() == 0.0);
    label.map_or_else(|| show((value * 1e6).round() / 1e6), |label| label.to_string())
}

/// A round step that cuts this `length` into few parts.
fn step(length: f64, kind: Option<Kind>) -> f64 {
    let least = length / if kind == Some(Kind::DateTime) { MAX_MARKS / 2.0 } else { MAX_MARKS };
    let round = |least: f64| {
        let power = 10_f64.powf(least.log10().floor());
        [1.0, 2.0, 5.0].map(|it| it * power).into_iter().find(|&it| it >= least).unwrap_or(10.0 * power)
    };
    match kind {
        Some(Kind::Time | Kind::DateTime) => {
            MINUTES.into_iter().find(|&it| it >= least).unwrap_or_else(|| 1440.0 * round(least / 1440.0))
        }
        _ => round(if length >= 2.0 { least.max(1.0) } else { least }),
    }
}

/// For each task, the first lane that is free at its start.
fn lanes(tasks: &[Task]) -> Vec<usize> {
    let mut ends = Vec::<f64>::new();
    let lane = |task: &Task| {
        let lane = ends.iter().position(|&end| end <= task.start).unwrap_or(ends.len());
        ends.resize(ends.len().max(lane + 1), 0.0);
        ends[lane] = task.end;
        lane
    };
    tasks.iter().map(lane).collect()
}

impl Page {
    /// The tasks of a job have one colour, in every chart.
    pub(super) fn gantt(&mut self, resources: &[Resource]) -> fmt::Result {
        let tasks = || resources.iter().flat_map(|resource| &resource.tasks);
        let Some(first) = tasks().map(|task| task.start).reduce(f64::min) else { return Ok(()) };
        let (last, set) =
            (tasks().map(|task| task.end).fold(first, f64::max), resources.iter().find_map(|it| it.moments));
        let (percent, step) =
            (|length: f64| 100.0 * length / (last - first), step(last - first, set.and_then(|it| it.kind)));
        let marks =
            (0..=MAX_MARKS as u8).map(|number| ((first / step).ceil() + f64::from(number)) * step + 0.0);
        let marks: Vec<_> = marks.filter(|&mark| mark <= last).collect();

        let origin = &resources[0].origin;
        writeln!(
            self.out,
            "<h2>Schedule <code>{}:{}: {}</code></h2>",
            Text(origin.file),
            origin.line,
            Text(origin.text)
        )?;
        self.out += "<table class=\"gantt\"><tr><th></th><td class=\"axis\">";
        for &mark in &marks {
            write!(
                self.out,
                "<span style=\"left:{:.3}%\">{}</span>",
                percent(mark - first),
                Text(moment(mark, set))
            )?;
        }
        self.out += "</td></tr>\n";
        for resource @ Resource { origin, tasks, .. } in resources.iter().take(self.most) {
            let indexes = origin.indexes.iter().zip(&origin.members);
            let name = indexes.map(|((name, value), member)| {
                member.map_or_else(|| format!("{name} = {value}"), str::to_owned)
            });
            write!(self.out, "<tr><th>{}", Text(name.collect::<Vec<_>>().join(", ")))?;
            resource
                .capacity
                .iter()
                .try_for_each(|&most| write!(self.out, "<small>capacity {}</small>", show(most)))?;
            let lanes = lanes(tasks);
            write!(
                self.out,
                "</th><td style=\"--lanes:{}\">",
                lanes.iter().max().map_or(1, |last| last + 1)
            )?;
            marks.iter().try_for_each(|mark| {
                write!(self.out, "<i style=\"left:{:.3}%\"></i>", percent(mark - first))
            })?;
            for (number, (task, lane)) in (1..).zip(tasks.iter().zip(lanes)) {
                let (name, class) = (&task.name, class_of(task.job.unwrap_or(number).saturating_add(1)));
                let uses =
                    if task.uses == 1.0 { String::new() } else { format!(" (uses {})", show(task.uses)) };
                let title = format!(
                    "{} {name}: from {} to {}{uses}",
                    task.base,
                    moment(task.start, set),
                    moment(task.end, set)
                );
                let (left, width) = (percent(task.start - first), percent(task.end - task.start));
                write!(
                    self.out,
                    "<span class=\"task c{class}\" style=\"left:{left:.3}%;width:{width:.3}%;--lane:{lane}\""
                )?;
                write!(self.out, " title=\"{}\">{}{uses}</span>", Text(title), Text(name))?;
            }
            self.out += "</td></tr>\n";
        }
        self.out += "</table>\n";
        self.say_what_is_cut(resources.len(), "resource")
    }
}
