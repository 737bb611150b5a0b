//! Reads the supplied CSV files, as the lines that define their names ask, and fills the sets that are written `{}`.

use super::Reader;
use super::supplied::{Given, Numbers};
use super::targets::Targets;
use crate::awk::math::Table;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::cp::expand::{Kind, Pattern, Steps};
use crate::cp::line::{base, is_range, subscripts};
use crate::cp::sheet::{self, Axis, Sheet, Wanted};
use crate::cp::words::mentions;
use crate::problem::{DatumValue, Set, SetId};

/// What is known of one subscript of a definition.
#[derive(Clone, Copy)]
enum Subscript {
    Set(SetId),
    Range(Steps),
    /// A single one, after which other lines may go on; or one that needs a later line.
    Unknown,
}

impl Reader<'_, '_> {
    /// Reads a table for a name that has `rank` subscripts, each from 0.
    pub(super) fn table_from_zero(
        &mut self,
        name: &str,
        file: Span,
        rank: usize,
    ) -> Result<Numbers, Finding> {
        let sheet = self.sheet(name, file, &vec![Subscript::Unknown; rank])?;
        Ok(self.accept(sheet))
    }

    /// Reads the table for the `targets` that `name` stands for, unless it has been read.
    pub(super) fn read_table(
        &mut self,
        name: Span,
        targets: &Targets,
        has_loops: bool,
    ) -> Result<(), Finding> {
        let base = &self.text[targets.base];
        let Given::File(file) = self.supplied.data[base].given else { return Ok(()) };
        let mut known = self.subscripts(name, None);
        for ((subscript, set), extent) in
            known.iter_mut().zip(&targets.sets).zip(&targets.extents).filter(|_| has_loops)
        {
            let hull = Subscript::Range(Steps { first: extent.low, step: 1, count: extent.length as u64 });
            *subscript = set.map_or(hull, Subscript::Set);
        }
        let sheet = self.sheet(base, file, &known)?;
        self.keep(base, sheet);
        Ok(())
    }

    /// Gives members to each open set that `line` may need. Its table may be defined further down.
    #[inline]
    pub(super) fn fill_open_sets(&mut self, line: Span) {
        for set in self.open_sets.clone() {
            let name = self.outline.symbols.sets[set].name.clone();
            let quotes = self.text[line].find('"').map(|at| Span::new(line.start + at, line.start + at + 1));
            let Some(mention) = mentions(self.text, line, &name).next().or(quotes) else { continue };
            // The table of another set may have filled it.
            if !self.open_sets.contains(&set) {
                continue;
            }
            let (finding, failed) = match self.first_table_of(set) {
                Some((defined, file, known)) => match self.fill_from(defined, file, &known) {
                    Ok(()) => continue,
                    Err(finding) => (finding, known),
                },
                None if self.text[mention] != name => continue,
                None => (self.no_members(mention, line), vec![Subscript::Set(set)]),
            };
            self.report.error(finding);
            let has_failed =
                |open: &mut SetId| failed.iter().any(|it| matches!(it, Subscript::Set(set) if set == open));
            for broken in self.open_sets.extract_if(.., has_failed) {
                let symbols = &mut self.outline.symbols;
                symbols
                    .data
                    .entry(symbols.sets[broken].name[..].into())
                    .and_modify(|it| it.value = DatumValue::Broken);
            }
        }
    }

    fn no_members(&self, mention: Span, line: Span) -> Finding {
        let (set, array) = (&self.text[mention], base(self.text, line));
        let is_data = self.text[line].ends_with('=') && array.end < mention.start;
        let array = if is_data { &self.text[array] } else { "NAME" };
        Finding::new(
            mention,
            format!("the set {} has no members, and no table with labels is given for it", quote(set)),
        )
        .help(format!("give one with `--data {array}=FILE`, or list the members between the braces"))
    }

    /// The first definition that has `set` as a subscript and is given a table: its name, its file and its subscripts.
    fn first_table_of(&mut self, set: SetId) -> Option<(Span, Span, Vec<Subscript>)> {
        let tables =
            self.supplied.data.values().filter_map(|supplied| Some((supplied.definition?, supplied.file?)));
        let mut tables: Vec<_> = tables.collect();
        tables.sort_unstable();
        tables.into_iter().find_map(|((name, loops), file)| {
            let known = self.subscripts(name, loops);
            known
                .iter()
                .any(|it| matches!(it, Subscript::Set(own) if *own == set))
                .then_some((name, file, known))
        })
    }

    fn fill_from(&mut self, name: Span, file: Span, known: &[Subscript]) -> Result<(), Finding> {
        let base = &self.text[base(self.text, name)];
        let mut sheet = self.sheet(base, file, known)?;
        for (position, members) in std::mem::take(&mut sheet.members) {
            let Subscript::Set(set) = known[position] else { unreachable!("only a set gets members") };
            let sets = &mut self.outline.symbols.sets;
            sets.define(Set::new(&sets[set].name, members));
            self.open_sets.retain(|&open| open != set);
        }
        // Otherwise its own line will know more, and read it again.
        if !known.iter().any(|it| matches!(it, Subscript::Unknown)) {
            self.keep(base, sheet);
        }
        Ok(())
    }

    /// What the lines so far tell of the subscripts of `name`, on a line that may end with `loops`.
    fn subscripts(&mut self, name: Span, loops: Option<Span>) -> Vec<Subscript> {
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
        let Kind::Repeat(repeat) = &pattern[pattern.root()].kind else { return None };
        let steps = self.expander(&pattern).steps(&repeat.loops[0]).ok();
        self.loops.indexes.clear();
        steps
    }

    fn sheet(&self, name: &str, file: Span, known: &[Subscript]) -> Result<Sheet, Finding> {
        let symbols = &self.outline.symbols;
        let axis = |subscript: &Subscript| match *subscript {
            Subscript::Set(set) if symbols.sets[set].members.is_empty() => {
                Axis::OpenSet(&symbols.sets[set].name)
            }
            Subscript::Set(set) => Axis::Set(&symbols.sets[set]),
            Subscript::Range(steps) => Axis::Range(steps),
            Subscript::Unknown => Axis::Any,
        };
        let is_data = |name: &str| {
            symbols.sets.named(name).is_none()
                && (self.supplied.data.contains_key(name) || symbols.data.contains_key(name))
        };
        let axes: Vec<_> = known.iter().map(axis).collect();
        sheet::read(
            self.text,
            file,
            Wanted { name, axes: &axes, is_data: &is_data, cancellation: &self.options.cancellation },
        )
    }

    fn keep(&mut self, name: &str, sheet: Sheet) {
        let numbers = self.accept(sheet);
        self.supplied.data.get_mut(name).expect("it is supplied").given = Given::Numbers(numbers);
    }

    fn accept(&mut self, Sheet { shape, numbers, warnings, .. }: Sheet) -> Numbers {
        for warning in warnings {
            self.report.warn(warning);
        }
        Numbers { shape, table: Table::new(numbers) }
    }
}
