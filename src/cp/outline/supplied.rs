//! The values that the user gives from outside the model: `-D`, and a program's data.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use memchr::memmem;

use super::Reader;
use crate::awk::math::{Array, Extent, Table};
use crate::base::diagnostic::{Finding, nearest, quote};
use crate::base::source::Span;
use crate::base::{Data, Error, Options};
use crate::cp::words::{is_name, is_name_byte, without_comment};
use crate::problem::{Datum, DatumValue};

pub(in crate::cp) struct Supplied<'a> {
    defines: HashMap<String, f64>,
    used: HashSet<String>,
    data: HashMap<&'a str, SuppliedData<'a>>,
}

pub(super) struct SuppliedData<'a> {
    pub data: &'a Data,
    /// The model's first definition of the name, once that has been met.
    pub defined_at: Option<Span>,
    /// How many of its numbers the model's definitions have wanted.
    pub taken: usize,
}

impl<'a> Supplied<'a> {
    pub fn new(options: &'a Options) -> Result<Self, Error> {
        if let Some((name, _)) = options.data.iter().find(|(name, _)| !is_name(name)) {
            return Err(Error::Argument(format!("{} is not a name that data can have", quote(name))));
        }
        if let Some((name, _)) = options.defines.iter().find(|(_, value)| value.is_nan()) {
            return Err(Error::Argument(format!("{} cannot be defined as NaN", quote(name))));
        }
        let defines = options.defines.iter().map(|(name, value)| (name.replace(' ', ""), *value)).collect();
        let data = options
            .data
            .iter()
            .map(|(name, data)| (&**name, SuppliedData { data, defined_at: None, taken: 0 }))
            .collect();
        Ok(Self { defines, used: HashSet::default(), data })
    }

    /// Fails if a define has replaced nothing.
    pub fn check_used(&self) -> Result<(), Error> {
        match self.defines.keys().filter(|name| !self.used.contains(*name)).min() {
            Some(name) => Err(Error::Argument(format!(
                "cannot define {}: the model has no such constant, and no line `{name} = ...`",
                quote(name)
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn data(&mut self, name: &str) -> Option<&mut SuppliedData<'a>> {
        self.data.get_mut(name)
    }
}

impl Reader<'_, '_> {
    /// Defines all the supplied data, with subscripts from 0. That holds unless the model defines the name.
    pub(super) fn define_supplied_data(&mut self) {
        for (name, Data { shape, values }) in &self.options.data {
            let value = if shape.is_empty() {
                DatumValue::Number(values[0])
            } else {
                let extents: Vec<_> = shape.iter().map(|&length| Extent { low: 0, length }).collect();
                self.outline.data.push(Arc::new(Array::filled(
                    name,
                    extents.clone(),
                    Table::new(values.iter().copied().collect()),
                )));
                self.data_extents.push(extents);
                DatumValue::Array(self.outline.data.len() as u32 - 1)
            };
            self.outline.symbols.data.insert(name[..].into(), Datum { defined_at: 0, value });
        }
    }

    /// Takes back what [`Self::define_supplied_data`] did for a name that the model defines `at` this place.
    pub(super) fn claim(&mut self, name: &str, at: Span) {
        if let Some(supplied) = self.supplied.data(name).filter(|supplied| supplied.defined_at.is_none()) {
            supplied.defined_at = Some(at);
            self.outline.symbols.data.remove(name);
        }
    }

    /// Whether this name is data so far.
    pub(super) fn is_data(&self, name: Span) -> bool {
        self.outline.symbols.data.contains_key(&self.text[name])
    }

    /// The number that replaces the model's value for a constant or a `NAME =` line.
    pub(super) fn supplied_number(&mut self, name: &str, at: Span) -> Result<Option<f64>, Finding> {
        if self.options.defines.is_empty() && self.options.data.is_empty() {
            return Ok(None);
        }
        self.claim(name, at);
        let mut number = None;
        if let Some(supplied) = self.supplied.data(name) {
            supplied.taken = supplied.data.values.len();
            if !supplied.data.shape.is_empty() {
                return Err(Finding::new(
                    at,
                    format!("{} is one number here, but an array is given for it", quote(name)),
                ));
            }
            number = Some(supplied.data.values[0]);
        }
        if let Some(&value) = self.supplied.defines.get(name) {
            self.supplied.used.insert(name.to_owned());
            number = Some(value);
        }
        Ok(number)
    }

    /// Warns of supplied data whose name is nowhere in the `model`, and so is probably misspelt.
    pub(super) fn warn_of_unused_data(&mut self, model: Span) {
        let text = self.text;
        let is_mentioned = |name: &str| {
            memmem::find_iter(text[model].as_bytes(), name).any(|offset| {
                let (start, bytes) = (model.start + offset, text.as_str().as_bytes());
                let line = without_comment(text, text.line_around(start));
                start < line.end
                    && !is_name_byte(bytes[start - 1])
                    && !is_name_byte(bytes[start + name.len()])
            })
        };
        for (name, _) in self.options.data.iter().filter(|(name, _)| !is_mentioned(name)) {
            let defined = self.outline.symbols.data.iter().filter(|(_, datum)| datum.defined_at > 0);
            let constants = self.variables.ids().filter(|&id| self.variables[id].index.is_none());
            let names: BTreeSet<_> =
                defined.map(|(name, _)| &**name).chain(constants.map(|id| self.variables.name(id))).collect();
            let help = nearest(name, names)
                .map_or("check its name".to_owned(), |it| format!("did you mean `{it}`?"));
            let cause = format!("data is given for {}, which the model never uses", quote(name));
            self.report.warn(Finding::new(self.outline.name, cause).help(help));
        }
    }

    /// Reports supplied arrays that the model's definitions have not used up exactly.
    pub(super) fn check_supplied_counts(&mut self) {
        for (name, SuppliedData { data, defined_at, taken }) in &self.supplied.data {
            if let Some(at) = defined_at.filter(|_| *taken != data.values.len()) {
                let cause = format!(
                    "{} has {taken} elements here, but {} numbers are given for it",
                    quote(name),
                    data.values.len()
                );
                self.report.error(Finding::new(at, cause).help("give the sizes that its ranges use, too"));
            }
        }
    }
}
