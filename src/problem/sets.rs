//! A model's sets, how they are related, and over which of them each array runs.
//!
//! A member has one number, in whichever set it is reached: that of the largest set which contains its own.

use std::cmp::Reverse;

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::{Doubt, Numbering, Set, normalised};
use crate::base::Kind;
use crate::base::source::{Span, Text};
use crate::expr::math::Extent;

/// A set with more members is asked for each name, which is cheaper than listing them all a second time.
const MAX_INDEXED: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SetId(u32);

/// The sets over which the subscripts and the values of a name run, where they do.
#[derive(Debug, Default)]
pub(crate) struct Signature {
    pub subscripts: Vec<Option<SetId>>,
    pub values: Option<SetId>,
}

#[derive(Debug, Default)]
pub(crate) struct Sets {
    list: Vec<Set>,
    /// The offset in the model's text from which on each may be used.
    defined_at: Vec<usize>,
    by_name: HashMap<String, SetId>,
    /// By [`normalised`] label, the sets that have such a member, apart from the `large` ones.
    by_member: HashMap<Box<str>, SmallVec<[SetId; 2]>>,
    large: Vec<SetId>,
    /// By the name of a variable, or of an array without its subscripts.
    pub signatures: HashMap<Box<str>, Signature>,
}

/// The index of a loop. A range that stands as a subscript has no name.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LoopIndex {
    pub name: Span,
    /// The set whose members it takes.
    pub set: Option<SetId>,
}

/// A loop index in one copy of a line.
pub(crate) struct NamedIndex<'a> {
    pub name: &'a str,
    pub value: i64,
    /// The name of that value, if the loop runs over a set.
    pub member: Option<&'a str>,
}

impl Sets {
    pub fn define(&mut self, set: Set, defined_at: usize) -> SetId {
        let id = SetId(self.list.len() as u32);
        if set.members.len() > MAX_INDEXED {
            self.large.push(id);
        } else {
            for member in &set.members {
                self.by_member.entry(normalised(member).into()).or_default().push(id);
            }
        }
        self.by_name.insert(set.name.clone(), id);
        self.list.push(set);
        self.defined_at.push(defined_at);
        id
    }

    /// Adds a set for each kind. No name stands for those, and they are not listed.
    pub fn define_kinds(&mut self) {
        self.list.extend(Kind::ALL.map(Set::of_kind));
        self.defined_at.resize(self.list.len(), 0);
    }

    pub fn of_kind(&self, kind: Kind) -> Option<SetId> {
        let is_it = |set: &Set| set.numbering == Numbering::Kind && set.kind == Some(kind);
        self.list.iter().rposition(is_it).map(|number| SetId(number as u32))
    }

    /// Gives each subset the numbers of the sets that contain it. Of equal sets, the first counts as the larger.
    pub fn number_members(&mut self) {
        let mut ids: Vec<_> = self.iter().map(|(id, _)| id).collect();
        ids.sort_by_key(|&id| Reverse(self[id].members.len()));
        for id in ids {
            let set = &self[id];
            let Some(first) = set.members.first().filter(|_| set.numbering != Numbering::Rows) else {
                continue;
            };
            let numbers_in = |(root, _): (SetId, i64)| {
                let larger = Some(&self[root]).filter(|it| it.roots() == [root])?;
                Some((
                    root,
                    set.members.iter().map(|member| larger.number(member)).collect::<Option<Vec<_>>>()?,
                ))
            };
            let containing: Vec<_> = self.with_member(first, usize::MAX).filter_map(numbers_in).collect();
            let (numbers, numbering) = match containing.first() {
                None if set.is_numeric() => continue,
                None => (set.numbers.clone(), Numbering::Positions { roots: smallvec![id], doubt: None }),
                Some((_, numbers)) => {
                    let roots = containing.iter().filter(|it| it.1 == *numbers).map(|it| it.0).collect();
                    let rival = containing.iter().find(|it| it.1 != *numbers).map(|it| Doubt::Rival(it.0));
                    let is_renumbered = set.is_numeric() && !set.numbers.iter().eq(numbers.iter().copied());
                    let doubt = if is_renumbered { Some(Doubt::Labels) } else { rival };
                    (Extent::of(numbers.clone()), Numbering::Positions { roots, doubt })
                }
            };
            let set = &mut self.list[id.0 as usize];
            if set.is_numeric() {
                *set = Set::of(&set.name.clone(), std::mem::take(&mut set.members), numbers, numbering);
            } else {
                (set.numbers, set.numbering) = (numbers, numbering);
            }
        }
    }

    /// The first of the largest sets that have all the members of `set`.
    pub fn largest(&self, set: SetId) -> SetId {
        self[set].roots().first().copied().unwrap_or(set)
    }

    /// A set that numbers its members as both of these do, if they are related. Any two sets of numbers are, unless they differ in kind.
    pub fn common(&self, a: SetId, b: SetId) -> Option<SetId> {
        let shared_root = || self[a].roots().iter().copied().find(|root| self[b].roots().contains(root));
        match (self[a].kind, self[b].kind) {
            _ if a == b => Some(a),
            _ if !self[a].is_numeric() || !self[b].is_numeric() => shared_root(),
            (Some(own), Some(other)) => self.of_kind(own).filter(|_| own == other),
            (None, Some(_)) => Some(b),
            _ => Some(a),
        }
    }

    /// Whether one of them has a member of this `name`.
    pub fn has_member(&self, name: &str) -> bool {
        self.with_member(name, usize::MAX).next().is_some()
    }

    /// The sets defined `before` an offset that have a member of this `name`, in order, each with its number there.
    pub fn with_member(&self, name: &str, before: usize) -> impl Iterator<Item = (SetId, i64)> {
        let indexed = self.by_member.get(&*normalised(name)).into_iter().flatten();
        let mut ids: SmallVec<[_; 4]> = indexed.chain(&self.large).copied().collect();
        ids.sort_unstable();
        ids.retain(|id| self.defined_at[id.0 as usize] < before);
        ids.into_iter().filter_map(move |id| Some((id, self[id].number(name)?)))
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// In order of definition, with the computed sets last.
    pub fn iter(&self) -> impl Iterator<Item = (SetId, &Set)> {
        (0..).map(SetId).zip(&self.list).filter(|(_, set)| set.numbering != Numbering::Kind)
    }

    pub fn named(&self, name: &str) -> Option<SetId> {
        self.by_name.get(name).copied()
    }

    /// The set of the subscript at `position`, in the array `base`.
    pub fn of_subscript(&self, base: &str, position: usize) -> Option<SetId> {
        *self.signatures.get(base)?.subscripts.get(position)?
    }

    /// The set of the values of a variable, or of an array.
    pub fn of_values(&self, base: &str) -> Option<SetId> {
        self.signatures.get(base)?.values
    }

    /// For each member that a `line` of a printed answer names, as in `x[1,2] 3  # Ann, Mon: early`: the number that is written
    /// for it, its position in its set from 1, and its own number.
    pub fn printed_members(&self, line: &str) -> Option<Vec<(i64, i64, i64)>> {
        let (assignment, mut labels) = line.split_once("  # ")?;
        let mut parts = assignment.split(['[', ',', ']', ' ']).filter(|part| !part.is_empty());
        let base = parts.next()?;
        let numbers: Vec<i64> = parts.map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let mut sets: Vec<_> =
            (0..numbers.len().checked_sub(1)?).map(|at| self.of_subscript(base, at)).collect();
        // Without a set among the subscripts, the comment has only the value.
        let skipped = if sets.iter().any(Option::is_some) { 0 } else { sets.len() };
        sets.push(self.of_values(base));
        let mut members = Vec::new();
        for (set, written) in sets.into_iter().zip(numbers).skip(skipped) {
            // A label may have a separator in it.
            let mut ends = labels.match_indices([',', ':']).map(|(at, _)| at).chain([labels.len()]);
            let end = ends.find(|&end| set.is_none_or(|set| self[set].position(&labels[..end]).is_some()));
            let Some(end) = end else { break };
            if let Some((set, at)) =
                set.and_then(|set| Some((&self[set], self[set].position(&labels[..end])?)))
            {
                members.push((written, at as i64 + 1, set.numbers.at(at)));
            }
            labels = labels.get(end + 2..).unwrap_or_default();
        }
        Some(members)
    }

    /// Leaves out the indexes that have no name.
    pub fn name_indexes<'a>(
        &'a self,
        text: &'a Text,
        indexes: impl Iterator<Item = (LoopIndex, i64)>,
    ) -> Vec<NamedIndex<'a>> {
        let named = |(LoopIndex { name, set }, value)| NamedIndex {
            name: &text[name],
            value,
            member: set.and_then(|set| self[set].member(value)),
        };
        indexes.filter(|(index, _)| index.name.len() > 0).map(named).collect()
    }
}

impl std::ops::Index<SetId> for Sets {
    type Output = Set;

    fn index(&self, id: SetId) -> &Set {
        &self.list[id.0 as usize]
    }
}

/// A list such as `i = 1, d = Mon` between two texts, or nothing if there are no indexes.
pub(crate) fn list_indexes<'a>(
    before: &str,
    indexes: impl IntoIterator<Item = NamedIndex<'a>>,
    after: &str,
) -> String {
    let show = |NamedIndex { name, value, member }| match member {
        Some(member) => format!("{name} = {member}"),
        None => format!("{name} = {value}"),
    };
    let list = indexes.into_iter().map(show).collect::<Vec<_>>().join(", ");
    if list.is_empty() { list } else { format!("{before}{list}{after}") }
}
