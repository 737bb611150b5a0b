//! Decides which functions are written as one shared table.
//!
//! A `shared` formula and its reuses always are. With `--share`, so are any tables that turn out to be identical.

use foldhash::HashMap;
use sha2::{Digest, Sha256};

use super::network::Network;
use super::replay::Replay;
use crate::base::diagnostic::Finding;
use crate::base::tuning::Tuning;
use crate::problem::{CostFunction, DefinitionId, MAX_DENSE_ARITY};

#[derive(Default)]
pub(crate) struct Sharing {
    groups: Vec<Group>,
    /// By function. It is empty if nothing is shared.
    group_of: Vec<Option<u32>>,
}

/// The functions that have one table.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    pub first: usize,
    pub last: usize,
    /// The solver numbers shared tables from 1, in order.
    pub number: u32,
}

/// What the functions of a group have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// The number of a `shared` formula.
    Declared(u32),
    /// The first definition with this table.
    Identical(DefinitionId),
}

impl Sharing {
    pub fn find(network: &Network, share_identical: bool, tuning: &Tuning) -> Result<Self, Finding> {
        let mut sharing = Self::default();
        if !share_identical && network.problem.outline.shared.is_empty() {
            return Ok(sharing);
        }
        let first_identical = if share_identical { Some(first_identical(network, tuning)?) } else { None };
        let functions = network.problem.functions.iter();
        let keys = functions.clone().map(|function| key(network, function, first_identical.as_deref()));

        // A table is shared if it is declared so, or has a second function.
        let mut is_shared = HashMap::default();
        for (function, key) in functions.zip(keys.clone()) {
            if let Some(key) = key {
                let is_declared = declared(network, function).is_some();
                is_shared.entry(key).and_modify(|is_shared| *is_shared = true).or_insert(is_declared);
            }
        }
        let mut group_of_key = HashMap::default();
        for (function, key) in keys.enumerate() {
            let group = key.filter(|key| is_shared[key]).map(|key| {
                let next = sharing.groups.len() as u32;
                let group = *group_of_key.entry(key).or_insert(next);
                if group == next {
                    sharing.groups.push(Group { first: function, last: function, number: next + 1 });
                }
                sharing.groups[group as usize].last = function;
                group
            });
            sharing.group_of.push(group);
        }
        Ok(sharing)
    }

    #[inline]
    pub fn group(&self, function: usize) -> Option<Group> {
        let group = self.group_of.get(function).copied().flatten()?;
        Some(self.groups[group as usize])
    }
}

/// Gives `None` for a function that is to be written in full.
fn key(network: &Network, function: CostFunction, first_identical: Option<&[DefinitionId]>) -> Option<Key> {
    let (table, arity) = (network.tables.get(function.definition)?, function.scope.len());
    // The solver would not give these a number.
    let is_zero = table.rows == 0 && table.default.or(network.ub) == 0;
    if arity == 0 || arity > MAX_DENSE_ARITY && is_zero {
        return None;
    }
    match first_identical {
        Some(first) if table.rows > 0 => Some(Key::Identical(first[function.definition.index()])),
        _ => declared(network, function).map(Key::Declared),
    }
}

/// The `shared` formula whose table `function` has. A reuse at another priority has other costs, so priorities share nothing.
fn declared(network: &Network, function: CostFunction) -> Option<u32> {
    function.shared.filter(|_| network.problem.outline.priorities.is_empty())
}

/// For each definition, the first whose table has the same domain sizes, default and rows.
fn first_identical(network: &Network, tuning: &Tuning) -> Result<Vec<DefinitionId>, Finding> {
    let problem = &network.problem;
    let mut candidates = HashMap::<_, Vec<DefinitionId>>::default();
    for definition in problem.functions.definition_ids() {
        if let Some(table) = network.tables.get(definition) {
            let sizes: Vec<_> = problem.sizes(definition).collect();
            candidates.entry((sizes, table.default, table.rows)).or_default().push(definition);
        }
    }
    let mut first: Vec<_> = problem.functions.definition_ids().collect();
    let mut replay = Replay::new(network, tuning);
    for alike in candidates.into_values().filter(|alike| alike.len() > 1) {
        let mut by_digest = HashMap::default();
        for definition in alike {
            let mut digest = Sha256::new();
            replay.for_each_row(definition, |tuple, cost| {
                digest.update(bytemuck::cast_slice::<_, u8>(tuple));
                digest.update(cost.ordinal().to_le_bytes());
            })?;
            first[definition.index()] = *by_digest.entry(digest.finalize()).or_insert(definition);
        }
    }
    Ok(first)
}
