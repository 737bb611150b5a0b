//! Gives back the rows of any table, computing again the parts that were not kept.

use std::cell::Cell;
use std::ops::ControlFlow;

use super::network::Network;
use super::table::{Part, PartRows, range_of_part};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::base::tuning::{Quota, Tuning};
use crate::cp;
use crate::expr::math::Cost;
use crate::problem::{Definition, DefinitionId};
use crate::vm::Formulas;
use crate::vm::diagram::{CounterRange, Diagram, End, Explorer};
use crate::vm::run::{Layout, Machine, Program};

/// One thread's state.
pub(crate) struct Replay<'a> {
    network: &'a Network,
    tuning: &'a Tuning,
    formulas: Formulas<'a>,
    explorer: Explorer<'a>,
    /// The latest program, and the definition that it is for.
    program: Option<(DefinitionId, Program)>,
    /// The latest diagram that is a multiple of another.
    multiple: Diagram,
}

/// A formula gave other results the second time. Only a library function that breaks the rule against
/// side effects can cause this.
pub(crate) struct Unrepeatable;

impl Unrepeatable {
    pub fn at(self, line: Span) -> Finding {
        cp::unrepeatable(line)
    }
}

impl<'a> Replay<'a> {
    pub fn new(network: &'a Network, tuning: &'a Tuning) -> Self {
        let explorer = Explorer::new(Machine::new(tuning.isa, &network.problem.library), tuning.pruning);
        let (formulas, multiple) = (Formulas::new(&network.problem), Diagram::default());
        Self { network, tuning, formulas, explorer, program: None, multiple }
    }

    /// The diagram of one part. `layout` and `parts` are those of `definition`.
    pub fn diagram<'b>(
        &'b mut self,
        definition: DefinitionId,
        layout: &Layout,
        parts: &'b [Part],
        part: usize,
    ) -> Result<&'b Diagram, Unrepeatable> {
        match &parts[part].rows {
            PartRows::Kept(diagram) => Ok(diagram),
            PartRows::Multiple(core, scaling) => {
                self.multiple.set_to_multiple(core, *scaling);
                Ok(&self.multiple)
            }
            PartRows::Dropped { .. } => self.explore(definition, layout, &range_of_part(parts, part)),
        }
    }

    /// Computes any range of the table of `definition` again.
    pub fn explore(
        &mut self,
        definition: DefinitionId,
        layout: &Layout,
        range: &CounterRange,
    ) -> Result<&Diagram, Unrepeatable> {
        let program = match (self.program.take(), self.network.problem.functions.definition(definition)) {
            (Some((latest, program)), _) if latest == definition => program,
            (_, Definition::Formula(formula)) => self.formulas.compile(formula, layout.max_lanes()),
            _ => unreachable!("only formulas have parts"),
        };
        let end = self.explorer.explore(&program, range, Quota::UNLIMITED, self.tuning.part.work);
        self.program = Some((definition, program));
        if matches!(end, End::Finished) { Ok(self.explorer.diagram()) } else { Err(Unrepeatable) }
    }

    /// Sets the cost of each row in `costs`, which has one for every tuple.
    pub fn fill_rows(&mut self, definition: DefinitionId, costs: &mut [u64]) -> Result<(), Finding> {
        let (network, costs) = (self.network, Cell::from_mut(costs).as_slice_of_cells());
        let sizes: Vec<_> = network.problem.sizes(definition).collect();
        let position = |tuple: &[u32]| {
            tuple
                .iter()
                .zip(&sizes)
                .fold(0, |position, (&index, &size)| position * size as usize + index as usize)
        };
        let (Some(table), Some((layout, parts))) =
            (network.tables.get(definition), network.parts(definition))
        else {
            return self
                .for_each_row(definition, |tuple, cost| costs[position(tuple)].set(cost.or(network.ub)));
        };
        let (mut first, mut rows) = (Vec::new(), 0);
        let unrepeatable =
            || Unrepeatable.at(network.problem.span(network.problem.functions.first_user(definition).origin));
        for part in 0..parts.len() {
            let diagram = self.diagram(definition, &layout, parts, part).map_err(|_| unrepeatable())?;
            _ = diagram.walk(&layout, table.default, None, |counter, _, batch| {
                layout.tuple_at(counter, 0, &mut first);
                let lanes = &costs[position(&first)..][..layout.lanes_at(counter)];
                rows += batch
                    .for_each_row(0, lanes, table.default, |lane, cost| lane.set(cost.or(network.ub)))
                    as u64;
                ControlFlow::Continue(())
            });
        }
        if rows == table.rows { Ok(()) } else { Err(unrepeatable()) }
    }

    /// Visits the rows of a table, the plain way.
    pub fn for_each_row(
        &mut self,
        definition: DefinitionId,
        mut visit: impl FnMut(&[u32], Cost),
    ) -> Result<(), Finding> {
        let (network, function) = (self.network, self.network.problem.functions.first_user(definition));
        let Some(table) = network.tables.get(definition) else { return Ok(()) };
        if let Some(rows) = table.row_list() {
            rows.for_each(function.scope.len(), visit);
        } else if let Some((layout, parts)) = network.parts(definition) {
            let unrepeatable = || Unrepeatable.at(network.problem.span(function.origin));
            let mut rows = 0;
            for part in 0..parts.len() {
                let diagram = self.diagram(definition, &layout, parts, part).map_err(|_| unrepeatable())?;
                diagram.for_each_row(&layout, table.default, |tuple, cost| {
                    rows += 1;
                    visit(tuple, cost);
                });
            }
            if rows != table.rows {
                return Err(unrepeatable());
            }
        }
        Ok(())
    }
}
