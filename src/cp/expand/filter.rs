//! Hands the `if` of a loop to the VM.

use super::Expander;
use super::translate::{Translation, Use};
use crate::base::source::Span;
use crate::expr::math::Steps;
use crate::expr::syntax::ast::Infix;
use crate::expr::{self, ExprId, Tree};
use crate::vm::LoopFilter;

/// A thread forgets its filters when it has more.
const MAX_FILTERS: usize = 8;

/// Compiling takes about as long as so many of the shortest runs do without the VM.
const RUNS_PER_COMPILATION: u64 = 8;

pub(super) struct Filter<'l> {
    /// The span of the loop's condition.
    span: Span,
    step: i64,
    state: State<'l>,
}

enum State<'l> {
    /// The loop has had so many turns.
    Waiting(u64),
    Compiled(Box<LoopFilter<'l>>),
    Unsuitable,
}

impl Expander<'_, '_> {
    /// Appends to `passed` the turns of a `run` of the innermost open loop on which its `condition` holds. Returns false if
    /// they must be evaluated one by one.
    #[inline]
    pub(super) fn filter(&mut self, condition: Option<ExprId>, run: Steps, passed: &mut Vec<u16>) -> bool {
        let least = self.loops.tuning.filtered_turns;
        let Some(condition) = condition.filter(|_| run.count >= least && self.loops.is_data_settled) else {
            return false;
        };
        let (span, filters) = (self.pattern[condition].span, &mut self.loops.filters);
        let at = filters.iter().position(|it| (it.span, it.step) == (span, run.step)).unwrap_or_else(|| {
            if filters.len() >= MAX_FILTERS {
                filters.clear();
            }
            filters.push(Filter { span, step: run.step, state: State::Waiting(0) });
            filters.len() - 1
        });
        if let State::Waiting(turns) = filters[at].state {
            self.loops.filters[at].state = match turns + run.count {
                turns if turns < RUNS_PER_COMPILATION * least => State::Waiting(turns),
                _ => self
                    .compile(condition, run.step)
                    .map_or(State::Unsuitable, |it| State::Compiled(it.into())),
            };
        }
        let State::Compiled(filter) = &mut self.loops.filters[at].state else { return false };
        let outer = self.loops.indexes[..self.loops.indexes.len() - 1].iter().map(|index| index.1);
        filter.run(outer.chain([run.first, run.count as i64]), passed)
    }
}

impl<'l> Expander<'_, 'l> {
    /// The digits are the outer indexes, the first value of the run, and its length.
    fn compile(&mut self, condition: ExprId, step: i64) -> Option<LoopFilter<'l>> {
        let (depth, mut tree) = (self.loops.indexes.len(), Tree::over(&self.names.outline.data));
        let mut indexes: Vec<_> =
            (0..depth as u32 + 2).map(|it| tree.push(expr::Op::Local(it), &[], Span::default())).collect();
        let (lane, length, first) = (indexes.pop()?, indexes.pop()?, indexes.pop()?);
        let distance = tree.with_number(lane, Infix::Multiply, step as f64);
        indexes.push(tree.infix(first, Infix::Add, distance));
        let is_turn = tree.infix(lane, Infix::Less, length);
        let mut translation = Translation { tree, indexes, copies: None };
        let holds = self.translate(condition, Use::Tested, &mut translation)?;
        translation.tree.infix(is_turn, Infix::And, holds);
        LoopFilter::new(&translation.tree, depth + 1, self.loops.library, self.loops.tuning.isa)
    }
}
