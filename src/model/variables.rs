//! The variables and constants, by name.

use std::hash::BuildHasher;
use std::ops::Index;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Domain, Flaw};
use crate::diagnostic::{Problem, nearest, quote};
use crate::source::{Span, Text};

/// Numbers variables and constants alike, in order of definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct VariableId(pub u32);

#[derive(Debug)]
pub(crate) struct Variable {
    /// In its definition.
    pub name: Span,
    /// Equal domains have the same number.
    pub domain: u32,
    /// Its number in the output. A constant has none.
    pub index: Option<u32>,
}

#[derive(Debug, Default)]
pub(crate) struct Variables {
    all: Vec<Variable>,
    /// Those that have an index.
    indexed: Vec<VariableId>,
    domains: Vec<Domain>,
    hasher: RandomState,
    by_name: HashTable<VariableId>,
    by_values: HashTable<u32>,
}

impl Variables {
    /// No `values` mark a name whose definition has an error, so that its uses raise no more.
    pub(super) fn define(&mut self, text: &Text, name: Span, values: &[f64]) {
        let Self { all, domains, hasher, .. } = self;
        let hash = |values: &[f64]| hasher.hash_one(bytemuck::cast_slice::<_, u8>(values));
        let values_of = |&domain: &u32| &domains[domain as usize].values()[..];
        let entry = self.by_values.entry(
            hash(values),
            |known| values_of(known) == values,
            |known| hash(values_of(known)),
        );
        let domain = *entry.or_insert(domains.len() as u32).get();
        if domain as usize == domains.len() {
            domains.push(Domain::new(values));
        }

        let id = VariableId(all.len() as u32);
        all.push(Variable { name, domain, index: (values.len() > 1).then_some(self.indexed.len() as u32) });
        self.indexed.extend((values.len() > 1).then_some(id));
        let hash = |id: &VariableId| hasher.hash_one(text[all[id.0 as usize].name].as_bytes());
        self.by_name.insert_unique(hash(&id), id, hash);
    }

    /// Takes back the last definition, which must be of a constant.
    pub(super) fn forget_last_constant(&mut self, text: &Text) {
        if let Some(constant) = self.all.pop()
            && let Ok(entry) =
                self.by_name.find_entry(self.hasher.hash_one(text[constant.name].as_bytes()), |id| {
                    id.0 as usize == self.all.len()
                })
        {
            entry.remove();
        }
    }

    /// Wherever it is defined.
    #[inline]
    pub fn named(&self, text: &Text, name: &str) -> Option<VariableId> {
        let (content, name) = (text.as_str().as_bytes(), name.as_bytes());
        let is_it = |&id: &VariableId| &content[self[id].name.start..self[id].name.end] == name;
        self.by_name.find(self.hasher.hash_one(name), is_it).copied()
    }

    /// The variable that `name` means where it stands.
    #[inline]
    pub fn resolve(&self, text: &Text, name: Span) -> Result<VariableId, Flaw> {
        match self.named(text, &text[name]) {
            Some(id) if self[id].name.start >= name.start => Err(Flaw::Undefined(vec![name])),
            Some(id) if self[id].index.is_none() && self.domain(id).size() == 0 => Err(Flaw::Consequence),
            Some(id) => Ok(id),
            None => Err(Flaw::Undefined(vec![name])),
        }
    }

    /// Fails with all the names that are undefined.
    pub fn resolve_all(
        &self,
        text: &Text,
        names: impl Iterator<Item = Span>,
    ) -> Result<Vec<VariableId>, Flaw> {
        let (mut ids, mut undefined, mut broken) = (Vec::new(), Vec::new(), false);
        for name in names {
            match self.resolve(text, name) {
                Ok(id) => ids.push(id),
                Err(Flaw::Consequence) => broken = true,
                Err(_) => undefined.push(name),
            }
        }
        match (undefined.is_empty(), broken) {
            (false, _) => Err(Flaw::Undefined(undefined)),
            (true, true) => Err(Flaw::Consequence),
            (true, false) => Ok(ids),
        }
    }

    /// Describes a use of `name`, which is not a variable at that point.
    pub fn undefined(&self, text: &Text, name: Span) -> Problem {
        let problem = Problem::new(name, format!("undefined variable {}", quote(&text[name])));
        if let Some(late) = self.named(text, &text[name]) {
            let line = text.name_line(self[late].name.start, name.start);
            return problem.help(format!("it is defined too late, on {line}: move that line up"));
        }
        match self.nearest(text, &text[name]) {
            Some(other) => problem.help(format!("did you mean `{other}`?")),
            None => problem.help("define it above this line, as its name followed by its values"),
        }
    }

    pub fn nearest<'a>(&self, text: &'a Text, name: &str) -> Option<&'a str> {
        let usable = self.ids().filter(|&id| self.domain(id).size() > 0);
        nearest(name, usable.map(|id| &text[self[id].name]))
    }

    #[inline]
    pub fn domain(&self, id: VariableId) -> &Domain {
        &self.domains[self[id].domain as usize]
    }

    /// Variables and constants.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = VariableId> + use<> {
        (0..self.all.len() as u32).map(VariableId)
    }

    /// The variables that are not constants, by index.
    pub fn indexed(&self) -> &[VariableId] {
        &self.indexed
    }

    /// The domain sizes of the variables with these indexes.
    pub fn sizes(&self, scope: &[u32]) -> impl Iterator<Item = u32> {
        scope.iter().map(|&index| self.domain(self.indexed[index as usize]).size())
    }

    /// The indexes of those of `ids` that have one.
    pub fn indexes(&self, ids: &[VariableId]) -> impl Iterator<Item = u32> {
        ids.iter().filter_map(|&id| self[id].index)
    }
}

impl Index<VariableId> for Variables {
    type Output = Variable;

    #[inline]
    fn index(&self, id: VariableId) -> &Variable {
        &self.all[id.0 as usize]
    }
}

/// The position of the first of `ids` that repeats an earlier one.
pub(super) fn first_repeat(ids: &[VariableId]) -> Option<usize> {
    if ids.len() <= 16 {
        return (1..ids.len()).find(|&position| ids[..position].contains(&ids[position]));
    }
    let mut seen = foldhash::HashSet::default();
    ids.iter().position(|id| !seen.insert(id))
}
