//! Reads what `--json` and `--csv` print.

use serde_json::Value;

use super::{Reader, SAME_MODEL, Solution};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::data::published::{parse_json, place_of_key};
use crate::data::{Row, Rows, without_guard};
use crate::problem::VariableId;
use crate::solution::names::{self, Digits};

impl Reader<'_> {
    /// Whether a file with this first line is an object, or an array of them.
    pub(super) fn starts_json(&self, line: Span) -> bool {
        let rest = self.text.as_str()[line.start..].trim_start_matches(['[', ' ', '\t', '\n']);
        rest.starts_with('{') && !self.is_header(line)
    }

    /// An object has its `values`, or is no more than those.
    pub(super) fn json(&self) -> Result<Vec<Solution>, Finding> {
        let file = Span::new(0, self.text.as_str().len());
        let parsed =
            parse_json(self.text, file).map_err(|it| it.help("give the whole of what --json has printed"))?;
        let place = |key: &str| place_of_key(self.text, file, key).unwrap_or(self.lines[0]);
        let mut solutions = Vec::new();
        for object in parsed.as_array().map_or(std::slice::from_ref(&parsed), Vec::as_slice) {
            let own = object.get("values").filter(|values| values.is_object() || values.is_null());
            let Some(values) = own.unwrap_or(object).as_object() else { continue };
            // Answers with sets have had `names` for as long as they have had the members' numbers.
            let has_positions =
                own.is_some() && object.get("name").is_some() && object.get("names").is_none();
            let digits = if has_positions { Digits::Position } else { Digits::Number };
            let mut assignment = self.assignment();
            for (name, value) in values {
                let id = names::variable(self.problem, name, digits)
                    .ok_or_else(|| self.no_variable(name, place(name)))?;
                let value = match value {
                    Value::String(member) => names::value(self.problem, id, member, Digits::Member),
                    number => names::value(self.problem, id, &number.to_string(), digits),
                };
                assignment.set(id, value).map_err(|cause| Finding::new(place(name), cause))?;
            }
            solutions.push(self.complete(&assignment, None, || place("values"))?);
        }
        Ok(solutions)
    }

    /// Gives `None` unless the file has the headings of `--csv`.
    pub(super) fn csv(&self, first: Span) -> Option<Result<Vec<Solution>, Finding>> {
        let written = self.text[first].trim_start_matches('"');
        if !["variable", "solution", "sep="].iter().any(|start| written.starts_with(start)) {
            return None;
        }
        let rows = Rows::of_text(self.text, Span::new(first.start, self.text.as_str().len()));
        let top = rows.all().next()?;
        let (names, values) = (usize::from(top.cell(0) == "solution"), top.position("value")?);
        (top.cell(names) == "variable" && names < values).then(|| self.rows(rows, names, values))
    }

    /// The subscripts stand between the columns of the `names` and of the `values`. One before them numbers the solutions.
    fn rows(&self, rows: Rows, names: usize, values: usize) -> Result<Vec<Solution>, Finding> {
        let (mut reader, mut row) = (rows.all(), Row::default());
        let (mut solutions, mut assignment, mut last) =
            (Vec::new(), self.assignment(), None::<(String, usize)>);
        reader.read(&mut row);
        while reader.read(&mut row) {
            let number = if names > 0 { row.cell(0) } else { "" };
            if let Some((_, start)) =
                last.replace((number.to_owned(), row.span.start)).filter(|last| last.0 != number)
            {
                let full = std::mem::replace(&mut assignment, self.assignment());
                solutions.push(self.complete(&full, None, || rows.place(start, names))?);
            }
            let labels = (names + 1..values).map(|column| without_guard(row.cell(column)));
            let labels: Vec<_> = labels.filter(|it| !it.is_empty()).collect();
            let Some(id) = self.element(row.cell(names), &labels, || row.place(names))? else { continue };
            let value = names::value(self.problem, id, without_guard(row.cell(values)), Digits::Member);
            assignment.set(id, value).map_err(|cause| Finding::new(row.place(values), cause))?;
        }
        if let Some((_, start)) = last {
            solutions.push(self.complete(&assignment, None, || rows.place(start, names))?);
        }
        Ok(solutions)
    }

    /// The variable that has these `labels`. Gives `None` for a named expression.
    pub(super) fn element(
        &self,
        base: &str,
        labels: &[&str],
        at: impl FnOnce() -> Span,
    ) -> Result<Option<VariableId>, Finding> {
        let id = names::element(self.problem, base, labels.iter().copied(), Digits::Member);
        if id.is_some() || self.problem.outline.symbols.expression(base).is_some() {
            return Ok(id);
        }
        let name = if labels.is_empty() { base.to_owned() } else { format!("{base}[{}]", labels.join(", ")) };
        Err(self.no_variable(&name, at()))
    }

    pub(super) fn no_variable(&self, name: &str, at: Span) -> Finding {
        let help =
            match self.problem.variables.nearest(name).filter(|_| !self.is_start || !name.ends_with(']')) {
                Some(other) => format!("did you mean `{other}`?"),
                None if self.is_start => {
                    "give a solution of this model, or remove what it no longer has".to_owned()
                }
                None => SAME_MODEL.to_owned(),
            };
        Finding::new(at, format!("the model has no variable {}", quote(name))).help(help)
    }
}
