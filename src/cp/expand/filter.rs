//! Hands the `if` of a loop to the VM.
//!
//! Fixed expressions have their decimals as on paper, and the VM has doubles. They agree on whole numbers, so only a
//! condition that computes with those is handed over.

use super::Expander;
use crate::base::source::Span;
use crate::expr::ExprId;
use crate::expr::math::{Binary, Builtin, Steps, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::syntax::deeper;
use crate::expr::{self, Tree};
use crate::problem::pattern::{Model, Node, Op};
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
    fn compile(&self, condition: ExprId, step: i64) -> Option<LoopFilter<'l>> {
        let (depth, mut tree) = (self.loops.indexes.len(), Tree::over(&self.names.outline.data));
        let mut indexes: Vec<_> =
            (0..depth as u32 + 2).map(|it| tree.push(expr::Op::Local(it), &[], Span::default())).collect();
        let (lane, length, first) = (indexes.pop()?, indexes.pop()?, indexes.pop()?);
        let distance = tree.with_number(lane, Infix::Multiply, step as f64);
        indexes.push(tree.infix(first, Infix::Add, distance));
        let (is_turn, holds) =
            (tree.infix(lane, Infix::Less, length), self.to_tree(condition, true, &indexes, &mut tree)?);
        tree.infix(is_turn, Infix::And, holds);
        LoopFilter::new(&tree, depth + 1, self.loops.library, self.loops.tuning.isa)
    }

    /// Gives `None` unless `node` computes with whole numbers alone. If it `is_tested`, it may be an element that is not whole.
    fn to_tree(&self, node: ExprId, is_tested: bool, indexes: &[ExprId], tree: &mut Tree) -> Option<ExprId> {
        let Node { op, operands, .. } = &self.pattern[node];
        let is_whole = match *op {
            Op::Local(depth) => return Some(indexes[depth as usize]),
            Op::Number(_) | Op::Own(Model::Named(_)) => {
                return Some(tree.number(self.simple(node).filter(|it| it.fract() == 0.0)?, indexes[0]));
            }
            Op::Lookup(array) => is_tested || tree.array(array).range().whole,
            _ if op.operator() == Some(Infix::Power) => {
                matches!(self.pattern[operands[1]].op, Op::Number(0.0..))
            }
            Op::Prefix(_) | Op::Conditional => true,
            _ => {
                op.is_chain_of(|operator| operator != Infix::Divide) || op.builtin().is_some_and(keeps_whole)
            }
        };
        let same = op.shared().filter(|_| is_whole)?;
        let copy = |(position, &operand)| deeper(|| self.to_tree(operand, op.tests(position), indexes, tree));
        let operands: Vec<_> = operands.iter().enumerate().map(copy).collect::<Option<_>>()?;
        Some(tree.push(same, &operands, Span::default()))
    }
}

fn keeps_whole(builtin: Builtin) -> bool {
    use Binary::{BitAnd, BitOr, BitXor, Max, Min, Shl, Shr};
    match builtin {
        Builtin::Unary(operation) => {
            matches!(operation, Unary::Abs | Unary::Trunc | Unary::Floor | Unary::Round)
        }
        Builtin::Binary(operation) => matches!(operation, Min | Max | BitAnd | BitOr | BitXor | Shl | Shr),
        _ => matches!(builtin, Builtin::Mod | Builtin::Equiv | Builtin::Ceil),
    }
}
