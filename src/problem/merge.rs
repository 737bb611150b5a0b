//! Puts tables and keywords among formulas that were read before them. It works in place, since the formulas may be millions.

use super::functions::{StoredDefinition, StoredFunction};
use super::{DefinitionId, Functions};

impl Functions {
    /// These formulas and the tables and keywords of `given`, in the order of their lines. If one of the two is empty, the
    /// other may have both kinds.
    pub fn with_given(mut self, given: Self) -> Self {
        if self.len() == 0 || given.len() == 0 {
            return if self.len() == 0 { given } else { self };
        }
        debug_assert!(self.givens.is_empty() && given.templates.is_empty());
        // For each given function, how many formulas come before it, and the same for each given definition.
        let place = |own: &StoredFunction| self.list.partition_point(|other| other.line < own.line);
        let places: Vec<_> = given.list.iter().map(place).collect();
        let place = |own: &StoredDefinition| {
            self.definitions
                .partition_point(|other| (other.first_user as usize) < places[own.first_user as usize])
        };
        let definition_places: Vec<_> = given.definitions.iter().map(place).collect();

        let (mut list, mut scopes, mut definitions) = (Vec::new(), Vec::new(), Vec::new());
        for ((own, function), &place) in given.list.iter().zip(given.iter()).zip(&places) {
            let start = self.scopes_of_first(place);
            let definition =
                DefinitionId(own.definition.0 + definition_places[own.definition.index()] as u32);
            list.push((place, StoredFunction { definition, scope_end: start + own.scope_end, ..*own }));
            scopes.extend(function.scope.iter().map(|&variable| (start, variable)));
        }
        for (own, &place) in given.definitions.iter().zip(&definition_places) {
            let first_user = own.first_user + places[own.first_user as usize] as u32;
            let arguments_end = place.checked_sub(1).map_or(0, |last| self.definitions[last].arguments_end);
            definitions.push((place, StoredDefinition { first_user, arguments_end, ..*own }));
        }

        let before = |places: &[usize], own: usize| places.partition_point(|&place| place <= own);
        for (number, own) in self.list.iter_mut().enumerate() {
            own.definition.0 += before(&definition_places, own.definition.index()) as u32;
            own.scope_end += given.scopes_of_first(before(&places, number));
        }
        for own in &mut self.definitions {
            own.first_user += before(&places, own.first_user as usize) as u32;
        }

        // The details end at the last function that has any.
        let detailed = given.details.len().max(places.partition_point(|&place| place < self.details.len()));
        let details =
            (0..detailed).map(|at| (places[at], given.details.get(at).copied().unwrap_or_default()));
        let details: Vec<_> = details.collect();
        self.details
            .resize(self.details.len().max(details.last().map_or(0, |last| last.0)), Default::default());

        insert_all(&mut self.list, &list);
        insert_all(&mut self.details, &details);
        insert_all(&mut self.scopes, &scopes);
        insert_all(&mut self.definitions, &definitions);
        Self { givens: given.givens, ..self }
    }
}

/// Each of the `added` items goes before the one that is now at its place. The places do not fall.
fn insert_all<T: Copy>(items: &mut Vec<T>, added: &[(usize, T)]) {
    let mut end = items.len();
    items.reserve_exact(added.len());
    items.extend(added.iter().map(|it| it.1));
    for (earlier, &(place, item)) in added.iter().enumerate().rev() {
        items.copy_within(place..end, place + earlier + 1);
        (items[place + earlier], end) = (item, place);
    }
}
