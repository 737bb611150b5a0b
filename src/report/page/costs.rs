//! What each line of the model costs.

use std::fmt::{self, Write};

use super::{Page, Text};
use crate::api::Model;
use crate::base::Decimal;
use crate::base::diagnostic::count;
use crate::report::text;
use crate::solution::{Explanation, Item};

impl Page {
    /// A cost is shown without the weight of its priority.
    pub(super) fn costs(&mut self, model: &Model, explanation: &Explanation) -> fmt::Result {
        let (problem, lines) = (model.problem(), Vec::from_iter(text::by_line(explanation)));
        self.out += "<h2>What each line costs</h2>\n";
        if lines.is_empty() {
            return writeln!(self.out, "<p class=\"note\">no line costs anything</p>");
        }
        let has_priorities = !problem.outline.priorities.is_empty();
        let priority = if has_priorities { "<th>priority</th>" } else { "" };
        write!(
            self.out,
            "<table class=\"list costs\"><thead><tr><th>line</th><th>constraint</th>{priority}<th>cost</th></tr></thead>"
        )?;
        let shown = |items: &[Item]| {
            let factor = problem.goals.get(problem.goal_of(items[0].origin)).map_or(1, |goal| goal.factor);
            let unweighted =
                |cost: Decimal| Decimal::new(cost.units() / i128::from(factor), cost.places()).to_string();
            match items.iter().find(|item| model.cost_of(item).is_none()) {
                Some(item) => format!("<strong>{}</strong>", text::verdict(item)),
                None => text::subtotal(model, items).map(unweighted).unwrap_or_default(),
            }
        };
        for copies in lines.iter().take(self.most) {
            let Item { file, line, text, indexes, origin, .. } = &copies[0];
            write!(self.out, "\n<tr><th>{}:{line}</th><td><code>{}</code>", Text(file), Text(text))?;
            if !indexes.is_empty() {
                write!(self.out, "<details><summary>{}</summary><ul>", count(copies.len(), "case"))?;
                for copy in copies.chunks(1).take(self.most) {
                    write!(self.out, "<li>{}: {}</li>", Text(copy[0].copy()), shown(copy))?;
                }
                self.out += "</ul></details>";
            }
            if has_priorities {
                write!(self.out, "</td><td>{}", problem.outline.priority(origin.line))?;
            }
            write!(self.out, "</td><td>{}</td></tr>", shown(copies))?;
        }
        self.out += "</table>\n";
        if problem.goals.iter().any(|goal| goal.shift != 0) {
            self.out += "<p class=\"note\">a term that can gain is counted from the most that it could gain, so these do not add up to the objective</p>\n";
        }
        self.say_what_is_cut(lines.len(), "line")
    }
}
