//! Arrays of data whose values are members of a set: `grade[staff] rank = senior junior`.

use super::Reader;
use super::sets::member;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::sheet::not_a_member;
use crate::cp::words::{quoted_length, without_comment};
use crate::expr::math::{Entries, show};
use crate::problem::{DatumValue, Set, SetId};

impl Reader<'_, '_> {
    /// The set that is named `at` this place, between an array and its `=`.
    pub(super) fn set_at(&self, at: Span) -> Result<SetId, ConstraintError> {
        match self.outline.symbols.data.get(&self.text[at]).map(|datum| datum.value) {
            Some(DatumValue::Set(set)) => Ok(set),
            Some(DatumValue::Broken) => Err(ConstraintError::Consequence),
            _ => Err(self.names().not_a_set(at).into()),
        }
    }

    /// The names at `first` and on the lines that go on with them, and where those lines end. A line does if it is indented,
    /// follows a comma, or has only members of a `known` set while so many are still wanted.
    pub(super) fn listed_names(
        &self,
        first: Span,
        known: Option<(&Set, u64)>,
    ) -> Result<(Vec<(String, Span)>, usize), Finding> {
        let (text, mut last) = (self.text, first);
        let (mut names, mut end) = (self.names_on(first)?, text.line_around(first.end).end + 1);
        for whole in text.lines(Span::new(end, self.model.end)) {
            let line = without_comment(text, whole);
            if line.len() == 0 {
                continue;
            }
            let Ok(more) = self.names_on(line) else { break };
            let is_wanted = known.is_some_and(|(set, wanted)| {
                (names.len() as u64) < wanted && more.iter().all(|name| set.find(&name.0).is_some())
            });
            if !is_wanted && line.start == whole.start && !text[last].ends_with(',') {
                break;
            }
            names.extend(more);
            (last, end) = (line, whole.end + 1);
        }
        Ok((names, end))
    }

    fn names_on(&self, mut line: Span) -> Result<Vec<(String, Span)>, Finding> {
        let (text, mut names, separators) = (self.text, Vec::new(), [' ', '\t', ',', ';']);
        loop {
            let rest = text[line].trim_start_matches(separators);
            if rest.is_empty() {
                return Ok(names);
            }
            let length =
                quoted_length(rest.as_bytes()).or_else(|| rest.find(separators)).unwrap_or(rest.len());
            let name = Span::new(line.end - rest.len(), line.end - rest.len() + length);
            names.push((member(text, name)?, name));
            line.start = name.end;
        }
    }

    /// The numbers of the names that are listed at `value`, for the `wanted` elements of the array `name`.
    pub(super) fn listed_members(
        &mut self,
        name: Span,
        value: Span,
        set: SetId,
        wanted: u64,
    ) -> Result<Entries, Finding> {
        let (names, end) = self.listed_names(value, Some((&self.outline.symbols.sets[set], wanted)))?;
        self.rest.start = end;
        let base = &self.text[crate::cp::line::base(self.text, name)];
        if self.supplied.data.contains_key(base) {
            return Ok(Entries::default());
        }
        let numbers = self.numbers_of(names.iter().map(|(name, at)| (name.as_str(), *at)), set)?;
        if names.len() as u64 != wanted {
            let cause = format!(
                "{} needs {}, but is given {}",
                quote(&self.text[name]),
                count(wanted as usize, "name"),
                names.len()
            );
            return Err(Finding::new(name, cause).help(format!("list them after the `=`, and indent any further lines, or give a table with `--data {base}=FILE`")));
        }
        Ok(numbers)
    }

    pub(super) fn numbers_of<'n>(
        &self,
        names: impl Iterator<Item = (&'n str, Span)>,
        set: SetId,
    ) -> Result<Entries, Finding> {
        let set = &self.outline.symbols.sets[set];
        names
            .map(|(name, at)| {
                set.find(name).map(|number| number as f64).ok_or_else(|| not_a_member(name, at, set))
            })
            .collect()
    }

    /// Reports each array of names that a formula or a program has given a number that is no member's.
    pub(super) fn check_named_values(&mut self) {
        let symbols = &self.outline.symbols;
        for (name, datum) in &symbols.data {
            let (DatumValue::Array(number), Some(set)) = (datum.value, symbols.sets.of_values(name)) else {
                continue;
            };
            let (array, set) = (&self.outline.data[number as usize], &symbols.sets[set]);
            let mut values = (0..crate::expr::math::Extent::volume(array.extents()) as usize)
                .filter_map(|position| array.at(position));
            if let Some(stray) =
                values.find(|&value| value.fract() != 0.0 || set.member(value as i64).is_none())
            {
                let cause = format!(
                    "{} has the value {}, which is no member of {}",
                    quote(name),
                    show(stray),
                    quote(&set.name)
                );
                let help = format!("its members are numbered from 1 to {}", set.members.len());
                self.report.error(
                    Finding::new(Span::new(datum.defined_at, datum.defined_at + name.len()), cause)
                        .help(help),
                );
            }
        }
    }
}
