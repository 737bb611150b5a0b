//! Takes from dzn and JSON files the names that the model has, and from other files their plain numbers.

use super::{Along, Binder, Given, Numbers};
use crate::base::diagnostic::{Finding, escape, quote};
use crate::base::source::{Span, Text};
use crate::cp::parse::{Form, Kind, Statement};
use crate::cp::words::{is_decimal, is_name, mentions, without_comment, words};
use crate::data::published::{self, Entry, Items, Notation, Published};
use crate::data::{self, File};
use crate::expr::math::{Entries, Steps, Table};
use crate::problem::plain_number;

/// The most elements of the array that stands for some sets, if the model does not declare it.
const MAX_UNDECLARED: usize = 1 << 27;

impl<'a> Given<'a> {
    /// What a `file` that is called `file_name` gives for the `name` before it.
    pub(super) fn of_file(text: &Text, name: &str, file_name: &str, file: File<'a>) -> Result<Self, Finding> {
        // A table may have a column with that heading.
        let has_column = || {
            let is_mentioned = ["umbers", "UMBERS"].iter().any(|it| text[file.span].contains(it));
            is_mentioned && data::has_heading(text, File { items: &[], ..file }, "numbers").unwrap_or(false)
        };
        if file.items == ["numbers"] && !has_column() {
            let numbers = published::numbers(text, file.span)?;
            return Ok(Self::Numbers(Numbers::new(vec![numbers.len()], Table::new(numbers))));
        }
        let Some(notation) = Notation::of_file(file_name) else { return Ok(Self::File(file)) };
        let (entries, wanted) =
            (notation.entries(text, file.span)?, file.items.first().map_or(name, |it| it.trim()));
        let entry =
            entries.iter().find(|entry| entry.name == wanted || entry.name.is_empty()).ok_or_else(|| {
                let cause = format!("this file has no value for {}", quote(wanted));
                Finding::new(Span::new(file.span.start, file.span.start), cause).help(format!(
                    "choose one of its names, as in `--data '{name}={file_name}[{}]'`",
                    entries.first().map_or("NAME", |first| &first.name)
                ))
            })?;
        entry.read().map(Self::from)
    }
}

impl From<Published> for Given<'_> {
    fn from(published: Published) -> Self {
        match published.items {
            Items::Numbers(numbers) => Self::Numbers(Numbers {
                firsts: published.firsts,
                ..Numbers::new(published.shape, Table::new(numbers))
            }),
            Items::Names(names) => Self::Members(names.into()),
            Items::Sets(sets) => {
                Self::Sets { shape: published.shape, firsts: published.firsts, sets: sets.into() }
            }
        }
    }
}

impl Binder<'_> {
    /// Gives the model each entry of the documents whose name it has.
    pub(super) fn share_documents(&mut self, statements: &[Statement]) {
        for (file, entries) in std::mem::take(&mut self.supplied.documents) {
            let (taken, ignored): (Vec<_>, Vec<_>) =
                entries.iter().partition(|it| self.wants(&it.name, statements));
            for entry @ Entry { name, at, .. } in &taken {
                match entry.read() {
                    Ok(_) if self.has(name) || self.supplied.defines.contains_key(name) => self.report.error(
                        Finding::new(*at, format!("{} is given twice", quote(name))).help("give it once"),
                    ),
                    Ok(published) => _ = self.supplied.data.insert(name.clone(), published.into()),
                    Err(finding) => self.report.error(finding),
                }
            }
            let list = |entries: &[&Entry]| {
                let names: Vec<_> = entries.iter().map(|entry| &entry.name[..]).collect();
                if names.is_empty() { "nothing".to_owned() } else { names.join(", ") }
            };
            let (name, at) = (self.text.position(file.start).file, Span::new(file.start, file.start));
            self.readings.push(escape(&format!(
                "{name}: gives {}; ignores {}",
                list(&taken),
                list(&ignored)
            )));
            if taken.is_empty() {
                let help = format!(
                    "it has {}; give one another name with `--data 'NAME=FILE[KEY]'`",
                    list(&ignored)
                );
                self.report.lint(Finding::new(at, "the model has none of the names in this file").help(help));
            }
        }
    }

    /// Whether the model defines `name` as data, or uses it and does not define it as anything else.
    fn wants(&self, name: &str, statements: &[Statement]) -> bool {
        let text = self.text;
        if self.definitions.iter().any(|it| &text[it.base] == name) {
            return true;
        }
        let Some(first) = mentions(text, self.model, name).next().filter(|_| is_name(name)) else {
            return false;
        };
        let line = without_comment(text, text.line_around(first.start));
        let statement =
            &statements[statements.partition_point(|it| it.span.start <= first.start).saturating_sub(1)];
        match &statement.form {
            // One value makes a constant, and more make a variable.
            Form::Words if line.start == first.start => {
                return matches!(words(text, line).collect::<Vec<_>>()[..], [_, value] if is_decimal(&text[value]));
            }
            Form::Parsed(parsed) if line.start == first.start && matches!(parsed.kind, Kind::Fields(_)) => {
                return false;
            }
            _ => {}
        }
        let is_member = self.definitions.iter().any(|it| {
            let list = &text[it.value];
            (it.value.start..it.value.end).contains(&first.start)
                && (it.set.is_some()
                    || list.starts_with('{') && !list.contains("..") && !list.contains(" for "))
        });
        let around = |at: Span| {
            let line = text.line_around(at.start);
            (text[Span::new(line.start, at.start)].trim_end(), text[Span::new(at.end, line.end)].trim_start())
        };
        let is_index = |(before, after): (&str, &str)| {
            after.starts_with("in ")
                && (before.ends_with("for") || before.ends_with(',') && before.contains("for "))
        };
        let is_call_or_text = |(before, after): (&str, &str)| after.starts_with('(') || before.ends_with('"');
        let places = || mentions(text, self.model, name).map(around);
        !is_member && !places().any(is_index) && !places().all(is_call_or_text)
    }
}

/// An array of `sets` as one of 0 and 1, with a further subscript for the members. That runs `along` something in the model.
pub(super) fn indicators(
    name: &str,
    at: Span,
    (shape, firsts): (&[usize], &[i64]),
    sets: &[Vec<String>],
    along: Option<&Along>,
) -> Result<Numbers, Finding> {
    let spanning = || {
        let numbers = sets.iter().flatten().filter_map(|member| plain_number(member));
        // Sets often name the elements of their own array, as successors do.
        let (low, high) = numbers.fold((1, sets.len() as i64), |(low, high), it| (it.min(low), it.max(high)));
        Steps { first: low, step: 1, count: (high - low + 1) as u64 }
    };
    let steps = if let Some(&Along::Range(steps)) = along { steps } else { spanning() };
    let set = if let Some(&Along::Set(set)) = along { Some(set) } else { None };
    let width = set.map_or(steps.count as usize, |set| set.members.len());
    let count = sets.len().checked_mul(width).filter(|&it| it <= MAX_UNDECLARED).ok_or_else(|| {
        Finding::new(at, format!("the sets of {} are too wide for an array of 0 and 1", quote(name)))
    })?;
    let mut numbers = Entries::zeros(count);
    for (row, members) in sets.iter().enumerate() {
        for member in members {
            let in_range = || {
                let distance = plain_number(member)? - steps.first;
                usize::try_from(distance / steps.step)
                    .ok()
                    .filter(|&it| distance % steps.step == 0 && it < width)
            };
            let position = set.map_or_else(in_range, |set| set.position(member)).ok_or_else(|| {
                Finding::new(
                    at,
                    format!(
                        "a set in {} has the member {}, which its last subscript lacks",
                        quote(name),
                        quote(member)
                    ),
                )
                .help(format!(
                    "define it with one more subscript than the file has, as in `{name}[1..n, 1..n] =`"
                ))
            })?;
            numbers.set(row * width + position, 1.0);
        }
    }
    let firsts = [firsts, &[steps.first]].concat();
    Ok(Numbers { firsts, ..Numbers::new([shape, &[width]].concat(), Table::new(numbers)) })
}
