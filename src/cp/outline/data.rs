//! Reads the lines that define data: `NAME = FIXED`, `NAME[RANGES] = NUMBERS` and `NAME[i] = FIXED for ...`.

use std::sync::Arc;

use super::declarations::Declaration;
use super::listing::{self, Listing};
use super::supplied::Numbers;
use super::targets::Targets;
use super::{Previous, Reader, Statement, footprint};
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::expand::Pattern;
use crate::cp::line::{fields, is_range};
use crate::cp::words::mentions;
use crate::expr::math::{Array, Extent, Table, show};
use crate::problem::{Datum, DatumValue, SetId, push_subscripts};

impl Reader<'_, '_> {
    /// Whether `name = value` defines data. If not, it is a misspelt comparison or domain, which get their own errors.
    pub(super) fn is_data_definition(&self, name: Span, value: Span) -> bool {
        let (text, symbols) = (self.text, &self.outline.symbols);
        match text[name].split_once('[') {
            Some((base, _)) => !symbols.array_numbers.contains_key(base),
            None => {
                let items = fields(text, value).map(|field| text[field].trim_end_matches(','));
                let is_list = items.clone().count() > 1
                    && items
                        .clone()
                        .all(|item| listing::parse_number(item).is_some() && !item.starts_with(['+', '-']));
                let is_domain = is_list
                    || text[value].starts_with(['{', '['])
                    || !text[value].contains("for") && items.take_while(|&item| item != "in").any(is_range);
                !is_domain && self.variables.named(&text[name]).is_none()
            }
        }
    }

    pub(super) fn data(
        &mut self,
        whole: Statement,
        declaration: Declaration,
    ) -> Result<Previous, ConstraintError> {
        let statement = &whole;
        let Declaration { name, value, .. } = declaration;
        let (targets, default) = (self.targets(statement, name), declaration.default(self.text));
        // The numbers are taken even after an error, so that they raise none as stray rows.
        let wanted =
            targets.as_ref().map_or(0, |targets| targets.count / u64::from(statement.copies().max(1)));
        let may_expand = || self.outline.symbols.sets.may_expand(&self.text[name]);
        let is_listed = targets.as_ref().map_or_else(|_| may_expand(), |targets| targets.has_range);
        let default = default.filter(|_| is_listed);
        let has_numbers = is_listed && default.is_none() && declaration.set.is_none();
        let listing = if has_numbers { self.listing(value, wanted) } else { Listing::default() };
        let (targets, set) = (targets?, declaration.set.map(|set| self.set_at(set)).transpose()?);
        self.note_subscripts(&targets);
        if set.is_some() {
            self.note_values(targets.base, set);
        }
        let names = set
            .filter(|_| is_listed && default.is_none())
            .map(|set| self.listed_members(name, value, set, wanted))
            .transpose()?;
        if self.is_expression(statement, &targets, value)? {
            return self.expression(whole, declaration, &targets);
        }
        if targets.extents.is_empty() {
            return self.number(statement, name, value).map(|()| Previous::Other);
        }
        self.budgets.data.spend(if targets.has_range { targets.count } else { 0 }, name)?;
        let default = default.map(|default| self.default(statement, &targets, default, set)).transpose()?;
        if self.supplied.data.contains_key(&self.text[targets.base]) {
            self.read_table(declaration, &targets, default)?;
            self.fill_with_supplied(statement, targets, name)?;
        } else if let Some(default) = default {
            let (base, everywhere) =
                (&self.text[targets.base], std::iter::repeat_n(default, targets.count as usize));
            let cause = format!("no table is given for {}, so it has its default everywhere", quote(base));
            self.report.note(Finding::new(name, cause).help(format!("give one with `--data {base}=FILE`")));
            self.fill_in_order(statement, &targets, name, Table::new(everywhere.collect()), 0)?;
        } else if let Some(names) = names {
            let array = self.make_room(&targets, name, None)?;
            self.fill(statement, &targets, name, array, |_, position| {
                Ok(if position < names.len() { names.get(position) } else { 0.0 })
            })?;
        } else if targets.has_range {
            self.fill_with_listing(statement, &targets, name, listing)?;
        } else {
            let (array, pattern) =
                (self.make_room(&targets, name, None)?, self.pattern(statement, name, value)?);
            // An element may be computed from earlier ones.
            self.loops.is_data_settled =
                mentions(self.text, value, &self.text[targets.base]).next().is_none();
            let filled = self.fill(statement, &targets, name, array, |this, _| this.evaluate(&pattern));
            self.loops.is_data_settled = true;
            filled?;
        }
        Ok(Previous::Other)
    }

    /// The value that is `written` for the `targets` that a table lacks. It is a member if they have a `set`.
    fn default(
        &mut self,
        statement: &Statement,
        targets: &Targets,
        written: Span,
        set: Option<SetId>,
    ) -> Result<f64, ConstraintError> {
        // A short list may stand for a huge array.
        self.memory.expect(footprint::ELEMENT.saturating_mul(targets.count), 0, targets.base)?;
        let Some(set) = set else {
            return self.fixed_pattern(statement, written).and_then(|pattern| self.evaluate(&pattern));
        };
        let member = super::sets::member(self.text, written)?;
        Ok(self.numbers_of([(member.as_str(), written)].into_iter(), set)?.get(0))
    }

    fn pattern(
        &mut self,
        statement: &Statement,
        name: Span,
        value: Span,
    ) -> Result<Pattern, ConstraintError> {
        if value.len() == 0 {
            return Err(Finding::new(name, format!("{} has no value", quote(&self.text[name])))
                .help("put one after the `=`")
                .into());
        }
        self.fixed_pattern(statement, value)
    }

    /// Like a variable, a number or a set keeps its first definition. Returns whether `name` has one.
    pub(super) fn warn_if_defined(&mut self, name: Span) -> bool {
        let Some(first) = self.outline.symbols.data.get(&self.text[name]) else { return false };
        let line = self.text.name_line(first.defined_at, name.start);
        let cause =
            format!("{} is already defined on {line}, so this line is ignored", quote(&self.text[name]));
        self.report.warn(Finding::new(name, cause).help("remove one of the two, or rename one"));
        true
    }

    /// Whether `name`, which has no subscripts, is new.
    pub(super) fn may_define_single(&mut self, statement: &Statement, name: Span) -> Result<bool, Finding> {
        if self.warn_if_defined(name) {
            return Ok(false);
        }
        if statement.repetition.is_some() {
            return Err(Finding::new(name, "one number cannot be defined in a loop")
                .help(format!("give it a subscript, as in `{}[i]`", &self.text[name])));
        }
        Ok(true)
    }

    fn number(&mut self, statement: &Statement, name: Span, value: Span) -> Result<(), ConstraintError> {
        let (text, supplied) = (self.text, self.supplied_number(&self.text[name], name)?);
        if !self.may_define_single(statement, name)? {
            return Ok(());
        }
        let value = match supplied {
            Some(value) => value,
            None => self.pattern(statement, name, value).and_then(|pattern| self.evaluate(&pattern))?,
        };
        self.outline
            .symbols
            .data
            .insert(text[name].into(), Datum { defined_at: name.start, value: DatumValue::Number(value) });
        Ok(())
    }

    fn fill_with_supplied(
        &mut self,
        statement: &Statement,
        mut targets: Targets,
        name: Span,
    ) -> Result<(), ConstraintError> {
        let (base, has_loops) = (&self.text[targets.base], statement.repetition.is_some());
        self.claim(base, name);
        let Numbers { shape, table } = self.supplied_numbers(base, name)?;
        let supplied = self.supplied.data.get_mut(base).expect("the caller has looked");
        let (first, count) = (supplied.taken, table.entries().len());
        // A table has the whole box around a loop's elements, in the order of the subscripts.
        if has_loops && first == 0 && supplied.file.is_some() {
            supplied.taken = count;
            for ((extent, set), &length) in targets.extents.iter_mut().zip(&targets.sets).zip(&shape) {
                *extent = Extent { low: if set.is_some() { 1 } else { extent.low }, length };
            }
            return self.make_room(&targets, name, Some(table)).map(drop);
        }
        supplied.taken += targets.count as usize;
        let lengths: Vec<_> = targets.extents.iter().map(|extent| extent.length).collect();
        let is_whole_box = Extent::volume(&targets.extents) == targets.count && count as u64 == targets.count;
        if is_whole_box && shape.len() > 1 && shape != lengths {
            let cause = format!("{} has the shape {lengths:?} here, but is given {shape:?}", quote(base));
            return Err(Finding::new(name, cause).help("transpose it, or give a flat list").into());
        }
        self.fill_in_order(statement, &targets, name, table, first)
    }

    fn fill_with_listing(
        &mut self,
        statement: &Statement,
        targets: &Targets,
        name: Span,
        listing: Listing,
    ) -> Result<(), ConstraintError> {
        for copy in 0..statement.copies() {
            let block = self.block(statement, targets, copy)?;
            let warning = listing.check(self.text, name, &block)?;
            warning.into_iter().filter(|_| copy == 0).for_each(|warning| self.report.warn(warning));
        }
        if statement.copies() == 1 {
            return self.fill_in_order(statement, targets, name, Table::new(listing.numbers), 0);
        }
        let array = self.make_room(targets, name, None)?;
        self.fill(statement, targets, name, array, |_, position| Ok(listing.numbers.get(position)))
    }

    /// Sets the `targets` to the `numbers`, from the one at `first` on.
    fn fill_in_order(
        &mut self,
        statement: &Statement,
        targets: &Targets,
        name: Span,
        numbers: Table,
        first: usize,
    ) -> Result<(), ConstraintError> {
        let (count, is_new) = (numbers.entries().len(), !self.is_data(targets.base));
        let is_one_box = statement.copies() == 1
            && self.block(statement, targets, 0)?.0.iter().all(|steps| steps.step == 1);
        if is_new && is_one_box && first == 0 && count as u64 == targets.count {
            return self.make_room(targets, name, Some(numbers)).map(drop);
        }
        // If they are too few, that is reported once all the lines are read.
        let (array, mut positions) = (self.make_room(targets, name, None)?, first..count);
        self.fill(statement, targets, name, array, |_, _| {
            Ok(positions.next().map_or(0.0, |at| numbers.entries().get(at)))
        })
    }

    /// Sets each of the `targets` to the `value` for its position in its copy of the line.
    fn fill(
        &mut self,
        statement: &Statement,
        targets: &Targets,
        name: Span,
        array: usize,
        mut value: impl FnMut(&mut Self, usize) -> Result<f64, ConstraintError>,
    ) -> Result<(), ConstraintError> {
        let mut has_warned = false;
        for copy in 0..statement.copies() {
            let mut position = 0;
            self.block(statement, targets, copy)?.for_each(|subscripts| {
                let value = value(self, position)?;
                position += 1;
                let kept = self.array_mut(array).set(subscripts, value);
                if kept != value && !std::mem::replace(&mut has_warned, true) {
                    let mut element = self.text[targets.base].to_owned();
                    push_subscripts(&mut element, subscripts);
                    let cause = format!(
                        "{} is {} already, so {} is ignored",
                        quote(&element),
                        show(kept),
                        show(value)
                    );
                    self.report.warn(
                        Finding::new(name, cause).help("set each element once; an `if` can leave some out"),
                    );
                }
                self.loops.check_cancelled()
            })?;
        }
        self.loops.indexes.clear();
        Ok(())
    }

    /// Returns the number of the array, which then has room for `targets`. A new one may get all its `numbers` at once.
    pub(super) fn make_room(
        &mut self,
        targets: &Targets,
        name: Span,
        numbers: Option<Table>,
    ) -> Result<usize, ConstraintError> {
        let (base, rank) = (&self.text[targets.base], targets.extents.len());
        self.claim(base, name);
        let new = Datum { defined_at: name.start, value: DatumValue::Array(self.outline.data.len() as u32) };
        let datum = *self.outline.symbols.data.entry(base.into()).or_insert(new);
        let number = match datum.value {
            DatumValue::Array(number) => number as usize,
            DatumValue::Broken => return Err(ConstraintError::Consequence),
            DatumValue::Number(_) => return Err(self.clash(base, name, datum, "one number").into()),
            other => return Err(self.clash(base, name, datum, other.description()).into()),
        };
        if number == self.outline.data.len() {
            self.data_extents.push(vec![Extent::between(1, 0); rank]);
            Arc::make_mut(&mut self.outline.data)
                .push(Arc::new(Array::new(base, self.data_extents[number].clone())));
        }
        self.grow(number, targets, name, numbers)
    }

    /// The same for an array that is known by its `number`.
    pub(super) fn grow(
        &mut self,
        number: usize,
        targets: &Targets,
        name: Span,
        numbers: Option<Table>,
    ) -> Result<usize, ConstraintError> {
        let (base, rank) = (&self.text[targets.base], targets.extents.len());
        self.loops.indexes.clear();
        self.loops.forget_filters();
        let (old, datum) = (&self.data_extents[number], self.outline.symbols.data[base]);
        if old.len() != rank {
            return Err(self
                .clash(base, name, datum, &format!("an array with {}", count(old.len(), "subscript")))
                .into());
        }
        let extents: Vec<_> = old.iter().zip(&targets.extents).map(|(old, &new)| old.hull(new)).collect();
        // The elements in ranges have been counted already.
        let gained = Extent::volume(&extents) - Extent::volume(old);
        self.budgets
            .data
            .spend(gained.saturating_sub(if targets.has_range { targets.count } else { 0 }), name)?;

        // An array that is defined line by line grows by doubling, or each line would copy it.
        let grown = |(&room, &needed): (&Extent, &Extent)| match room.hull(needed) {
            hull if hull == room || room.length == 0 || extents.len() > 3 => hull,
            hull if hull.low < room.low => Extent::between(hull.low - room.length as i64, hull.high()),
            hull => Extent { length: hull.length.max(2 * room.length), ..hull },
        };
        let room: Vec<_> = self.outline.data[number].extents().iter().zip(&extents).map(grown).collect();
        if let Some(numbers) = numbers {
            *self.array_mut(number) = Array::filled(base, room.clone(), numbers);
        } else if room != self.outline.data[number].extents() {
            self.memory.expect(footprint::ELEMENT.saturating_mul(Extent::volume(&room)), 0, name)?;
        }
        self.array_mut(number).resize(room);
        self.data_extents[number] = extents;
        Ok(number)
    }

    pub(super) fn array_mut(&mut self, number: usize) -> &mut Array {
        Arc::make_mut(&mut Arc::make_mut(&mut self.outline.data)[number])
    }

    fn clash(&self, name: &str, at: Span, first: Datum, what: &str) -> Finding {
        let place = if first.defined_at == 0 {
            "in the data that is given".to_owned()
        } else {
            format!("on {}", self.text.name_line(first.defined_at, at.start))
        };
        Finding::new(at, format!("{} is already defined {place}, as {what}", quote(name)))
            .help("rename one of them")
    }

    /// Fails if a variable would have the name of data.
    pub(super) fn refuse_data(&self, name: &str, at: Span) -> Result<(), Finding> {
        let Some(&datum) = self.outline.symbols.data.get(name) else { return Ok(()) };
        Err(self.clash(name, at, datum, datum.value.description()))
    }

    /// Takes away the room that arrays have kept for growing.
    pub(super) fn finish_data(&mut self) {
        for (number, extents) in std::mem::take(&mut self.data_extents).into_iter().enumerate() {
            self.array_mut(number).resize(extents);
        }
        self.check_supplied_counts();
        self.check_named_values();
    }
}
