//! Gives members to the sets that are written `{}`.
//!
//! The first complete table that has such a set as a subscript gives them all. Without one, the set gathers them from the
//! arrays that may each have only some: those with a default, and those that have it as their values.

use foldhash::{HashMap, HashSet};

use super::Reader;
use super::declarations::Declaration;
use super::supplied::Given;
use super::tables::Subscript;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::cp::line::base;
use crate::cp::words::mentions;
use crate::problem::{DatumValue, Set, SetId, folded, normalised};

/// In a larger set, names that differ only in case are more likely codes than mistakes.
const MAX_COMPARED: usize = 1000;

/// An error, and the subscripts of the array that it is about.
type Failure = (Finding, Vec<Subscript>);

fn places_of(set: SetId, subscripts: &[Subscript]) -> Vec<usize> {
    (0..subscripts.len()).filter(|&at| subscripts[at].set() == Some(set)).collect()
}

impl Reader<'_, '_> {
    /// Fills each that `line` may need.
    #[inline]
    pub(super) fn fill_open_sets(&mut self, line: Span) {
        for set in self.open_sets.clone() {
            let name = self.outline.symbols.sets[set].name.clone();
            let quotes = self.text[line].find('"').map(|at| Span::new(line.start + at, line.start + at + 1));
            let Some(mention) = mentions(self.text, line, &name).next().or(quotes) else { continue };
            let (finding, subscripts) =
                match self.fill_from_complete_table(set).and_then(|()| self.gather(set)) {
                    Err(failure) => failure,
                    Ok(()) if self.open_sets.contains(&set) && self.text[mention] == name => {
                        (self.no_members(mention, line), Vec::new())
                    }
                    Ok(()) => continue,
                };
            self.report.error(finding);
            let has_failed = |open: &mut SetId| *open == set || !places_of(*open, &subscripts).is_empty();
            for broken in self.open_sets.extract_if(.., has_failed).collect::<Vec<_>>() {
                self.break_set(broken);
            }
        }
    }

    /// The set's uses then raise no more errors.
    pub(super) fn break_set(&mut self, set: SetId) {
        let symbols = &mut self.outline.symbols;
        symbols.data.entry(symbols.sets[set].name[..].into()).and_modify(|it| it.value = DatumValue::Broken);
    }

    fn no_members(&self, mention: Span, line: Span) -> Finding {
        let (set, array) = (&self.text[mention], base(self.text, line));
        let is_data =
            self.text[line].contains('=') && array.end < mention.start && !self.text[line].contains("==");
        let array = if is_data { &self.text[array] } else { "NAME" };
        Finding::new(mention, format!("the set {} has no members, and no table is given for it", quote(set)))
            .help(format!("give one with `--data {array}=FILE`, or list the members between the braces"))
    }

    fn close(&mut self, id: SetId, set: Set) {
        self.outline.symbols.sets.replace(id, set);
        self.open_sets.retain(|&open| open != id);
    }

    fn has_table(&self, declaration: Declaration) -> bool {
        self.supplied
            .data
            .get(declaration.base(self.text))
            .is_some_and(|it| matches!(it.given, Given::File(_)))
    }

    /// That table fills its other open subscripts too.
    fn fill_from_complete_table(&mut self, set: SetId) -> Result<(), Failure> {
        for &declaration in self.declarations().iter() {
            if !self.open_sets.contains(&set)
                || !self.has_table(declaration)
                || declaration.default(self.text).is_some()
            {
                continue;
            }
            let subscripts = self.subscripts(declaration.name, declaration.loops);
            if places_of(set, &subscripts).is_empty() {
                continue;
            }
            let fail = |finding| (finding, subscripts.clone());
            let mut body = self.body(declaration, &subscripts).map_err(fail)?;
            for open in subscripts.iter().filter_map(Subscript::set) {
                if self.open_sets.contains(&open) {
                    let filled = body
                        .set(&self.outline.symbols.sets[open].name, &places_of(open, &subscripts))
                        .map_err(fail)?;
                    self.close(open, filled);
                }
            }
            self.keep_body(declaration, &subscripts, body);
        }
        Ok(())
    }

    fn gather(&mut self, set: SetId) -> Result<(), Failure> {
        let (text, name) = (self.text, self.outline.symbols.sets[set].name.clone());
        let (mut members, mut seen, mut first) = (Vec::new(), HashSet::<Box<str>>::default(), None);
        let mut add = |member: &str| {
            let key = normalised(member);
            if !seen.contains(&*key) {
                seen.insert(key.into());
                members.push(member.to_owned());
            }
        };
        for &declaration in self.declarations().iter() {
            let is_values = declaration.set.is_some_and(|it| text[it] == name);
            if !self.open_sets.contains(&set)
                || !is_values && mentions(text, declaration.name, &name).next().is_none()
            {
                continue;
            }
            first.get_or_insert(declaration.name);
            let subscripts = self.subscripts(declaration.name, declaration.loops);
            match self.supplied.data.get(declaration.base(text)).map(|it| it.given.clone()) {
                Some(Given::File(_)) => {
                    // A table is read best when as many of its sets as possible are known.
                    for other in subscripts.iter().filter_map(Subscript::set) {
                        self.fill_from_complete_table(other)?;
                    }
                    let body = self
                        .body(declaration, &subscripts)
                        .map_err(|finding| (finding, subscripts.clone()))?;
                    let places =
                        places_of(set, &subscripts).into_iter().map(Some).chain(is_values.then_some(None));
                    places.flat_map(|place| body.names(place)).for_each(&mut add);
                    self.keep_body(declaration, &subscripts, body);
                }
                Some(Given::Members(names)) if is_values => names.iter().for_each(|it| add(it)),
                None if is_values && declaration.loops.is_none() && declaration.default(text).is_none() => {
                    let (names, _) = self
                        .listed_names(declaration.value, None)
                        .map_err(|finding| (finding, Vec::new()))?;
                    names.iter().for_each(|it| add(&it.0));
                }
                _ => {}
            }
            if let Some(default) = declaration.default(text).filter(|_| is_values) {
                add(&super::sets::member(text, default).map_err(|finding| (finding, Vec::new()))?);
            }
        }
        if let Some(first) = first.filter(|_| !members.is_empty() && self.open_sets.contains(&set)) {
            self.warn_of_twins(&members, first, &name);
            self.close(set, Set::new(&name, members));
        }
        Ok(())
    }

    fn warn_of_twins(&mut self, members: &[String], at: Span, set: &str) {
        let mut seen = HashMap::default();
        let long =
            members.iter().filter(|member| members.len() <= MAX_COMPARED && member.chars().count() > 2);
        if let Some((earlier, later)) =
            long.into_iter().find_map(|member| Some((seen.insert(folded(member), member)?, member)))
        {
            let cause =
                format!("{} and {} become two members of {}", quote(earlier), quote(later), quote(set));
            self.report
                .warn(Finding::new(at, cause).help("spell them alike, or list the members in the model"));
        }
    }
}
