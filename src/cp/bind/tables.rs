//! Reads the supplied tables, as the lines that define their names ask.

use bumpalo::Bump;

use super::published::indicators;
use super::sets::Drafts;
use super::{Binder, Given, Numbers};
use crate::base::Kind;
use crate::base::diagnostic::{Finding, escape, quote};
use crate::base::source::Span;
use crate::cp::parse::{Definition, Subscript};
pub(in crate::cp) use crate::data::Axis as Along;
use crate::data::{self, Arranged, Body, File, Wanted};
use crate::expr::math::{Steps, Table};
use crate::expr::syntax::ast::ExprKind;
use crate::expr::syntax::parse_formula;
use crate::problem::{Set, Sets};

impl<'a> Binder<'a> {
    /// Gives each table without a name to the arrays that have no values yet, and whose names it has as headings.
    pub(super) fn share_tables(&mut self) {
        let text = self.text;
        let is_waiting = |it: &&Definition| {
            !it.subscripts.is_empty()
                && (it.value.len() == 0 || it.default.is_some())
                && !self.has(&text[it.base])
        };
        let waiting: Vec<_> = self.definitions.iter().copied().filter(is_waiting).collect();
        for sheets in self.supplied.shared.clone() {
            let mut is_used = false;
            for (&file, definition) in sheets.iter().flat_map(|file| waiting.iter().map(move |it| (file, it)))
            {
                let name = &text[definition.base];
                match data::has_heading(text, file, name) {
                    Ok(false) => continue,
                    Ok(true) if self.supplied.data.insert(name.to_owned(), Given::File(file)).is_none() => {}
                    Ok(true) => {
                        let cause = format!("several tables have a column for {}", quote(name));
                        self.report.error(
                            Finding::new(definition.target, cause)
                                .help(format!("choose one with `--data {name}=FILE`")),
                        );
                    }
                    Err(finding) => return self.report.error(finding),
                }
                is_used = true;
            }
            if !is_used {
                let cause = "no heading of this table is the name of an array that needs values";
                self.report.lint(
                    Finding::new(text.line_around(sheets[0].span.start), cause)
                        .help("give it to one with `--data NAME=FILE`"),
                );
            }
        }
    }

    /// The data that the model uses without a definition, but for `sets`. Its subscripts run from 0, and its first use says
    /// how many there are. Data with an error has no numbers.
    pub fn undeclared_numbers(&mut self, sets: &Sets) -> Vec<(String, Option<Numbers>)> {
        let undeclared: Vec<_> =
            self.undeclared().into_iter().filter(|(name, _)| sets.named(name).is_none()).collect();
        let read = |(name, first): (String, Span)| {
            let numbers = self.without_definition(&name, first, self.rank_at(first));
            (name, numbers.map_err(|finding| self.report.error(finding)).ok())
        };
        undeclared.into_iter().map(read).collect()
    }

    /// How many subscripts follow the `name`.
    pub(super) fn rank_at(&self, name: Span) -> usize {
        let (arena, line) = (Bump::new(), Span::new(name.end, self.text.line_around(name.end).end));
        let ends =
            self.text[line].match_indices(']').take_while(|_| self.text[line].trim_start().starts_with('['));
        let rank =
            |(at, _)| match parse_formula(&arena, self.text, Span::new(name.start, line.start + at + 1))
                .ok()?
                .kind
            {
                ExprKind::Read(place) => Some(place.subscripts.len()),
                _ => None,
            };
        ends.take(64).find_map(rank).unwrap_or(0)
    }

    /// The numbers for a `name` that has `rank` subscripts, each from 0, and stands `at` this place.
    pub(super) fn without_definition(
        &mut self,
        name: &str,
        at: Span,
        rank: usize,
    ) -> Result<Numbers, Finding> {
        self.numbers_for(name, at, &vec![Along::Any; rank], None, None)
    }

    pub(super) fn is_one_number(&self, file: File) -> bool {
        self.with_wanted("", &[], None, false, |wanted| {
            data::read(self.text, file, wanted)?.arrange(wanted, None)
        })
        .is_ok()
    }

    /// The numbers for the array `name` that is defined `at` this place. Its values may be the `members` of a set.
    pub fn numbers_for(
        &mut self,
        name: &str,
        at: Span,
        axes: &[Along],
        members: Option<&Set>,
        default: Option<f64>,
    ) -> Result<Numbers, Finding> {
        let file = match (&self.supplied.data[name], members) {
            (Given::Numbers(numbers), _) => return Ok(numbers.clone()),
            (Given::Members(labels), Some(set)) => {
                let number = |label: &String| {
                    set.find(label).map(|it| it as f64).ok_or_else(|| set.not_a_member(label, at))
                };
                let table = Table::new(labels.iter().map(number).collect::<Result<_, _>>()?);
                return Ok(Numbers::new(vec![labels.len()], table));
            }
            (Given::Members(_), None) => {
                return Err(Finding::new(at, format!("{} needs numbers, but is given names", quote(name)))
                    .help(format!("names make a set, as in `{name} = {{}}`, or are values from one, as in `{name}[...] SET =`")));
            }
            (Given::Sets { shape, firsts, sets }, _) => {
                return indicators(name, at, (shape, firsts), sets, axes.last());
            }
            (&Given::File(file), _) => file,
        };
        let known = self.bodies.remove(name);
        let read = |wanted: Wanted| {
            known.map_or_else(|| data::read(self.text, file, wanted), Ok)?.arrange(wanted, default)
        };
        let Arranged { shape, numbers, summary } =
            self.with_wanted(name, axes, members.map(Along::Set), default.is_some(), read)?;
        self.readings.push(escape(&summary));
        let numbers = Numbers { is_from_file: true, ..Numbers::new(shape, Table::new(numbers)) };
        self.supplied.data.insert(name.to_owned(), Given::Numbers(numbers.clone()));
        Ok(numbers)
    }

    /// The cells of the table for a `definition`, some of whose sets have no members yet.
    pub(super) fn first_reading(
        &mut self,
        definition: &Definition,
        drafts: &Drafts,
    ) -> Result<Body<'a>, Finding> {
        let (text, name) = (self.text, &self.text[definition.base]);
        let Given::File(file) = self.supplied.data[name] else { unreachable!("the caller has looked") };
        if let Some(body) = self.bodies.remove(name) {
            return Ok(body);
        }
        let kind = definition.set.and_then(|set| Kind::named(&text[set])).map(Set::of_kind);
        let unknown = |set: Span| kind.as_ref().map_or(Along::OpenSet(&text[set]), Along::Set);
        let members = definition.set.map(|set| drafts.along(&text[set]).unwrap_or(unknown(set)));
        let axes = self.axes(definition, drafts);
        self.with_wanted(name, &axes, members, definition.default.is_some(), |wanted| {
            data::read(text, file, wanted)
        })
    }

    /// Saves reading the table again, unless its own line will know more of its subscripts.
    pub(super) fn keep_body(&mut self, definition: &Definition, drafts: &Drafts, body: Body<'a>) {
        if !self.axes(definition, drafts).iter().any(|it| matches!(it, Along::Any)) {
            self.bodies.insert(&self.text[definition.base], body);
        }
    }

    fn axes<'s>(&self, definition: &Definition, drafts: &'s Drafts) -> Vec<Along<'s>>
    where
        'a: 's,
    {
        let along = |subscript: &Subscript| match *subscript {
            Subscript::Name(name) => drafts.along(&self.text[name]),
            Subscript::Range(ends) => {
                let (first, last) = (self.literal(ends[0])?, self.literal(ends[1])?);
                Some(Along::Range(Steps {
                    first,
                    step: 1,
                    count: last.checked_sub(first)?.try_into().map_or(0, |it: u64| it + 1),
                }))
            }
            Subscript::Other => None,
        };
        definition.subscripts.iter().map(|it| along(it).unwrap_or(Along::Any)).collect()
    }

    /// The value of a whole number, or of a name that is given one or defined as one.
    fn literal(&self, span: Span) -> Option<i64> {
        let written = &self.text[span];
        match (self.supplied.defines.get(written), self.supplied.data.get(written)) {
            (Some(&(value, _)), _) => Some(value as i64),
            (_, Some(Given::Numbers(numbers))) => numbers.table.entries().iter().next().map(|it| it as i64),
            (_, Some(_)) => None,
            _ => {
                let definition = self.definitions.iter().find(|it| &self.text[it.target] == written);
                self.text[definition.map_or(span, |it| it.value)].parse().ok()
            }
        }
    }

    pub(super) fn members_from(&mut self, file: File, name: &str) -> Result<Vec<String>, Finding> {
        let members = data::members(self.text, file, name)?;
        let (count, first, last) = (members.len(), &members[0], &members[members.len() - 1]);
        self.readings.push(escape(&format!("{name}: {count} members ({first} ... {last})")));
        Ok(members)
    }

    fn with_wanted<R>(
        &self,
        name: &str,
        axes: &[Along],
        values: Option<Along>,
        has_default: bool,
        work: impl FnOnce(Wanted) -> R,
    ) -> R {
        let text = self.text;
        // Only the model counts here, so that no file changes how another is read. A short name is too like a label to be matched in any case.
        let is_taken = |heading: &str| {
            let lists =
                self.definitions.iter().filter(|it| it.subscripts.len() == 1).map(|it| &text[it.base]);
            lists
                .filter(|&other| other != name)
                .any(|other| other == heading || other.len() > 2 && other.eq_ignore_ascii_case(heading))
        };
        let cancellation = &self.options.cancellation;
        work(Wanted { name, axes, values, has_default, is_taken: &is_taken, cancellation })
    }
}
