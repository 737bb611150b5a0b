//! What the threads that write share.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};

use foldhash::HashMap;

use super::dialect::Dialect;
use crate::base::Options;
use crate::base::diagnostic::Finding;
use crate::base::parallel::lock;
use crate::base::tuning::Tuning;
use crate::problem::DefinitionId;
use crate::tabulate::{Body, Network, PartRows, Table, Unrepeatable};

/// A guess at the text of one index or cost.
const BYTES_PER_FIELD: u64 = 4;

pub(super) struct WriteContext<'a> {
    pub network: &'a Network,
    pub dialect: &'a dyn Dialect,
    pub options: &'a Options,
    pub tuning: &'a Tuning,
    /// The rows of the whole output, as tabulating has counted them.
    pub rows: u64,
    /// The text of the rows of tables that are written several times. Whichever thread gets there first renders it.
    pub rendered: HashMap<DefinitionId, OnceLock<Vec<u8>>>,
    pub rows_written: AtomicU64,
    /// The first formula that was an error when it was evaluated again.
    pub unrepeatable: Mutex<Option<DefinitionId>>,
}

impl<'a> WriteContext<'a> {
    pub fn new(
        network: &'a Network,
        dialect: &'a dyn Dialect,
        options: &'a Options,
        tuning: &'a Tuning,
    ) -> Self {
        let functions = &network.problem.functions;
        let (mut rows, mut rendered, mut budget) = (0_u64, HashMap::default(), tuning.rendered_bytes as u64);
        let mut uses = vec![0_u8; functions.definition_ids().len()];
        for (number, function) in functions.iter().enumerate() {
            let Some(table) =
                network.tables.get(function.definition).filter(|_| dialect.has_own_rows(number))
            else {
                continue;
            };
            rows = rows.wrapping_add(table.rows);
            // Listed rows are written about as fast as they could be copied.
            if table.row_list().is_none() && !is_large(&table, tuning) {
                let uses = &mut uses[function.definition.index()];
                *uses = uses.saturating_add(1);
                let bytes = table.rows * (function.scope.len() as u64 + 1) * BYTES_PER_FIELD;
                if *uses == 2 && bytes <= budget {
                    budget -= bytes;
                    rendered.insert(function.definition, OnceLock::new());
                }
            }
        }
        Self {
            network,
            dialect,
            options,
            tuning,
            rows,
            rendered,
            rows_written: 0.into(),
            unrepeatable: Mutex::default(),
        }
    }

    /// Fails if the second evaluation of a formula gave other rows: a library function has side effects.
    pub fn check_rows(&self) -> Result<(), Finding> {
        let problem = &self.network.problem;
        if let Some(definition) = *lock(&self.unrepeatable) {
            Err(Unrepeatable.at(problem.span(problem.functions.first_user(definition).origin)))
        } else if self.rows_written.load(Relaxed) != self.rows {
            Err(Unrepeatable.at(problem.outline.name))
        } else {
            Ok(())
        }
    }
}

/// Whether threads should share the rows of `table`, or the work of computing them again.
#[inline]
pub(super) fn is_large(table: &Table, tuning: &Tuning) -> bool {
    let is_slow_to_replay = match &table.body {
        Body::Parts { parts, .. } => {
            parts.len() > 1 && parts.iter().any(|part| matches!(part.rows, PartRows::Dropped { .. }))
        }
        _ => false,
    };
    table.rows > tuning.job_rows || is_slow_to_replay
}
