//! The values that the user gives from outside the model: `-D`, `--data`, and a program's data.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::Reader;
use crate::base::diagnostic::{Finding, escape, nearest, quote};
use crate::base::source::{Span, Text};
use crate::base::{Content, Error, Options};
use crate::cp::errors::ConstraintError;
use crate::cp::line::{Shape, base, shape, subscripts};
use crate::cp::sheet::{self, File};
use crate::cp::words::{is_name, mentions, without_comment};
use crate::expr::math::{Array, Extent, Table};
use crate::problem::{Datum, DatumValue, Set};

pub(in crate::cp) struct Supplied<'a> {
    defines: HashMap<String, f64>,
    used: HashSet<String>,
    pub(super) data: BTreeMap<String, SuppliedData<'a>>,
    /// The tables that are given without a name.
    pub(super) shared: Vec<File<'a>>,
}

pub(super) struct SuppliedData<'a> {
    pub given: Given<'a>,
    /// The data's table, even after that has been read.
    pub file: Option<File<'a>>,
    /// The model's first definition of the name, once that has been met.
    pub defined_at: Option<Span>,
    /// How many of its numbers the model's definitions have wanted.
    pub taken: usize,
}

#[derive(Clone)]
pub(super) enum Given<'a> {
    Numbers(Numbers),
    Members(&'a [String]),
    /// A table becomes numbers once the model has said how it may be laid out.
    File(File<'a>),
}

#[derive(Clone)]
pub(super) struct Numbers {
    /// The length of each dimension. One number has none.
    pub shape: Vec<usize>,
    pub table: Table,
}

impl<'a> SuppliedData<'a> {
    pub fn new(given: Given<'a>) -> Self {
        let file = if let Given::File(file) = given { Some(file) } else { None };
        Self { given, file, defined_at: None, taken: 0 }
    }
}

impl<'a> Supplied<'a> {
    /// Adds the CSV files to `text`, so that messages can show their cells.
    pub fn new(options: &'a Options, text: &mut Text) -> Result<Self, Error> {
        if let Some((name, _)) = options.data.iter().find(|(name, _)| !is_name(name)) {
            return Err(Error::Argument(format!("{} is not a name that data can have", quote(name))));
        }
        if let Some((name, _)) = options.defines.iter().find(|(_, value)| value.is_nan()) {
            return Err(Error::Argument(format!("{} cannot be defined as NaN", quote(name))));
        }
        let defines = options.defines.iter().map(|(name, value)| (name.replace(' ', ""), *value));
        let (names, mut seen) = (options.data.iter().map(|(name, _)| name.clone()), HashSet::default());
        if let Some(name) = names.chain(defines.clone().map(|it| it.0)).find(|it| !seen.insert(it.clone())) {
            return Err(Error::Argument(format!("{} is given twice; give it once", quote(&name))));
        }
        let mut data = BTreeMap::new();
        for (name, content) in &options.data {
            let given = match &content.0 {
                Content::Numbers { shape, values } => Given::Numbers(Numbers {
                    shape: shape.clone(),
                    table: Table::new(values.iter().copied().collect()),
                }),
                Content::Members(members) => Given::Members(members),
                Content::Table { source, columns } => {
                    Given::File(File { span: text.push_copy(source), columns })
                }
            };
            data.insert(name.clone(), SuppliedData::new(given));
        }
        let mut shared = Vec::new();
        for table in &options.tables {
            match &table.0 {
                Content::Table { source, columns } if columns.is_empty() => {
                    shared.push(File { span: text.push_copy(source), columns })
                }
                _ => {
                    return Err(Error::Argument(
                        "data without a name must be a whole table; to choose columns, name the array"
                            .to_owned(),
                    ));
                }
            }
        }
        Ok(Self { defines: defines.collect(), used: HashSet::default(), data, shared })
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
}

impl Reader<'_, '_> {
    /// Defines the supplied data, with subscripts from 0. That holds unless the model defines the name.
    pub(super) fn define_supplied_data(&mut self) {
        self.share_tables();
        for name in &self.supplied.data.keys().cloned().collect::<Vec<_>>() {
            if let Given::Numbers(numbers) = &self.supplied.data[name].given {
                self.define_from_zero(name, numbers.clone());
            } else if let Err(finding) = self.define_if_only_used(name) {
                self.report.error(finding);
                self.outline
                    .symbols
                    .data
                    .insert(name[..].into(), Datum { defined_at: 0, value: DatumValue::Broken });
            }
        }
    }

    fn define_from_zero(&mut self, name: &str, Numbers { shape, table }: Numbers) {
        let value = if shape.is_empty() {
            DatumValue::Number(table.entries().get(0))
        } else {
            let extents: Vec<_> = shape.iter().map(|&length| Extent { low: 0, length }).collect();
            Arc::make_mut(&mut self.outline.data).push(Arc::new(Array::filled(name, extents.clone(), table)));
            self.data_extents.push(extents);
            DatumValue::Array(self.outline.data.len() as u32 - 1)
        };
        self.outline.symbols.data.insert(name.into(), Datum { defined_at: 0, value });
    }

    /// Defines a set or a table, unless the model first has its `name` in a definition. The model's first use of a table
    /// tells its subscripts.
    fn define_if_only_used(&mut self, name: &str) -> Result<(), Finding> {
        let (text, sets) = (self.text, &self.outline.symbols.sets);
        let Some(first) = mentions(text, self.rest, name).next() else { return Ok(()) };
        let line = without_comment(text, text.line_around(first.start));
        let supplied = &self.supplied.data[name];
        if let Shape::Data { name: defined, .. } | Shape::NameAndIntegers { name: defined, .. } =
            shape(text, line, true, sets)
            && base(text, defined) == first
        {
            return Ok(());
        }
        let (after, given) = (Span::new(first.end, line.end), supplied.given.clone());
        let rank = if text[after].trim_start().starts_with('[') { subscripts(text, after).len() } else { 0 };
        match given {
            Given::Members(members) => self.define_set(Set::new(name, members.to_vec()), 0),
            Given::File(file) => match self.table_from_zero(name, file, rank) {
                Ok(numbers) => self.define_from_zero(name, numbers),
                Err(error) if rank > 0 => return Err(error),
                Err(error) => {
                    let members = self.members_from(file, name).map_err(|_| error)?;
                    self.define_set(Set::new(name, members), 0)
                }
            },
            Given::Numbers(_) => unreachable!("numbers are defined whatever the model has"),
        }
        Ok(())
    }

    /// Takes back what [`Self::define_supplied_data`] did for a name that the model defines `at` this place.
    pub(super) fn claim(&mut self, name: &str, at: Span) {
        if let Some(supplied) =
            self.supplied.data.get_mut(name).filter(|supplied| supplied.defined_at.is_none())
        {
            supplied.defined_at = Some(at);
            self.outline.symbols.data.remove(name);
        }
    }

    /// Whether this name is data so far.
    pub(super) fn is_data(&self, name: Span) -> bool {
        self.outline.symbols.data.contains_key(&self.text[name])
    }

    /// Those that are supplied for the `name` that is defined `at` this place. A file must have been read.
    pub(super) fn supplied_numbers(&self, name: &str, at: Span) -> Result<Numbers, Finding> {
        match &self.supplied.data[name].given {
            Given::Numbers(numbers) => Ok(numbers.clone()),
            Given::Members(names) if let Some(set) = self.outline.symbols.sets.of_values(name) => {
                let numbers = self.numbers_of(names.iter().map(|name| (name.as_str(), at)), set)?;
                Ok(Numbers { shape: vec![names.len()], table: Table::new(numbers) })
            }
            _ => Err(Finding::new(at, format!("{} needs numbers, but is given names", quote(name)))
                .help(format!("names make a set, as in `{name} = {{}}`, or are values from one, as in `{name}[...] SET =`"))),
        }
    }

    /// The members that replace the model's for the set that is defined `at` this place.
    pub(super) fn supplied_members(&mut self, at: Span) -> Result<Option<Vec<String>>, ConstraintError> {
        let name = &self.text[at];
        let Some(supplied) = self.supplied.data.get_mut(name) else { return Ok(None) };
        match &supplied.given {
            Given::Members(members) => Ok(Some(members.to_vec())),
            &Given::File(file) => Ok(Some(self.members_from(file, name)?)),
            Given::Numbers(numbers) => {
                supplied.taken = numbers.table.entries().len();
                Err(Finding::new(at, format!("{} is a set, but is given numbers", quote(name)))
                    .help("give its members as strings")
                    .into())
            }
        }
    }

    fn members_from(&mut self, file: File, name: &str) -> Result<Vec<String>, Finding> {
        let (members, doubt) = sheet::members(self.text, file, name)?;
        doubt.into_iter().for_each(|doubt| self.report.warn(doubt));
        let (count, first, last) = (members.len(), &members[0], &members[members.len() - 1]);
        self.outline.readings.push(escape(&format!("{name}: {count} members ({first} ... {last})")));
        Ok(members)
    }

    /// The number that replaces the model's value for a constant or a `NAME =` line.
    pub(super) fn supplied_number(&mut self, name: &str, at: Span) -> Result<Option<f64>, Finding> {
        if self.options.defines.is_empty() && self.options.data.is_empty() {
            return Ok(None);
        }
        self.claim(name, at);
        let mut number = None;
        if self.supplied.data.contains_key(name) {
            let Numbers { shape, table } = match self.supplied.data[name].given {
                Given::File(file) => self.table_from_zero(name, file, 0)?,
                _ => self.supplied_numbers(name, at)?,
            };
            self.supplied.data.get_mut(name).expect("it is supplied").taken = table.entries().len();
            if !shape.is_empty() {
                return Err(Finding::new(
                    at,
                    format!("{} is one number here, but an array is given for it", quote(name)),
                ));
            }
            number = Some(table.entries().get(0));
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
        let is_mentioned = |name: &str| mentions(text, model, name).next().is_some();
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
        for (name, SuppliedData { given, defined_at, taken, .. }) in &self.supplied.data {
            let count = match given {
                Given::Numbers(Numbers { table, .. }) => table.entries().len(),
                Given::Members(names) if *taken > 0 => names.len(),
                _ => continue,
            };
            if let Some(at) = defined_at.filter(|_| *taken != count) {
                let cause = format!(
                    "{} has {taken} elements here, but {count} numbers are given for it",
                    quote(name)
                );
                self.report.error(Finding::new(at, cause).help("give the sizes that its ranges use, too"));
            }
        }
    }
}
