//! Arrays of data whose values are members of a set: `grade[staff] rank = senior junior`.

use super::Declarer;
use super::Outcome;
use crate::base::Kind;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::Span;
use crate::cp::bind::{label, listed_labels};
use crate::cp::errors::ConstraintError;
use crate::expr::math::{Entries, show};
use crate::problem::{DatumValue, Numbering, SetId, plain_number};

impl Declarer<'_, '_> {
    /// The set that is named `at` this place, between an array and its `=`.
    pub(super) fn set_at(&self, at: Span) -> Outcome<SetId> {
        match self.outline.symbols.data.get(&self.text[at]).map(|datum| datum.value) {
            Some(DatumValue::Set(set)) => Ok(set),
            Some(DatumValue::Broken) => Err(ConstraintError::Consequence),
            _ => self.kind_at(at).ok_or_else(|| self.names().not_a_set(at).into()),
        }
    }

    /// The set of the kind that is named `at` this place, unless the model has another use for that name.
    pub(super) fn kind_at(&self, at: Span) -> Option<SetId> {
        let (name, sets) = (&self.text[at], &self.outline.symbols.sets);
        let kind = sets.of_kind(Kind::named(name)?)?;
        (!self.is_data(at) && self.variables.named(name).is_none() && !sets.has_member(name)).then_some(kind)
    }

    /// The default that is `written` for the array `base`, whose values are from `set`. A number that is no member's stands for none.
    pub(super) fn named_default(&mut self, base: Span, written: Span, set: SetId) -> Result<f64, Finding> {
        let members = &self.outline.symbols.sets[set];
        match plain_number(&self.text[written])
            .filter(|&it| members.is_numeric() || members.member(it).is_none())
        {
            Some(number) if members.position(&self.text[written]).is_none() => {
                self.arrays.defaults.push((&self.text[base], number as f64));
                Ok(number as f64)
            }
            _ => Ok(self.numbers_of(&[(label(self.text, written)?, written)], set)?.get(0)),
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
        let (names, end) = listed_labels(self.text, value, Some((&self.outline.symbols.sets[set], wanted)))?;
        self.rest.start = end;
        let base = &self.text[crate::cp::scan::base(self.text, name)];
        if self.binder.has(base) {
            return Ok(Entries::default());
        }
        let numbers = self.numbers_of(&names, set)?;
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

    pub(super) fn numbers_of(&self, labels: &[(String, Span)], set: SetId) -> Result<Entries, Finding> {
        let set = &self.outline.symbols.sets[set];
        let number =
            |(label, at): &(String, Span)| set.find(label).ok_or_else(|| set.not_a_member(label, *at));
        labels.iter().map(|label| number(label).map(|it| it as f64)).collect()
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
            let is_member =
                |value: f64| set.numbering == Numbering::Kind || set.member(value as i64).is_some();
            let is_stray = |&value: &f64| {
                (value.fract() != 0.0 || !is_member(value))
                    && !self.arrays.defaults.contains(&(&**name, value))
            };
            if let Some(stray) = values.find(is_stray) {
                let cause = format!(
                    "{} has the value {}, which is no member of {}",
                    quote(name),
                    show(stray),
                    quote(&set.name)
                );
                let help = match set.numbering {
                    Numbering::Kind => "round it to a whole number".to_owned(),
                    _ => format!("its members have the numbers {}", set.numbers),
                };
                self.report.error(
                    Finding::new(Span::new(datum.defined_at, datum.defined_at + name.len()), cause)
                        .help(help),
                );
            }
        }
    }
}
