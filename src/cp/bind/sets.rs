//! Finds the model's sets and their members: listed, supplied, united, or taken from the labels of tables.
//!
//! A set that is written `{}` is *open*. The first complete table that has it as a subscript gives all its members. Without
//! one, it gathers them from the arrays that may each have only some: those with a default, and those with it as their values.

use bumpalo::Bump;
use foldhash::{HashMap, HashSet};

use super::{Along, Binder, Given, label, listed_labels};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::cp::errors::set_in_list;
use crate::cp::parse::{Definition, Subscript};
use crate::cp::words::{is_name, mentions};
use crate::expr::syntax::ast::{Expr, ExprKind};
use crate::expr::syntax::parse_union;
use crate::problem::{Set, SetId, Sets, folded, normalised};

/// In a larger set, names that differ only in case are more likely codes than mistakes.
const MAX_COMPARED: usize = 1000;

/// What the line that defines a set stands for.
#[derive(Clone)]
pub(in crate::cp) enum BoundSet {
    Known(SetId),
    /// The union of these ranges, comprehensions and sets, which need the model's data.
    Computed(Vec<Span>),
    /// The set has an error, which has been reported.
    Broken,
}

/// The sets while they get their members, in order of definition.
#[derive(Default)]
pub(super) struct Drafts {
    list: Vec<Draft>,
    by_name: HashMap<String, usize>,
}

struct Draft {
    /// The name in its definition, or its first use if it is only supplied.
    name: Span,
    defined_at: usize,
    state: State,
}

enum State {
    Known(Box<Set>),
    Open,
    Union(Vec<Part>),
    Computed(Vec<Span>),
    Broken,
}

enum Part {
    Labels(Vec<String>),
    Set(usize),
}

impl Drafts {
    /// What is known so far of the set with this `name`.
    pub fn along<'s>(&'s self, name: &'s str) -> Option<Along<'s>> {
        Some(match &self.list[*self.by_name.get(name)?].state {
            State::Known(set) => Along::Set(set),
            _ => Along::OpenSet(name),
        })
    }

    fn open(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied().filter(|&number| matches!(self.list[number].state, State::Open))
    }
}

impl<'a> Binder<'a> {
    /// The sets with their numbers, and by name where each is defined and what it stands for.
    pub fn sets(&mut self) -> (Sets, HashMap<String, (usize, BoundSet)>) {
        let (text, mut drafts) = (self.text, Drafts::default());
        let add = |drafts: &mut Drafts,
                   name: Span,
                   defined_at,
                   state: Result<State, Finding>,
                   report: &mut super::Report| {
            let state = state.unwrap_or_else(|finding| {
                report.error(finding);
                State::Broken
            });
            drafts.by_name.insert(text[name].to_owned(), drafts.list.len());
            drafts.list.push(Draft { name, defined_at, state });
        };
        for (_, first) in self.undeclared() {
            if self.is_supplied_as_set(first) {
                let state = self.supplied_set(first);
                add(&mut drafts, first, 0, state, &mut self.report);
            }
        }
        for definition in self.definitions.clone() {
            if !drafts.by_name.contains_key(&text[definition.base]) && self.defines_set(definition, &drafts) {
                let state = self.written_set(definition, &drafts);
                let state = if self.has(&text[definition.base]) {
                    state.and(self.supplied_set(definition.base))
                } else {
                    state
                };
                add(&mut drafts, definition.base, definition.base.start, state, &mut self.report);
            }
        }
        for number in 0..drafts.list.len() {
            if let Err(finding) = self.complete(&mut drafts, number) {
                self.report.error(finding);
                drafts.list[number].state = State::Broken;
            }
        }
        let (mut sets, mut bound) = (Sets::default(), HashMap::default());
        for Draft { name, defined_at, state } in drafts.list {
            let mut define = |set| sets.define(set, defined_at);
            let set = match state {
                State::Known(set) => BoundSet::Known(define(*set)),
                State::Computed(parts) => BoundSet::Computed(parts),
                _ => {
                    // Even a set with an error is one, so that its members raise no more.
                    define(Set::new(&text[name], Vec::new()));
                    BoundSet::Broken
                }
            };
            bound.insert(text[name].to_owned(), (defined_at, set));
        }
        sets.number_members();
        (sets, bound)
    }

    fn defines_set(&self, definition: &Definition, drafts: &Drafts) -> bool {
        let value = &self.text[definition.value];
        let (first, rest) = value.split_once('+').unwrap_or((value, ""));
        let is_union = drafts.by_name.contains_key(first.trim_end()) && (!rest.is_empty() || first == value);
        definition.subscripts.is_empty() && (value.starts_with('{') || is_union)
    }

    /// Whether data that the model only uses, `first` at this place, is a set.
    fn is_supplied_as_set(&self, first: Span) -> bool {
        match self.supplied.data[&self.text[first]] {
            Given::Numbers(_) => false,
            Given::Members(_) => true,
            Given::Sets { ref shape, .. } => shape.is_empty() && self.rank_at(first) == 0,
            Given::File(file) => self.rank_at(first) == 0 && !self.is_one_number(file),
        }
    }

    /// The set that is supplied for the `name`.
    fn supplied_set(&mut self, name: Span) -> Result<State, Finding> {
        let written = &self.text[name];
        let members = match self.supplied.data[written] {
            Given::Members(ref members) => members.to_vec(),
            Given::Sets { ref shape, ref sets, .. } if shape.is_empty() => {
                let mut members = Members::default();
                sets[0].iter().for_each(|it| members.add(it));
                members.list
            }
            Given::File(file) => self.members_from(file, written)?,
            Given::Numbers(ref numbers) if numbers.shape.len() == 1 && numbers.table.whole_range().whole => {
                numbers.table.entries().iter().map(|it| (it as i64).to_string()).collect()
            }
            Given::Numbers(_) | Given::Sets { .. } => {
                return Err(Finding::new(name, format!("{} is a set, but is given numbers", quote(written)))
                    .help("give its members as strings, or as a list of whole numbers"));
            }
        };
        check_distinct(members.iter().map(|member| (member, name)))?;
        Ok(State::Known(Set::new(written, members).into()))
    }

    fn written_set(&self, definition: &Definition, drafts: &Drafts) -> Result<State, Finding> {
        let (text, arena) = (self.text, Bump::new());
        if definition.has_loops {
            return Err(Finding::new(definition.base, "a set cannot be defined in a loop")
                .help("put the loop within the braces, as in `{p for p in staff if age[p] > 50}`"));
        }
        let written = parse_union(&arena, text, definition.value)?;
        let number = |expr: &Expr| drafts.by_name.get(&text[expr.span]).copied();
        let is_computed = |part: &&Expr| match part.kind {
            ExprKind::List(items) => {
                items.iter().any(|it| matches!(it.kind, ExprKind::Range(_) | ExprKind::Repeat(_)))
            }
            _ => number(part).is_some_and(|it| matches!(drafts.list[it].state, State::Computed(_))),
        };
        if written.iter().any(is_computed) {
            return Ok(State::Computed(written.iter().map(|part| part.span).collect()));
        }
        let part = |part: &&Expr| match part.kind {
            // One name among others may well be a member.
            ExprKind::List(items @ [first, ..]) if items.iter().all(|item| number(item).is_some()) => {
                Err(set_in_list(text, first.span, items.iter().map(|item| item.span)))
            }
            ExprKind::List(items) => {
                let labels =
                    items.iter().map(|item| label(text, item.span)).collect::<Result<Vec<_>, _>>()?;
                check_distinct(labels.iter().zip(items.iter().map(|item| item.span)))
                    .map(|()| Part::Labels(labels.clone()))
            }
            _ => number(part).map(Part::Set).ok_or_else(|| {
                Finding::new(part.span, format!("{} is not a set", quote(&text[part.span]))).help(format!(
                    "define it above this line; for a member, write `{{{}}}`",
                    &text[part.span]
                ))
            }),
        };
        let mut parts = written.iter().map(part).collect::<Result<Vec<_>, _>>()?;
        Ok(match &mut parts[..] {
            [Part::Labels(labels)] if labels.is_empty() => State::Open,
            [Part::Labels(labels)] => {
                State::Known(Set::new(&text[definition.base], std::mem::take(labels)).into())
            }
            _ => State::Union(parts),
        })
    }

    /// Gives the set with this `number` its members. Those before it have theirs.
    fn complete(&mut self, drafts: &mut Drafts, number: usize) -> Result<(), Finding> {
        let name = &self.text[drafts.list[number].name];
        if let State::Union(parts) = &drafts.list[number].state {
            let mut members = Members::default();
            for part in parts {
                match part {
                    Part::Labels(labels) => labels.iter().for_each(|it| members.add(it)),
                    Part::Set(part) if let State::Known(set) = &drafts.list[*part].state => {
                        set.members.iter().for_each(|it| members.add(it))
                    }
                    Part::Set(_) => return Ok(()),
                }
            }
            drafts.list[number].state = State::Known(Set::new(name, members.list).into());
        }
        self.fill_from_complete_table(drafts, name)?;
        self.gather(drafts, name)?;
        let after = Span::new(drafts.list[number].name.end, self.model.end);
        match drafts.open(name).and_then(|_| mentions(self.text, after, name).next()) {
            Some(mention) => Err(self.no_members(mention)),
            None => Ok(()),
        }
    }

    fn no_members(&self, mention: Span) -> Finding {
        let own =
            self.definitions.iter().find(|it| (it.target.start..it.value.start).contains(&mention.start));
        let array = own.map_or("NAME", |it| &self.text[it.base]);
        Finding::new(
            mention,
            format!("the set {} has no members, and no table is given for it", quote(&self.text[mention])),
        )
        .help(format!("give one with `--data {array}=FILE`, or list the members between the braces"))
    }

    /// The positions among the subscripts of `definition` at which the `set` stands.
    fn places(&self, definition: &Definition, set: &str) -> Vec<usize> {
        let is_it = |&at: &usize| matches!(definition.subscripts[at], Subscript::Name(name) if &self.text[name] == set);
        (0..definition.subscripts.len()).filter(is_it).collect()
    }

    /// The open sets among the subscripts of `definition`.
    fn open_subscripts(&self, definition: &Definition, drafts: &Drafts) -> Vec<&'a str> {
        let name = |subscript: &Subscript| {
            if let Subscript::Name(name) = *subscript { Some(&self.text[name]) } else { None }
        };
        definition.subscripts.iter().filter_map(name).filter(|name| drafts.open(name).is_some()).collect()
    }

    /// That table fills its other open subscripts too. If it has an error, those are broken.
    fn fill_from_complete_table(&mut self, drafts: &mut Drafts, set: &str) -> Result<(), Finding> {
        let is_source = |it: &&Definition| {
            matches!(self.supplied.data.get(&self.text[it.base]), Some(Given::File(_)))
                && it.default.is_none()
                && !self.places(it, set).is_empty()
        };
        let source = drafts.open(set).and_then(|_| self.definitions.iter().copied().find(is_source));
        let Some(definition) = source else { return Ok(()) };
        let (open, body) = (self.open_subscripts(definition, drafts), self.first_reading(definition, drafts));
        let numbers: Vec<_> = open.iter().filter_map(|name| drafts.open(name)).collect();
        numbers.iter().for_each(|&number| drafts.list[number].state = State::Broken);
        let body = body?;
        for (name, number) in open.into_iter().zip(numbers) {
            if matches!(drafts.list[number].state, State::Broken) {
                drafts.list[number].state =
                    State::Known(body.set(name, &self.places(definition, name))?.into());
            }
        }
        self.keep_body(definition, drafts, body);
        Ok(())
    }

    fn gather(&mut self, drafts: &mut Drafts, set: &str) -> Result<(), Finding> {
        let Some(number) = drafts.open(set) else { return Ok(()) };
        let (text, mut members, mut rows) = (self.text, Members::default(), None);
        for definition in self.definitions.clone() {
            let (is_values, places) =
                (definition.set.is_some_and(|it| &text[it] == set), self.places(definition, set));
            match self.supplied.data.get(&text[definition.base]).cloned() {
                _ if !is_values && places.is_empty() => continue,
                Some(Given::File(_)) => {
                    // A table is read best when as many of its sets as possible are known.
                    for other in self.open_subscripts(definition, drafts) {
                        self.fill_from_complete_table(drafts, other)?;
                    }
                    let body = self.first_reading(definition, drafts).inspect_err(|_| {
                        // The table's other sets would only raise the same error.
                        let others = self
                            .open_subscripts(definition, drafts)
                            .into_iter()
                            .chain(definition.set.map(|it| &text[it]));
                        for other in others.filter_map(|name| drafts.open(name)).collect::<Vec<_>>() {
                            drafts.list[other].state = State::Broken;
                        }
                    })?;
                    if places.first().is_some_and(|&place| body.is_counted(place)) && rows.is_none() {
                        rows = Some(body.set(set, &places)?);
                    }
                    let places = places.into_iter().map(Some).chain(is_values.then_some(None));
                    places.flat_map(|place| body.names(place)).for_each(|it| members.add(it));
                    self.keep_body(definition, drafts, body);
                }
                Some(Given::Members(labels)) if is_values => labels.iter().for_each(|it| members.add(it)),
                None if is_values && !definition.has_loops && definition.default.is_none() => {
                    listed_labels(text, definition.value, None)?.0.iter().for_each(|it| members.add(&it.0));
                }
                _ => {}
            }
            if let Some(default) = definition
                .default
                .filter(|&it| is_values && (is_name(&text[it]) || text[it].starts_with('"')))
            {
                members.add(&label(text, default)?);
            }
        }
        if !members.list.is_empty() {
            self.report_twins(&members.list, drafts.list[number].name);
            drafts.list[number].state = State::Known(Set::new(set, members.list).into());
        } else if let Some(rows) = rows {
            drafts.list[number].state = State::Known(rows.into());
        }
        Ok(())
    }

    fn report_twins(&mut self, members: &[String], set: Span) {
        let mut seen = HashMap::default();
        let mut long =
            members.iter().filter(|member| members.len() <= MAX_COMPARED && member.chars().count() > 2);
        if let Some((earlier, later)) =
            long.find_map(|member| Some((seen.insert(folded(member), member)?, member)))
        {
            let cause = format!(
                "{} and {} become two members of {}",
                quote(earlier),
                quote(later),
                quote(&self.text[set])
            );
            self.report
                .lint(Finding::new(set, cause).help("spell them alike, or list the members in the model"));
        }
    }
}

/// Labels in the order in which they first come.
#[derive(Default)]
struct Members {
    list: Vec<String>,
    seen: HashSet<Box<str>>,
}

impl Members {
    fn add(&mut self, label: &str) {
        let key = normalised(label);
        if !self.seen.contains(&*key) {
            self.seen.insert(key.into());
            self.list.push(label.to_owned());
        }
    }
}

fn check_distinct<'l>(mut labels: impl Iterator<Item = (&'l String, Span)>) -> Result<(), Finding> {
    let mut seen = HashSet::default();
    labels.find(|(label, _)| !seen.insert(*label)).map_or(Ok(()), |(label, at)| {
        Err(Finding::new(at, format!("the member {} is repeated", quote(label))).help("list each once"))
    })
}
