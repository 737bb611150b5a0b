//! Finds the definition that a formula has already been given.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Arguments, DefinitionId, Functions, TemplateId};

/// So many short formulas are held whole, and finding one of them visits no list. The others take a fifth of the room.
const MAX_WHOLE: usize = if cfg!(test) { 3 } else { 50_000 };

#[derive(Default)]
pub(super) struct FormulaIndex {
    /// The packed arguments have zeros after them. That makes no two alike, since they say themselves where they end.
    whole: HashMap<(TemplateId, [u8; 16]), DefinitionId>,
    others: HashTable<DefinitionId>,
    hasher: RandomState,
}

impl FormulaIndex {
    /// For a new formula, it gives the next definition of `functions`, which the caller must then add.
    #[inline]
    pub fn find_or_add(
        &mut self,
        functions: &Functions,
        template: TemplateId,
        arguments: Arguments,
    ) -> DefinitionId {
        let (next, mut short) = (DefinitionId(functions.definitions.len() as u32), [0; 16]);
        if let Some(start) = short.get_mut(..arguments.0.len()) {
            start.copy_from_slice(arguments.0);
            if self.whole.len() < MAX_WHOLE {
                return *self.whole.entry((template, short)).or_insert(next);
            } else if let Some(&known) = self.whole.get(&(template, short)) {
                return known;
            }
        }
        if self.others.len() == self.others.capacity() {
            self.grow(functions);
        }
        let (key, hash) =
            ((template.0, arguments.0), |id: &_| self.hasher.hash_one(functions.body_and_arguments(*id)));
        *self
            .others
            .entry(self.hasher.hash_one(key), |&id| functions.body_and_arguments(id) == key, hash)
            .or_insert(next)
            .get()
    }

    /// Starting afresh goes through the definitions in order, and needs no room for the old table.
    #[cold]
    fn grow(&mut self, functions: &Functions) {
        self.others = HashTable::new();
        // A model that has had many different formulas is likely to go on so.
        let count = functions.definitions.len();
        let expected = if count < MAX_WHOLE { 0 } else { functions.definitions.capacity() };
        self.others = HashTable::with_capacity(expected.max(16 + count * 3 / 2));
        let hash = |id: &_| self.hasher.hash_one(functions.body_and_arguments(*id));
        for id in functions.definition_ids() {
            self.others.insert_unique(hash(&id), id, hash);
        }
    }
}
