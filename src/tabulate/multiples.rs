//! Tabulates a [core](crate::vm::Core) once, for all the formulas that are multiples of it.

use std::sync::Arc;
use std::time::Instant;

use super::store::InParts;
use super::table::{Part, PartRows};
use super::tabulator::{CoreTable, Tabulator};
use crate::base::cache::Cache;
use crate::problem::Formula;
use crate::vm::diagram::Summary;
use crate::vm::{Core, Formulas};

/// A thread forgets its cores when it has more.
const MAX_CORES: usize = 1 << 10;

/// One thread's state.
#[derive(Default)]
pub(super) struct Multiples(Cache<Core, Known, MAX_CORES>);

enum Known {
    /// Most cores never come again, and are not worth a table.
    SeenOnce,
    Unsuitable,
    Table(CoreTable),
}

impl Multiples {
    /// Gives `None` if `formula` must be evaluated itself.
    pub fn table(
        &mut self,
        formula: Formula,
        formulas: &mut Formulas,
        tabulator: &mut Tabulator,
    ) -> Option<InParts> {
        let (started, (core, scaling)) = (Instant::now(), formulas.as_multiple(formula)?);
        let Some(known) = self.0.get(&core) else {
            self.0.get_or_make(core, |_| (Known::SeenOnce, 1));
            return None;
        };
        if matches!(known, Known::SeenOnce) {
            let program = formulas.compile_core(formula, &core, tabulator.max_lanes());
            *known = tabulator.core_table(&program).map_or(Known::Unsuitable, Known::Table);
        }
        let Known::Table(CoreTable { diagram, summary, max_lanes }) = known else { return None };
        let (a, b) = (scaling.checked(summary.least?)?, scaling.checked(summary.largest)?);
        let default = scaling.checked(summary.default)?;
        let part = Part { last: Box::default(), rows: PartRows::Multiple(Arc::clone(diagram), scaling) };
        Some(InParts {
            summary: Summary { default, rows: summary.rows, largest: a.max(b), least: Some(a.min(b)) },
            time: started.elapsed(),
            max_lanes: *max_lanes,
            parts: Box::new([part]),
        })
    }
}
