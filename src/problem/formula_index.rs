//! Finds the definition that a formula has already been given.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Arguments, DefinitionId, Functions, TemplateId};

/// So many short formulas are held whole, and finding one of them visits no list. The others take a fifth of the room.
const MAX_WHOLE: usize = 50_000;

#[derive(Default)]
pub(super) struct FormulaIndex {
    /// The packed arguments have zeros after them. That makes no two alike, since they say themselves where they end.
    whole: HashMap<(TemplateId, [u8; 16]), DefinitionId>,
    others: HashTable<DefinitionId>,
    /// The same, in order.
    listed: Vec<DefinitionId>,
    hasher: RandomState,
}

impl FormulaIndex {
    /// For a new formula, it gives the next definition of `functions`, which the caller must then add.
    ///
    /// Among very many, a formula that `is_small` passes for new. Evaluating it again is quicker than fetching its table
    /// from a far place in memory.
    #[inline]
    pub fn find_or_add(
        &mut self,
        functions: &Functions,
        template: TemplateId,
        arguments: Arguments,
        is_small: impl FnOnce() -> bool,
    ) -> DefinitionId {
        let (next, mut short) = (DefinitionId(functions.definitions.len() as u32), [0; 16]);
        if let Some(start) = short.get_mut(..arguments.0.len()) {
            start.copy_from_slice(arguments.0);
            if let Some(&known) = self.whole.get(&(template, short)) {
                return known;
            } else if self.whole.len() < MAX_WHOLE {
                self.whole.insert((template, short), next);
                return next;
            } else if is_small() {
                return next;
            }
        }
        if self.others.len() == self.others.capacity() {
            self.grow(functions);
        }
        let (key, hash) =
            ((template.0, arguments.0), |id: &_| self.hasher.hash_one(functions.body_and_arguments(*id)));
        let entry =
            self.others.entry(self.hasher.hash_one(key), |&id| functions.body_and_arguments(id) == key, hash);
        *entry.or_insert_with(|| *self.listed.push_mut(next)).get()
    }

    /// Starting afresh goes through the definitions in order, and needs no room for the old table.
    #[cold]
    fn grow(&mut self, functions: &Functions) {
        self.others = HashTable::new();
        self.others = HashTable::with_capacity(16 + 2 * self.listed.len());
        let hash = |id: &_| self.hasher.hash_one(functions.body_and_arguments(*id));
        for id in &self.listed {
            self.others.insert_unique(hash(id), *id, hash);
        }
    }
}
