//! Reads the lines that define data: `NAME = FIXED`, `NAME[RANGES] = NUMBERS` and `NAME[i] = FIXED for ...`.

use std::sync::Arc;

use super::repetition::Targets;
use super::{Previous, Reader, Statement};
use crate::awk::math::{Array, Extent};
use crate::awk::syntax::stray_character;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::{Span, Text};
use crate::cp::errors::ConstraintError;
use crate::cp::expand::Pattern;
use crate::cp::line::{fields, is_range};
use crate::cp::words::Integer;
use crate::problem::{Datum, DatumValue};

impl Reader<'_, '_> {
    /// Whether `name = value` defines data. If not, it is a misspelt comparison or domain, which get their own errors.
    pub(super) fn is_data_definition(&self, name: Span, value: Span) -> bool {
        let (text, symbols) = (self.text, &self.outline.symbols);
        match text[name].split_once('[') {
            Some((base, _)) => !symbols.array_numbers.contains_key(base),
            None => {
                let mut items = fields(text, value).map(|field| text[field].trim_end_matches(','));
                let is_list = items.clone().count() > 1
                    && items
                        .clone()
                        .all(|item| Integer::parse(item).is_some() && !item.starts_with(['+', '-']));
                let is_domain = is_list
                    || text[value].starts_with(['{', '['])
                    || !text[value].contains("for") && items.any(is_range);
                !is_domain && self.variables.named(&text[name]).is_none()
            }
        }
    }

    pub(super) fn data(
        &mut self,
        statement: &Statement,
        name: Span,
        value: Span,
    ) -> Result<Previous, ConstraintError> {
        let targets = self.targets(statement, name, |allowances| &mut allowances.data);
        // The numbers are taken even after an error, so that they raise none as stray rows.
        let numbers = if self.text[name].contains("..") { self.numbers(value) } else { Ok(Vec::new()) };
        let targets = targets?;
        if targets.rank == 0 {
            return self.number(statement, name, value).map(|()| Previous::Other);
        }
        let array = self.make_room(&targets, name)?;
        let base = &self.text[targets.base];
        if let Some(supplied) = self.supplied.data(base) {
            let (data, first) = (supplied.data, supplied.taken);
            supplied.taken += targets.count;
            let lengths: Vec<_> = targets.extents().iter().map(|extent| extent.length).collect();
            let is_box = lengths.iter().product::<usize>() == targets.count;
            if is_box && data.values.len() == targets.count && data.shape.len() > 1 && data.shape != lengths {
                let cause =
                    format!("{} has the shape {lengths:?} here, but is given {:?}", quote(base), data.shape);
                return Err(Finding::new(name, cause).help("transpose it, or give a flat list").into());
            }
            for target in 0..targets.count {
                self.array_mut(array)
                    .set(targets.get(target), data.values.get(first + target).copied().unwrap_or(0.0));
            }
        } else if targets.has_range {
            self.fill(statement, array, &targets, name, &numbers?)?;
        } else {
            let pattern = self.pattern(statement, name, value)?;
            for copy in 0..statement.copies() {
                self.loops.enter(statement.indexes(copy));
                let value = self.evaluate(&pattern)?;
                self.array_mut(array).set(targets.get(copy as usize), value);
            }
        }
        self.loops.indexes.clear();
        Ok(Previous::Other)
    }

    fn pattern(&self, statement: &Statement, name: Span, value: Span) -> Result<Pattern, ConstraintError> {
        if value.len() == 0 {
            return Err(Finding::new(name, format!("{} has no value", quote(&self.text[name])))
                .help("put one after the `=`")
                .into());
        }
        Pattern::formula(self.names(), value, &statement.index_names())
    }

    /// Like a variable, a number keeps its first definition.
    fn number(&mut self, statement: &Statement, name: Span, value: Span) -> Result<(), ConstraintError> {
        let (text, supplied) = (self.text, self.supplied_number(&self.text[name], name)?);
        if let Some(first) = self.outline.symbols.data.get(&text[name]) {
            let line = text.name_line(first.defined_at, name.start);
            let cause =
                format!("{} is already defined on {line}, so this line is ignored", quote(&text[name]));
            self.report.warn(Finding::new(name, cause).help("remove one of the two, or rename one"));
            return Ok(());
        }
        if statement.repetition.is_some() {
            return Err(Finding::new(name, "one number cannot be defined in a loop")
                .help(format!("give it a subscript, as in `{}[i]`", &text[name]))
                .into());
        }
        let value = match supplied {
            Some(value) => value,
            None => self.evaluate(&self.pattern(statement, name, value)?)?,
        };
        self.outline
            .symbols
            .data
            .insert(text[name].into(), Datum { defined_at: name.start, value: DatumValue::Number(value) });
        Ok(())
    }

    fn fill(
        &mut self,
        statement: &Statement,
        array: usize,
        targets: &Targets,
        name: Span,
        numbers: &[f64],
    ) -> Result<(), Finding> {
        for copy in 0..statement.copies() {
            let wanted = targets.of_copy(copy);
            if wanted.len() != numbers.len() {
                self.loops.enter(statement.indexes(copy));
                let cause = format!(
                    "{} needs {}, but is given {}",
                    quote(&self.text[name]),
                    count(wanted.len(), "number"),
                    numbers.len()
                );
                let help = "separate them with blanks, commas or semicolons, and write decimals with a point; to compute them, use `for`";
                return Err(Finding::new(name, cause).help(help));
            }
            let array = self.array_mut(array);
            for (target, &number) in wanted.zip(numbers) {
                array.set(targets.get(target), number);
            }
        }
        Ok(())
    }

    /// The numbers at `first`, and on the lines of numbers that follow it.
    fn numbers(&mut self, first: Span) -> Result<Vec<f64>, Finding> {
        let (text, mut numbers, mut line, mut mistake) = (self.text, Vec::new(), first, None);
        loop {
            for cell in cells(text, line) {
                match parse_number(&text[cell]) {
                    Some(number) => numbers.push(number),
                    None => mistake = mistake.or(Some(cell)),
                }
            }
            // A formula may start with a number too, but has no two side by side.
            let is_numbers = |&next: &Span| {
                let mut is_number = cells(text, next).map(|cell| parse_number(&text[cell]).is_some());
                is_number.clone().all(|is| is)
                    || is_number.by_ref().take(2).all(|is| is) && !text[next].contains(['(', '*', '+'])
            };
            match self.peek_line().filter(is_numbers) {
                Some(next) => line = self.next_line().unwrap_or(next),
                None => break,
            }
        }
        let Some(cell) = mistake else { return Ok(numbers) };
        Err(match text[cell].find(|character: char| !character.is_ascii()) {
            Some(offset) => stray_character(text, cell.start + offset),
            None => Finding::new(cell, format!("{} is not a number", quote(&text[cell])))
                .help("list plain numbers; to compute the elements, write `a[i] = 2 * i for i in 1..n`"),
        })
    }

    /// Returns the number of the array, which then has room for `targets`.
    fn make_room(&mut self, targets: &Targets, name: Span) -> Result<usize, ConstraintError> {
        let base = &self.text[targets.base];
        self.claim(base, name);
        let new = Datum { defined_at: name.start, value: DatumValue::Array(self.outline.data.len() as u32) };
        let datum = *self.outline.symbols.data.entry(base.into()).or_insert(new);
        let number = match datum.value {
            DatumValue::Array(number) => number as usize,
            DatumValue::Broken => return Err(ConstraintError::Consequence),
            DatumValue::Number(_) => return Err(self.clash(base, name, datum, "one number").into()),
        };
        if number == self.outline.data.len() {
            self.data_extents.push(vec![Extent::between(1, 0); targets.rank]);
            self.outline.data.push(Arc::new(Array::new(base, self.data_extents[number].clone())));
        }
        let old = &self.data_extents[number];
        if old.len() != targets.rank {
            return Err(self
                .clash(base, name, datum, &format!("an array with {}", count(old.len(), "subscript")))
                .into());
        }
        let extents: Vec<_> = old.iter().zip(targets.extents()).map(|(old, new)| old.hull(new)).collect();
        // The elements in ranges have been counted already.
        let gained = Extent::volume(&extents) - Extent::volume(old);
        self.allowances
            .data
            .spend(gained.saturating_sub(if targets.has_range { targets.count as u64 } else { 0 }), name)?;

        // An array that is defined line by line grows by doubling, or each line would copy it.
        let grown = |(&room, &needed): (&Extent, &Extent)| match room.hull(needed) {
            hull if hull == room || room.length == 0 || extents.len() > 3 => hull,
            hull if hull.low < room.low => Extent::between(hull.low - room.length as i64, hull.high()),
            hull => Extent { length: hull.length.max(2 * room.length), ..hull },
        };
        let room = self.outline.data[number].extents().iter().zip(&extents).map(grown).collect();
        self.array_mut(number).resize(room);
        self.data_extents[number] = extents;
        Ok(number)
    }

    fn array_mut(&mut self, number: usize) -> &mut Array {
        Arc::make_mut(&mut self.outline.data[number])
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
        self.outline.symbols.data.get(name).map_or(Ok(()), |&datum| Err(self.clash(name, at, datum, "data")))
    }

    /// Takes away the room that arrays have kept for growing.
    pub(super) fn finish_data(&mut self) {
        for (number, extents) in std::mem::take(&mut self.data_extents).into_iter().enumerate() {
            self.array_mut(number).resize(extents);
        }
        self.check_supplied_counts();
    }
}

/// What stands between blanks, commas and semicolons.
fn cells(text: &Text, line: Span) -> impl Iterator<Item = Span> + Clone {
    let cells = text[line].split([' ', '\t', ',', ';']).scan(line.start, |start, cell| {
        let span = Span::new(*start, *start + cell.len());
        *start = span.end + 1;
        Some(span)
    });
    cells.filter(|cell| cell.len() > 0)
}

/// Rust would also take `inf` and `nan`, which are good names.
fn parse_number(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|_| cell.ends_with(|last: char| last.is_ascii_digit() || last == '.'))
}
