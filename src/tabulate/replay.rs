//! Gives back the diagram of any part of a table, computing it again if it was not kept.

use bumpalo::Bump;

use super::table::{Part, PartRows, range_of_part};
use super::{Body, Tabulated};
use crate::awk::math::Cost;
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::base::tuning::{Quota, Tuning};
use crate::cp::formula::Formula;
use crate::cp::inputs::Inputs;
use crate::engine::diagram::{CounterRange, Diagram, End, Explorer};
use crate::engine::vm::{Layout, Machine, Program};

/// One thread's means of doing so.
pub(crate) struct Replay<'a> {
    inputs: &'a Inputs,
    tuning: &'a Tuning,
    tabulated: &'a Tabulated,
    explorer: Explorer<'a>,
    arena: Bump,
    /// The latest program, and the constraint that it is for.
    program: Option<(usize, Program)>,
}

/// A formula gave other results the second time. Only a library function that breaks the rule against
/// side effects can cause this.
pub(crate) struct Unrepeatable;

impl Unrepeatable {
    pub fn at(self, line: Span) -> Finding {
        Finding::new(line, "a formula gives different results when it is evaluated again")
            .help("the result of a library function must not depend on the calls before it")
    }
}

impl Tabulated {
    /// The layout and the parts of a function's table, unless its rows are listed.
    pub fn parts(&self, inputs: &Inputs, function: usize) -> Option<(Layout, &[Part])> {
        let Body::Parts { max_lanes, parts } = &self.table(function)?.body else { return None };
        let sizes = inputs.outline.variables.sizes(self.scope(function)).collect();
        Some((Layout::new(sizes, (*max_lanes).into()), parts))
    }
}

impl<'a> Replay<'a> {
    pub fn new(inputs: &'a Inputs, tuning: &'a Tuning, tabulated: &'a Tabulated) -> Self {
        let explorer = Explorer::new(Machine::new(tuning.isa, &inputs.library), tuning.pruning);
        Self { inputs, tuning, tabulated, explorer, arena: Bump::new(), program: None }
    }

    /// `layout` and `parts` are those of `function`.
    pub fn diagram<'b>(
        &'b mut self,
        function: usize,
        layout: &Layout,
        parts: &'b [Part],
        part: usize,
    ) -> Result<&'b Diagram, Unrepeatable> {
        match &parts[part].rows {
            PartRows::Kept(diagram) => Ok(diagram),
            PartRows::Dropped { .. } => self.explore(function, layout, &range_of_part(parts, part)),
        }
    }

    /// Computes any stretch of the table of `function` again.
    pub fn explore(
        &mut self,
        function: usize,
        layout: &Layout,
        range: &CounterRange,
    ) -> Result<&Diagram, Unrepeatable> {
        let owner = self.tabulated.owner(function);
        let program = match self.program.take() {
            Some((known, program)) if known == owner => program,
            _ => {
                let formula =
                    Formula::of(self.inputs, &self.inputs.outline.constraints[owner]).ok().flatten();
                let parsed = formula.and_then(|formula| formula.parse(self.inputs, &mut self.arena).ok());
                parsed.ok_or(Unrepeatable)?.compile(self.inputs, layout.max_lanes())
            }
        };
        let end = self.explorer.explore(&program, range, Quota::UNLIMITED, self.tuning.part.work);
        self.program = Some((owner, program));
        if matches!(end, End::Finished) { Ok(self.explorer.diagram()) } else { Err(Unrepeatable) }
    }

    /// Visits the rows of a function's table, the plain way.
    pub fn for_each_row(
        &mut self,
        function: usize,
        mut visit: impl FnMut(&[u32], Cost),
    ) -> Result<(), Unrepeatable> {
        let tabulated = self.tabulated;
        let Some(table) = tabulated.table(function) else { return Ok(()) };
        if let Body::Listed(listed) = &table.body {
            let (arity, mut tuple) = (tabulated.scope(function).len(), Vec::new());
            let [mut indexes, mut costs] = listed.fields(arity, 0);
            for _ in 0..table.rows {
                tuple.clear();
                tuple.extend((0..arity).map(|_| indexes.index()));
                visit(&tuple, costs.cost());
            }
        }
        if let Some((layout, parts)) = tabulated.parts(self.inputs, function) {
            for part in 0..parts.len() {
                self.diagram(function, &layout, parts, part)?.for_each_row(
                    &layout,
                    table.default,
                    &mut visit,
                );
            }
        }
        Ok(())
    }
}
