//! Reads the supplied tables, as the lines that define their names ask.

use super::Reader;
use super::declarations::Declaration;
use super::supplied::{Given, Numbers, SuppliedData};
use super::targets::Targets;
use crate::base::diagnostic::{Finding, escape, quote};
use crate::base::source::Span;
use crate::cp::expand::{Pattern, Steps};
use crate::cp::line::{is_range, subscripts};
use crate::cp::sheet::{self, Axis, Body, File, Sheet, Use, Wanted};
use crate::cp::words::mentions;
use crate::expr::math::Table;
use crate::problem::{DatumValue, SetId};

/// What is known of one subscript of a definition.
#[derive(Clone, Copy)]
pub(super) enum Subscript {
    Set(SetId),
    Range(Steps),
    /// A single one, after which other lines may go on; or one that needs a later line.
    Unknown,
}

impl Subscript {
    pub fn set(&self) -> Option<SetId> {
        if let Self::Set(set) = *self { Some(set) } else { None }
    }
}

impl<'a> Reader<'a, '_> {
    /// Gives each table without a name to the arrays that have no values yet, and whose names it has as headings.
    pub(super) fn share_tables(&mut self) {
        let (text, declarations) =
            (self.text, if self.supplied.shared.is_empty() { [].into() } else { self.declarations() });
        let is_empty = |it: &&Declaration| it.value.len() == 0 || it.default(text).is_some();
        let waiting: Vec<_> = declarations
            .iter()
            .filter(is_empty)
            .filter(|it| !self.supplied.data.contains_key(it.base(text)))
            .collect();
        for file in self.supplied.shared.clone() {
            let mut is_used = false;
            for declaration in &waiting {
                let name = declaration.base(text);
                match sheet::has_heading(text, file.span, name) {
                    Ok(false) => continue,
                    Ok(true)
                        if self
                            .supplied
                            .data
                            .insert(name.to_owned(), SuppliedData::new(Given::File(file)))
                            .is_none() => {}
                    Ok(true) => {
                        let cause = format!("several tables have a column for {}", quote(name));
                        self.report.error(
                            Finding::new(declaration.name, cause)
                                .help(format!("choose one with `--data {name}=FILE`")),
                        );
                    }
                    Err(finding) => return self.report.error(finding),
                }
                is_used = true;
            }
            if !is_used {
                let at = text.line_around(file.span.start);
                self.report.warn(
                    Finding::new(at, "no heading of this table is the name of an array that needs values")
                        .help("give it to one with `--data NAME=FILE`"),
                );
            }
        }
    }

    /// Reads a table for a name that has `rank` subscripts, each from 0.
    pub(super) fn table_from_zero(
        &mut self,
        name: &str,
        file: File,
        rank: usize,
    ) -> Result<Numbers, Finding> {
        let subscripts = vec![Subscript::Unknown; rank];
        let read = |wanted: Wanted| sheet::read(self.text, file, wanted)?.arrange(wanted, None);
        let sheet = self.with_wanted(name, None, &subscripts, read)?;
        Ok(self.accept(sheet))
    }

    /// Reads the table for the `targets` of a `declaration`, unless it has been read or there is none.
    pub(super) fn read_table(
        &mut self,
        declaration: Declaration,
        targets: &Targets,
        default: Option<f64>,
    ) -> Result<(), Finding> {
        let name = declaration.base(self.text);
        if !matches!(self.supplied.data[name].given, Given::File(_)) {
            return Ok(());
        }
        let mut known = self.subscripts(declaration.name, None);
        for ((subscript, set), extent) in
            known.iter_mut().zip(&targets.sets).zip(&targets.extents).filter(|_| declaration.loops.is_some())
        {
            let hull = Subscript::Range(Steps { first: extent.low, step: 1, count: extent.length as u64 });
            *subscript = set.map_or(hull, Subscript::Set);
        }
        let (has_filled_sets, body) = (self.bodies.contains_key(name), self.body(declaration, &known)?);
        let sheet = self.with_wanted(name, Some(declaration), &known, |wanted| body.arrange(wanted, default));
        if sheet.is_err() && has_filled_sets {
            // The members that a faulty table has given may be wrong too.
            known.iter().filter_map(Subscript::set).for_each(|set| self.break_set(set));
        }
        let numbers = self.accept(sheet?);
        self.supplied.data.get_mut(name).expect("it is supplied").given = Given::Numbers(numbers);
        Ok(())
    }

    /// The cells of the table that is supplied for a `declaration`.
    pub(super) fn body(
        &mut self,
        declaration: Declaration,
        known: &[Subscript],
    ) -> Result<Body<'a>, Finding> {
        let name = declaration.base(self.text);
        let Given::File(file) = self.supplied.data[name].given else { unreachable!("the caller has looked") };
        match self.bodies.remove(name) {
            Some(body) => Ok(body),
            None => self
                .with_wanted(name, Some(declaration), known, |wanted| sheet::read(self.text, file, wanted)),
        }
    }

    /// Saves reading the table again, unless its own line will know more of its subscripts.
    pub(super) fn keep_body(&mut self, declaration: Declaration, known: &[Subscript], body: Body<'a>) {
        if !known.iter().any(|it| matches!(it, Subscript::Unknown)) {
            self.bodies.insert(declaration.base(self.text), body);
        }
    }

    /// What the lines so far tell of the subscripts of `name`, on a line that may end with `loops`.
    pub(super) fn subscripts(&mut self, name: Span, loops: Option<Span>) -> Vec<Subscript> {
        let (text, mut known) = (self.text, Vec::new());
        for subscript in subscripts(text, name) {
            let sets = &self.outline.symbols.sets;
            let of_loop =
                || mentions(text, loops?, &text[subscript]).find_map(|index| sets.of_index(text, index));
            known.push(match sets.named(&text[subscript]).or_else(of_loop) {
                Some(set) => Subscript::Set(set),
                None if loops.is_none()
                    && let Some(steps) = self.range(subscript) =>
                {
                    Subscript::Range(steps)
                }
                None => Subscript::Unknown,
            });
        }
        known
    }

    fn range(&mut self, written: Span) -> Option<Steps> {
        let pattern =
            Pattern::items(self.names(), Some(written).filter(|&it| is_range(&self.text[it]))?, &[]).ok()?;
        let Some(repeat) = pattern[pattern.root()].repeat() else { return None };
        let steps = self.expander(&pattern).steps(&repeat.loops[0]).ok();
        self.loops.indexes.clear();
        steps
    }

    fn with_wanted<R>(
        &self,
        name: &str,
        declaration: Option<Declaration>,
        known: &[Subscript],
        work: impl FnOnce(Wanted) -> R,
    ) -> R {
        let (text, sets) = (self.text, &self.outline.symbols.sets);
        let of_set = |set: SetId| {
            if sets[set].members.is_empty() { Axis::OpenSet(&sets[set].name) } else { Axis::Set(&sets[set]) }
        };
        let axis = |subscript: &Subscript| match *subscript {
            Subscript::Set(set) => of_set(set),
            Subscript::Range(steps) => Axis::Range(steps),
            Subscript::Unknown => Axis::Any,
        };
        let axes: Vec<_> = known.iter().map(axis).collect();
        // The set of its values may be defined further down than the set for which it is read.
        let names = declaration
            .and_then(|it| it.set)
            .map(|set| sets.named(&text[set]).map_or(Axis::OpenSet(&text[set]), of_set));
        let has_default = declaration.is_some_and(|it| it.default(text).is_some());
        let use_of = |heading: &str| self.use_of(heading, name);
        work(Wanted {
            name,
            axes: &axes,
            names,
            has_default,
            use_of: &use_of,
            cancellation: &self.options.cancellation,
        })
    }

    /// What data other than `own` has to do with a column that has this `heading`.
    fn use_of(&self, heading: &str, own: &str) -> Use {
        let symbols = &self.outline.symbols;
        let is_list = |name: &str| {
            let declarations = self.declarations();
            declarations
                .iter()
                .any(|it| it.base(self.text) == name && subscripts(self.text, it.name).len() == 1)
        };
        let takes_it = |(name, supplied): (&String, &SuppliedData)| {
            let column = supplied.file.map(|file| file.columns.last().unwrap_or(name).trim());
            name != own && column.is_some_and(|column| column.eq_ignore_ascii_case(heading)) && is_list(name)
        };
        let is_data = symbols
            .data
            .get(heading)
            .map_or(self.supplied.data.contains_key(heading), |it| !matches!(it.value, DatumValue::Set(_)));
        match self.supplied.data.iter().any(takes_it) {
            true => Use::Column,
            false if is_data && heading != own => Use::Name,
            false => Use::None,
        }
    }

    fn accept(&mut self, Sheet { shape, numbers, warnings, summary }: Sheet) -> Numbers {
        for warning in warnings {
            self.report.warn(warning);
        }
        self.outline.readings.push(escape(&summary));
        Numbers { shape, table: Table::new(numbers) }
    }
}
