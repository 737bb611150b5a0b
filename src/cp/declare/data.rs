//! Reads the lines that define data: `NAME = FIXED`, `NAME[RANGES] = NUMBERS` and `NAME[i] = FIXED for ...`.

use super::Outcome;
use std::sync::Arc;

use super::listing::{self, Listing};
use super::targets::Targets;
use super::{Copies, Declarer, Previous, footprint};
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::Span;
use crate::cp::bind::{Along, Numbers};
use crate::cp::errors::ConstraintError;
use crate::cp::expand::Pattern;
use crate::cp::parse::{Definition, Subscript};
use crate::cp::words::{mentions, words};
use crate::expr::math::{Array, Extent, Steps, Table, show};
use crate::problem::{Datum, DatumValue, SetId, push_subscripts};

/// So many elements are stored at a time.
const BLOCK: usize = 1 << 10;

impl Declarer<'_, '_> {
    /// Defines the data that the model uses without a definition.
    pub(super) fn define_undeclared(&mut self) {
        for (name, numbers) in self.binder.undeclared_numbers(&self.outline.symbols.sets) {
            let value = match numbers {
                None => DatumValue::Broken,
                Some(Numbers { shape, table, .. }) if shape.is_empty() => {
                    DatumValue::Number(table.entries().get(0))
                }
                Some(Numbers { shape, firsts, table, .. }) => {
                    let extents = firsts
                        .into_iter()
                        .zip(shape)
                        .map(|(first, length)| Extent::starting_at(first, length))
                        .collect();
                    DatumValue::Array(self.add_array(Array::filled(&name, extents, table)))
                }
            };
            self.outline.symbols.data.insert(name.into(), Datum { defined_at: 0, value });
        }
        let supplied: Vec<_> =
            self.bound_sets.iter().filter(|(_, bound)| bound.0 == 0).map(|it| it.0.clone()).collect();
        supplied.iter().for_each(|name| self.declare_set(name, 0));
    }

    /// Returns the number of the new array.
    pub(super) fn add_array(&mut self, array: Array) -> u32 {
        self.outline.symbols.boxes.push(array.extents().to_vec());
        Arc::make_mut(&mut self.outline.data).push(Arc::new(array));
        self.outline.data.len() as u32 - 1
    }

    pub(super) fn is_data(&self, name: Span) -> bool {
        self.outline.symbols.data.contains_key(&self.text[name])
    }

    /// Whether a line with a `=` defines data. If not, it is a misspelt comparison or domain, which get their own errors.
    pub(super) fn is_data_definition(&self, &Definition { target, base, value, .. }: &Definition) -> bool {
        let (text, items) =
            (self.text, words(self.text, value).map(|word| self.text[word].trim_end_matches(',')));
        if target != base {
            return !self.outline.symbols.array_numbers.contains_key(&text[base]);
        }
        let is_list = items.clone().nth(1).is_some()
            && items
                .clone()
                .all(|item| listing::parse_number(item).is_some() && !item.starts_with(['+', '-']));
        let is_range = !text[value].contains(['(', '['])
            && items.take_while(|&item| item != "in").any(|it| it.contains(".."));
        !is_list && !is_range && !text[value].starts_with('[') && self.variables.named(&text[base]).is_none()
    }

    pub(super) fn data(&mut self, whole: Copies, definition: &Definition) -> Outcome {
        let (copies, &Definition { target: name, value, default, .. }) = (&whole, definition);
        let targets = self.targets(copies, name);
        // The numbers are taken even after an error, so that they raise none as stray rows.
        let wanted = targets.as_ref().map_or(0, |targets| targets.count / u64::from(copies.count().max(1)));
        let may_expand = || self.outline.symbols.may_expand(&self.text[name]);
        let is_listed = targets.as_ref().map_or_else(|_| may_expand(), |targets| targets.has_range);
        let default = default.filter(|_| is_listed);
        let has_numbers = is_listed && default.is_none() && definition.set.is_none();
        let listing = if has_numbers { self.listing(value, wanted) } else { Listing::default() };
        let (targets, set) = (targets?, definition.set.map(|set| self.set_at(set)).transpose()?);
        self.note_subscripts(&targets);
        if set.is_some() {
            self.note_values(targets.base, set);
        }
        let names = set
            .filter(|_| is_listed && default.is_none())
            .map(|set| self.listed_members(name, value, set, wanted))
            .transpose()?;
        if self.is_expression(copies, &targets, value)? {
            return self.expression(whole, definition, &targets);
        }
        if targets.extents.is_empty() {
            return self.number(copies, name, value).map(|()| Previous::Other);
        }
        self.sizes.data.spend(if targets.has_range { targets.count } else { 0 }, name)?;
        let default = default.map(|default| self.default(copies, &targets, default, set)).transpose()?;
        if self.binder.has(&self.text[targets.base]) {
            let numbers = self.supplied(copies, definition, &targets, default)?;
            self.fill_with_supplied(copies, targets, name, numbers)?;
        } else if let Some(default) = default {
            let (base, everywhere) =
                (&self.text[targets.base], std::iter::repeat_n(default, targets.count as usize));
            let cause = format!("no table is given for {}, so it has its default everywhere", quote(base));
            self.report.note(Finding::new(name, cause).help(format!("give one with `--data {base}=FILE`")));
            self.fill_in_order(copies, &targets, name, Table::new(everywhere.collect()), 0)?;
        } else if let Some(names) = names {
            let array = self.make_room(&targets, name, None)?;
            self.fill(copies, &targets, name, array, |_, position| {
                Ok(if position < names.len() { names.get(position) } else { 0.0 })
            })?;
        } else if targets.has_range {
            self.fill_with_listing(copies, &targets, name, listing)?;
        } else {
            let (array, pattern) =
                (self.make_room(&targets, name, None)?, self.pattern(copies, name, value)?);
            if set.is_none() {
                self.note_values(targets.base, pattern[pattern.root()].facts.set);
            }
            // An element may be computed from earlier ones.
            self.loops.is_data_settled =
                mentions(self.text, value, &self.text[targets.base]).next().is_none();
            let known = copies.repetition.as_ref().map(|all| self.expander(&pattern).values_in(all));
            let mut known = known.unwrap_or_default().into_iter();
            let filled = self.fill(copies, &targets, name, array, |this, _| {
                // On paper, a zero has no sign.
                known
                    .next()
                    .filter(|value| !value.is_nan())
                    .map_or_else(|| this.evaluate(&pattern), Ok)
                    .map(|it| it + 0.0)
            });
            self.loops.is_data_settled = true;
            filled?;
        }
        Ok(Previous::Other)
    }

    /// The value that is `written` for the `targets` that a table lacks. It is a member if they have a `set`.
    fn default(
        &mut self,
        copies: &Copies,
        targets: &Targets,
        written: Span,
        set: Option<SetId>,
    ) -> Outcome<f64> {
        // A short list may stand for a huge array.
        self.sizes.memory.expect(footprint::ELEMENT.saturating_mul(targets.count), 0, targets.base)?;
        let Some(set) = set else {
            return self.fixed_pattern(copies, written).and_then(|pattern| self.evaluate(&pattern));
        };
        Ok(self.named_default(targets.base, written, set)?)
    }

    fn pattern(&mut self, copies: &Copies, name: Span, value: Span) -> Outcome<Pattern> {
        if value.len() == 0 {
            return Err(Finding::new(name, format!("{} has no value", quote(&self.text[name])))
                .help("put one after the `=`")
                .into());
        }
        self.fixed_pattern(copies, value)
    }

    /// Like a variable, a number or a set keeps its first definition. Returns whether `name` has one.
    pub(super) fn warn_if_defined(&mut self, name: Span) -> bool {
        let Some(first) = self.outline.symbols.data.get(&self.text[name]) else { return false };
        if first.defined_at == 0 {
            // What is supplied replaces the line.
            return true;
        }
        let line = self.text.name_line(first.defined_at, name.start);
        let cause = format!("{} is already defined on {line}", quote(&self.text[name]));
        self.report.lint(Finding::new(name, cause).help("remove one of the two, or rename one"));
        true
    }

    /// Whether `name`, which has no subscripts, is new.
    pub(super) fn may_define_single(&mut self, copies: &Copies, name: Span) -> Result<bool, Finding> {
        if self.warn_if_defined(name) {
            return Ok(false);
        }
        if copies.repetition.is_some() {
            return Err(Finding::new(name, "one number cannot be defined in a loop")
                .help(format!("give it a subscript, as in `{}[i]`", &self.text[name])));
        }
        Ok(true)
    }

    fn number(&mut self, copies: &Copies, name: Span, value: Span) -> Outcome<()> {
        if !self.may_define_single(copies, name)? {
            return Ok(());
        }
        let value = match self.binder.number(&self.text[name], name)? {
            Some(value) => value,
            None => {
                let pattern = self.pattern(copies, name, value)?;
                self.evaluate(&pattern)?
            }
        };
        let datum = Datum { defined_at: name.start, value: DatumValue::Number(value) };
        self.outline.symbols.data.insert(self.text[name].into(), datum);
        Ok(())
    }

    /// The numbers that are supplied for a `definition`.
    fn supplied(
        &mut self,
        copies: &Copies,
        definition: &Definition,
        targets: &Targets,
        default: Option<f64>,
    ) -> Outcome<Numbers> {
        let (name, block) = (
            &self.text[definition.base],
            (!definition.has_loops).then(|| self.block(copies, targets, 0)).transpose()?,
        );
        if self.outline.symbols.data.get(name).is_some_and(|datum| datum.defined_at == 0) {
            let cause = format!("{} is used before this line gives its subscripts", quote(name));
            return Err(Finding::new(definition.base, cause).help("move this line up").into());
        }
        let sets = &self.outline.symbols.sets;
        let along = |(at, (subscript, extent)): (usize, (&Subscript, &Extent))| match (subscript, &block) {
            (Subscript::Name(name), _) if let Some(set) = sets.named(&self.text[*name]) => {
                Along::Set(&sets[set])
            }
            (_, None) => Along::Range(Steps { first: extent.low, step: 1, count: extent.length as u64 }),
            (_, Some(block))
                if targets.is_range(at)
                    && let Some(turns) = block.0.get(at) =>
            {
                Along::Range(turns.steps)
            }
            // Other lines may go on with a single subscript.
            _ => Along::Any,
        };
        let axes: Vec<_> =
            definition.subscripts.iter().zip(&targets.extents).enumerate().map(along).collect();
        let members = definition.set.and_then(|set| self.set_at(set).ok()).map(|set| &sets[set]);
        Ok(self.binder.numbers_for(name, definition.target, &axes, members, default)?)
    }

    fn fill_with_supplied(
        &mut self,
        copies: &Copies,
        mut targets: Targets,
        name: Span,
        Numbers { shape, table, is_from_file, .. }: Numbers,
    ) -> Outcome<()> {
        let (base, count) = (&self.text[targets.base], table.entries().len());
        let (_, taken, _) = self.arrays.supplied.entry(base).or_insert((name, 0, count));
        let first = *taken;
        // A table has the whole box around a loop's elements, in the order of the subscripts.
        if copies.repetition.is_some() && first == 0 && is_from_file {
            *taken = count;
            for ((extent, set), &length) in targets.extents.iter_mut().zip(&targets.sets).zip(&shape) {
                let whole = set
                    .map(|set| self.outline.symbols.sets[set].numbers.clone())
                    .filter(|it| it.length == length);
                *extent = whole.unwrap_or(Extent::starting_at(extent.low, length));
            }
            return self.make_room(&targets, name, Some(table)).map(drop);
        }
        *taken += targets.count as usize;
        let lengths: Vec<_> = targets.extents.iter().map(|extent| extent.length).collect();
        let is_whole_box = Extent::volume(&targets.extents) == targets.count && count as u64 == targets.count;
        if is_whole_box && shape.len() > 1 && shape != lengths {
            let cause = format!("{} has the shape {lengths:?} here, but is given {shape:?}", quote(base));
            return Err(Finding::new(name, cause).help("transpose it, or give a flat list").into());
        }
        self.fill_in_order(copies, &targets, name, table, first)
    }

    fn fill_with_listing(
        &mut self,
        copies: &Copies,
        targets: &Targets,
        name: Span,
        listing: Listing,
    ) -> Outcome<()> {
        for copy in 0..copies.count() {
            let block = self.block(copies, targets, copy)?;
            let warning = listing.check(self.text, name, &block)?;
            warning.into_iter().filter(|_| copy == 0).for_each(|warning| self.report.lint(warning));
        }
        if copies.count() == 1 {
            return self.fill_in_order(copies, targets, name, Table::new(listing.numbers), 0);
        }
        let array = self.make_room(targets, name, None)?;
        self.fill(copies, targets, name, array, |_, position| Ok(listing.numbers.get(position)))
    }

    /// Sets the `targets` to the `numbers`, from the one at `first` on.
    fn fill_in_order(
        &mut self,
        copies: &Copies,
        targets: &Targets,
        name: Span,
        numbers: Table,
        first: usize,
    ) -> Outcome<()> {
        let (count, is_new) = (numbers.entries().len(), !self.is_data(targets.base));
        let is_one_box = copies.count() == 1 && self.block(copies, targets, 0)?.fills(&targets.extents);
        if is_new && is_one_box && first == 0 && count as u64 == targets.count {
            return self.make_room(targets, name, Some(numbers)).map(drop);
        }
        // If they are too few, that is reported once all the lines are read.
        let (array, mut positions) = (self.make_room(targets, name, None)?, first..count);
        self.fill(copies, targets, name, array, |_, _| {
            Ok(positions.next().map_or(0.0, |at| numbers.entries().get(at)))
        })
    }

    /// Sets each of the `targets` to the `value` for its position in its copy of the line.
    fn fill(
        &mut self,
        copies: &Copies,
        targets: &Targets,
        name: Span,
        array: usize,
        mut value: impl FnMut(&mut Self, usize) -> Outcome<f64>,
    ) -> Outcome<()> {
        // Getting at an array to change it is slow, so elements wait for each other unless one may read another.
        let (block, mut waiting) = (if self.loops.is_data_settled { BLOCK } else { 1 }, Vec::new());
        let (extents, mut refused) = (self.outline.data[array].extents().to_vec(), None);
        for copy in 0..copies.count() {
            let mut position = 0;
            self.for_each_target(copies, targets, copy, |this, subscripts| {
                let place = Extent::position(&extents, subscripts).expect("the box has room");
                waiting.push((place, value(this, position)?));
                position += 1;
                if waiting.len() == block {
                    refused = refused.or(this.array_mut(array).set_all(waiting.drain(..)));
                }
                this.loops.check_cancelled()
            })?;
        }
        if let Some((place, value)) = refused.or(self.array_mut(array).set_all(waiting)) {
            let mut element = self.text[targets.base].to_owned();
            push_subscripts(&mut element, &Extent::subscripts(&extents, place));
            let kept = show(self.outline.data[array].at(place).expect("it has kept its value"));
            let cause = format!("{} is {kept} already, and is given {} here", quote(&element), show(value));
            self.report
                .lint(Finding::new(name, cause).help("set each element once; an `if` can leave some out"));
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
    ) -> Outcome<usize> {
        let (base, rank) = (&self.text[targets.base], targets.extents.len());
        let new = Datum { defined_at: name.start, value: DatumValue::Array(self.outline.data.len() as u32) };
        let datum = *self.outline.symbols.data.entry(base.into()).or_insert(new);
        let number = match datum.value {
            DatumValue::Array(number) => number as usize,
            DatumValue::Broken => return Err(ConstraintError::Consequence),
            DatumValue::Number(_) => return Err(self.clash(base, name, datum, "one number").into()),
            other => return Err(self.clash(base, name, datum, other.description()).into()),
        };
        if number == self.outline.data.len() {
            self.add_array(Array::new(base, vec![Extent::EMPTY; rank]));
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
    ) -> Outcome<usize> {
        let (base, rank) = (&self.text[targets.base], targets.extents.len());
        self.loops.indexes.clear();
        self.loops.forget_filters();
        let (old, datum) = (&self.outline.symbols.boxes[number], self.outline.symbols.data[base]);
        if old.len() != rank {
            return Err(self
                .clash(base, name, datum, &format!("an array with {}", count(old.len(), "subscript")))
                .into());
        }
        let extents: Vec<_> = old.iter().zip(&targets.extents).map(|(old, new)| old.hull(new)).collect();
        // The elements in ranges have been counted already.
        let gained = Extent::volume(&extents) - Extent::volume(old);
        self.sizes
            .data
            .spend(gained.saturating_sub(if targets.has_range { targets.count } else { 0 }), name)?;

        // An array that is defined line by line grows by doubling, or each line would copy it.
        let grown = |(room, needed): (&Extent, &Extent)| match room.hull(needed) {
            hull if hull == *room || room.length == 0 || hull.listed().is_some() || extents.len() > 3 => hull,
            hull if hull.low < room.low => Extent::between(hull.low - room.length as i64, hull.high()),
            hull => Extent::starting_at(hull.low, hull.length.max(2 * room.length)),
        };
        let room: Vec<_> = self.outline.data[number].extents().iter().zip(&extents).map(grown).collect();
        if let Some(numbers) = numbers {
            *self.array_mut(number) = Array::filled(base, room.clone(), numbers);
        } else if room != self.outline.data[number].extents() {
            self.sizes.memory.expect(footprint::ELEMENT.saturating_mul(Extent::volume(&room)), 0, name)?;
        }
        self.array_mut(number).resize(room);
        self.outline.symbols.boxes[number] = extents;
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
        for (number, extents) in self.outline.symbols.boxes.clone().into_iter().enumerate() {
            self.array_mut(number).resize(extents);
        }
        for (name, &(at, taken, count)) in self.arrays.supplied.iter().filter(|(_, it)| it.1 != it.2) {
            let cause =
                format!("{} has {taken} elements here, but {count} numbers are given for it", quote(name));
            self.report.error(Finding::new(at, cause).help("give the sizes that its ranges use, too"));
        }
        self.check_named_values();
    }
}
