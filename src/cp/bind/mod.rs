//! Binds what the user gives from outside to the statements: `-D`, `--data`, and a program's data.
//!
//! This is done before any line has a meaning. It gives the model's [`sets`] their members, and then has the numbers of the
//! [`tables`] ready for the lines that define arrays.

mod labels;
mod published;
mod sets;
mod tables;

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
pub(super) use labels::{label, listed_labels};
pub(super) use sets::BoundSet;
pub(super) use tables::Along;

use super::parse::{Definition, Statement};
use super::words::{is_name, mentions};
use crate::base::diagnostic::{Finding, Report, nearest, quote};
use crate::base::source::{Span, Text};
use crate::base::{Content, Data, Error, Options};
use crate::data::published::{Entry, Notation};
use crate::data::{Body, File};
use crate::expr::math::Table;

/// What the user has given.
pub(super) struct Supplied<'a> {
    /// Each with whether it has replaced anything.
    defines: HashMap<String, (f64, bool)>,
    data: BTreeMap<String, Given<'a>>,
    /// The sheets of each table that is given without a name.
    shared: Vec<Vec<File<'a>>>,
    /// The dzn and JSON files that are given so.
    pub documents: Vec<(Span, Vec<Entry>)>,
}

#[derive(Clone)]
enum Given<'a> {
    Numbers(Numbers),
    Members(Arc<[String]>),
    /// An array of sets with its first subscripts. One set has no dimension.
    Sets {
        shape: Vec<usize>,
        firsts: Vec<i64>,
        sets: Arc<[Vec<String>]>,
    },
    /// A table becomes numbers once the model has said how it may be laid out.
    File(File<'a>),
}

#[derive(Clone)]
pub(super) struct Numbers {
    /// The length of each dimension. One number has none.
    pub shape: Vec<usize>,
    /// The first subscript of each, for an array that the model does not define.
    pub firsts: Vec<i64>,
    pub table: Table,
    /// Whether they come from a table's file, and so fill the whole box of an array.
    pub is_from_file: bool,
}

impl Numbers {
    fn new(shape: Vec<usize>, table: Table) -> Self {
        Self { firsts: vec![0; shape.len()], shape, table, is_from_file: false }
    }
}

impl<'a> Supplied<'a> {
    /// Adds the files to `text`, so that messages can show their cells.
    pub fn new(options: &'a Options, text: &mut Text) -> Result<Self, Error> {
        if let Some((name, _)) = options.data.iter().find(|(name, _)| !is_name(name)) {
            return Err(Error::Argument(format!("{} is not a name that data can have", quote(name))));
        }
        if let Some((name, _)) = options.defines.iter().find(|(_, value)| value.is_nan()) {
            return Err(Error::Argument(format!("{} cannot be defined as NaN", quote(name))));
        }
        let defines = options.defines.iter().map(|(name, value)| (name.replace(' ', ""), (*value, false)));
        let (names, mut seen) = (options.data.iter().map(|(name, _)| name.clone()), HashSet::default());
        if let Some(name) = names.chain(defines.clone().map(|it| it.0)).find(|it| !seen.insert(it.clone())) {
            return Err(Error::Argument(format!("{} is given twice; give it once", quote(&name))));
        }
        let mut supplied = Self {
            defines: defines.collect(),
            data: BTreeMap::new(),
            shared: Vec::new(),
            documents: Vec::new(),
        };
        for (name, Data(content)) in &options.data {
            let given = match *content {
                Content::Numbers { ref shape, ref values } => {
                    Given::Numbers(Numbers::new(shape.clone(), Table::new(values.iter().copied().collect())))
                }
                Content::Members(ref members) => Given::Members(members.clone()),
                Content::Table { ref sheets, form, ref items } => {
                    let file = File { span: text.push_copy(&sheets[0]), form, items };
                    Given::of_file(text, name, sheets[0].name(), file).map_err(|it| it.into_error(text))?
                }
            };
            supplied.data.insert(name.clone(), given);
        }
        for Data(content) in &options.tables {
            let refuse = || {
                Error::Argument(
                    "data without a name must be a whole table; to choose columns, name the array".to_owned(),
                )
            };
            let &Content::Table { ref sheets, form, ref items } = content else { return Err(refuse()) };
            let files: Vec<_> =
                sheets.iter().map(|sheet| File { span: text.push_copy(sheet), form, items }).collect();
            let first = *files.first().filter(|it| !it.chooses_columns()).ok_or_else(refuse)?;
            match Notation::of_file(sheets[0].name()).map(|notation| notation.entries(text, first.span)) {
                Some(entries) => {
                    supplied.documents.push((first.span, entries.map_err(|it| it.into_error(text))?))
                }
                None => supplied.shared.push(files),
            }
        }
        Ok(supplied)
    }
}

/// The supplied data, beside the definitions that it is for.
pub(super) struct Binder<'a> {
    text: &'a Text,
    /// The model's text after its header.
    model: Span,
    options: &'a Options,
    definitions: Vec<&'a Definition>,
    supplied: Supplied<'a>,
    /// The tables that have been read for the members of a set, by the name of their array.
    bodies: HashMap<&'a str, Body<'a>>,
    /// For each table, one line that says how it was read.
    pub readings: Vec<String>,
    pub report: Report,
}

impl<'a> Binder<'a> {
    pub fn new(
        text: &'a Text,
        model: Span,
        statements: &'a [Statement],
        supplied: Supplied<'a>,
        options: &'a Options,
    ) -> Self {
        let definitions = statements.iter().filter_map(Statement::definition).collect();
        let (bodies, readings, report) = Default::default();
        let mut binder = Self { text, model, options, definitions, supplied, bodies, readings, report };
        binder.share_documents(statements);
        binder.share_tables();
        binder
    }

    pub fn has(&self, name: &str) -> bool {
        self.supplied.data.contains_key(name)
    }

    /// The supplied names that the model uses before any line defines them, each with its first use.
    fn undeclared(&self) -> Vec<(String, Span)> {
        let first_use = |name: &String| {
            let first = mentions(self.text, self.model, name).next()?;
            let line = super::without_comment(self.text, self.text.line_around(first.start));
            let is_constant = line.start == first.start && super::scan::is_plain_words(self.text, line);
            (!is_constant && self.definitions.iter().all(|it| it.base != first))
                .then(|| (name.clone(), first))
        };
        self.supplied.data.keys().filter_map(first_use).collect()
    }

    /// The number that replaces the model's value for a constant or a `NAME =` line `at` this place.
    pub fn number(&mut self, name: &str, at: Span) -> Result<Option<f64>, Finding> {
        if let Some((value, is_used)) = self.supplied.defines.get_mut(name) {
            *is_used = true;
            return Ok(Some(*value));
        }
        if !self.has(name) {
            return Ok(None);
        }
        match self.without_definition(name, at, 0)? {
            Numbers { shape, table, .. } if shape.is_empty() => Ok(Some(table.entries().get(0))),
            _ => Err(Finding::new(
                at,
                format!("{} is one number here, but an array is given for it", quote(name)),
            )),
        }
    }

    /// Reports supplied data whose name is nowhere in the model. It is probably a misspelling of one of `known`.
    pub fn report_unused<'n>(&mut self, header: Span, known: impl Iterator<Item = &'n str> + Clone) {
        for (name, _) in self
            .options
            .data
            .iter()
            .filter(|(name, _)| mentions(self.text, self.model, name).next().is_none())
        {
            let help = nearest(name, known.clone().collect::<std::collections::BTreeSet<_>>())
                .map_or("check its name, or leave it out".to_owned(), |it| format!("did you mean `{it}`?"));
            let cause = format!("data is given for {}, which the model never uses", quote(name));
            self.report.lint(Finding::new(header, cause).help(help));
        }
    }

    /// Fails if a define has replaced nothing.
    pub fn check_defines(&self) -> Result<(), Error> {
        let unused =
            self.supplied.defines.iter().filter(|(_, (_, is_used))| !is_used).map(|(name, _)| name).min();
        unused.map_or(Ok(()), |name| {
            let cause = format!("the model has no such constant, and no line `{name} = ...`");
            Err(Error::Argument(format!("cannot define {}: {cause}", quote(name))))
        })
    }
}
