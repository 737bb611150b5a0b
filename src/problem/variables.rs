//! The variables and constants, by name.

use std::hash::BuildHasher;
use std::ops::Index;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::Domain;
use crate::base::diagnostic::nearest;
use crate::base::source::{Span, Text};
use crate::cp::ConstraintError;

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
    by_name: HashTable<(Abbreviation, VariableId)>,
    by_values: HashTable<u32>,
}

/// The first seven bytes of a name. For a short name, that is all of it, and a look-up need not visit the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Abbreviation(u64);

impl Abbreviation {
    const BYTES: usize = 7;

    /// Gives `None` if `name` is too long to be told from all others, or too near the end of `text`.
    #[inline(always)]
    pub fn whole(text: &[u8], name: Span) -> Option<Self> {
        let word =
            u64::from_le_bytes(*text[name.start..].first_chunk().filter(|_| name.len() <= Self::BYTES)?);
        Some(Self(word & ((1 << (8 * name.len())) - 1)))
    }

    /// Returns it with the hash of `name`, which lies in `text`.
    #[inline(always)]
    fn of(text: &[u8], name: Span, hasher: &RandomState) -> (Self, u64) {
        let bytes = &text[name.start..name.end];
        // The top byte tells a long name from a short one with the same start.
        let start = || {
            bytes
                .iter()
                .take(Self::BYTES)
                .rev()
                .fold(u64::from(bytes.len() > Self::BYTES), |word, &byte| word << 8 | u64::from(byte))
        };
        let abbreviation = Self::whole(text, name).unwrap_or_else(|| Self(start()));
        (
            abbreviation,
            if name.len() <= Self::BYTES { hasher.hash_one(abbreviation.0) } else { hasher.hash_one(bytes) },
        )
    }
}

impl Variables {
    /// No `values` mark a name whose definition has an error, so that its uses raise no more.
    pub(crate) fn define(&mut self, text: &Text, name: Span, values: &[f64]) {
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
        let abbreviate =
            |id: VariableId| Abbreviation::of(text.as_str().as_bytes(), all[id.0 as usize].name, hasher);
        let (abbreviation, hash) = abbreviate(id);
        self.by_name.insert_unique(hash, (abbreviation, id), |&(_, id)| abbreviate(id).1);
    }

    /// Takes back the last definition, which must be of a constant.
    pub(crate) fn forget_last_constant(&mut self, text: &Text) {
        if let Some(constant) = self.all.pop()
            && let Ok(entry) = self.by_name.find_entry(
                Abbreviation::of(text.as_str().as_bytes(), constant.name, &self.hasher).1,
                |(_, id)| id.0 as usize == self.all.len(),
            )
        {
            entry.remove();
        }
    }

    /// Wherever it is defined.
    pub fn named(&self, text: &Text, name: &str) -> Option<VariableId> {
        self.find(text, name.as_bytes(), Span::new(0, name.len()))
    }

    /// `name` lies in `holder`, which need not be the model's text.
    #[inline(always)]
    fn find(&self, text: &Text, holder: &[u8], name: Span) -> Option<VariableId> {
        let (wanted, hash) = Abbreviation::of(holder, name, &self.hasher);
        let is_it = |&(abbreviation, id): &_| {
            abbreviation == wanted
                && (name.len() <= Abbreviation::BYTES
                    || text[self[id].name].as_bytes() == &holder[name.start..name.end])
        };
        self.by_name.find(hash, is_it).map(|&(_, id)| id)
    }

    /// The variable that `name` means where it stands.
    #[inline(always)]
    pub fn resolve(&self, text: &Text, name: Span) -> Result<VariableId, ConstraintError> {
        match self.find(text, text.as_str().as_bytes(), name) {
            Some(id) if self[id].name.start >= name.start => Err(ConstraintError::undefined(name)),
            Some(id) if self[id].index.is_none() && self.domain(id).size() == 0 => {
                Err(ConstraintError::Consequence)
            }
            Some(id) => Ok(id),
            None => Err(ConstraintError::undefined(name)),
        }
    }

    /// Fails with all the names that are undefined.
    pub fn resolve_all(
        &self,
        text: &Text,
        names: impl Iterator<Item = Span>,
    ) -> Result<Vec<VariableId>, ConstraintError> {
        let (mut ids, mut undefined, mut broken) = (Vec::new(), Vec::new(), false);
        for name in names {
            match self.resolve(text, name) {
                Ok(id) => ids.push(id),
                Err(ConstraintError::Consequence) => broken = true,
                Err(_) => undefined.push(name),
            }
        }
        match (undefined.is_empty(), broken) {
            (false, _) => Err(ConstraintError::Undefined(undefined)),
            (true, true) => Err(ConstraintError::Consequence),
            (true, false) => Ok(ids),
        }
    }

    /// The variable of which `name` may be a misspelling.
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
pub(crate) fn first_repeat(ids: &[VariableId]) -> Option<usize> {
    if ids.len() <= 16 {
        return (1..ids.len()).find(|&position| ids[..position].contains(&ids[position]));
    }
    let mut seen = foldhash::HashSet::default();
    ids.iter().position(|id| !seen.insert(id))
}
