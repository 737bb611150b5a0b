//! Which functions have one table between them.

use foldhash::HashMap;
use sha2::{Digest, Sha256};

use crate::base::diagnostic::Finding;
use crate::base::tuning::Tuning;
use crate::cp::inputs::Inputs;
use crate::tabulate::{Replay, Tabulated};

/// The solver keeps tables of up to this arity whole, and larger ones as rows.
pub(super) const MAX_DENSE_ARITY: usize = 3;

#[derive(Default)]
pub(crate) struct Sharing {
    groups: Vec<Group>,
    /// Empty if nothing is shared.
    group_of: Vec<Option<u32>>,
}

/// Functions with one table.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    pub first: usize,
    pub last: usize,
    /// As the solver numbers shared tables, from 1.
    pub number: u32,
}

impl Sharing {
    pub(super) fn find(
        inputs: &Inputs,
        functions: &Tabulated,
        ub: u64,
        share_identical: bool,
        tuning: &Tuning,
    ) -> Result<Self, Finding> {
        let mut sharing = Self::default();
        if !share_identical && inputs.outline.shared.is_empty() {
            return Ok(sharing);
        }
        let identical =
            if share_identical { Some(identical_tables(inputs, functions, tuning)?) } else { None };
        // The function that stands for all those with its table, if the solver would count that as shared.
        let leader = |function: usize| {
            let (table, arity) = (functions.table(function)?, functions.scope(function).len());
            let is_ignored =
                arity == 0 || arity > MAX_DENSE_ARITY && table.rows == 0 && table.default.or(ub) == 0;
            let declared =
                functions.shared(function).map(|number| inputs.outline.shared[number as usize].constraint);
            let found = identical
                .as_ref()
                .filter(|_| table.rows > 0)
                .map(|identical| identical[functions.owner(function)]);
            found.or(declared).filter(|_| !is_ignored)
        };
        let mut is_shared = vec![false; functions.len()];
        let mut is_seen = is_shared.clone();
        for (function, leader) in
            (0..functions.len()).filter_map(|function| Some((function, leader(function)?)))
        {
            is_shared[leader] |=
                std::mem::replace(&mut is_seen[leader], true) || functions.shared(function).is_some();
        }

        let mut group_by_leader = HashMap::default();
        for function in 0..functions.len() {
            let group = leader(function).filter(|&leader| is_shared[leader]).map(|leader| {
                let next = sharing.groups.len() as u32;
                let group = *group_by_leader.entry(leader).or_insert(next);
                sharing.groups.extend((group == next).then_some(Group {
                    first: function,
                    last: function,
                    number: next + 1,
                }));
                sharing.groups[group as usize].last = function;
                group
            });
            sharing.group_of.push(group);
        }
        Ok(sharing)
    }

    #[inline]
    pub fn group(&self, function: usize) -> Option<Group> {
        Some(self.groups[(*self.group_of.get(function)?)? as usize])
    }
}

/// For each function that owns a table, the first owner of one with the same sizes, default and rows.
fn identical_tables(inputs: &Inputs, functions: &Tabulated, tuning: &Tuning) -> Result<Vec<usize>, Finding> {
    let mut alike = HashMap::<_, Vec<usize>>::default();
    for owner in (0..functions.len()).filter(|&function| functions.owner(function) == function) {
        if let Some(table) = functions.table(owner) {
            let sizes: Vec<_> = inputs.outline.variables.sizes(functions.scope(owner)).collect();
            alike.entry((sizes, table.default, table.rows)).or_default().push(owner);
        }
    }
    let mut first: Vec<_> = (0..functions.len()).collect();
    let mut replay = Replay::new(inputs, tuning, functions);
    for owners in alike.into_values().filter(|owners| owners.len() > 1) {
        let mut by_digest = HashMap::default();
        for owner in owners {
            let mut digest = Sha256::new();
            let hashed = replay.for_each_row(owner, |tuple, cost| {
                digest.update(bytemuck::cast_slice::<_, u8>(tuple));
                digest.update(cost.ordinal().to_le_bytes());
            });
            hashed.map_err(|unrepeatable| unrepeatable.at(inputs.outline.constraints[owner].line))?;
            first[owner] = *by_digest.entry(digest.finalize()).or_insert(owner);
        }
    }
    Ok(first)
}
