//! Turns a fixed expression into a formula on its loop indexes, which the VM can evaluate for many turns at once.
//!
//! Fixed expressions have their decimals as on paper, and the VM has doubles. They agree on whole numbers, and on one inexact
//! step that is then rounded or kept. Only such expressions are translated. Their own loops are written out.

use super::Expander;
use super::fixed::{callee, neutral};
use crate::base::source::Span;
use crate::expr::math::{Binary, Builtin, Range, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::syntax::deeper;
use crate::expr::{self, Callee, ExprId, Tree};
use crate::problem::Repetition;
use crate::problem::pattern::{LoopRange, Model, Node, Op, Repeat};
use crate::vm::evaluate_rows;

/// A formula with more nodes takes too long to compile.
const MAX_NODES: usize = 1 << 18;

/// What an item that an `if` leaves out counts as in `min`, and negated in `max`. A result that reaches it is not trusted.
const FAR: f64 = (1 << 30) as f64;

/// The VM takes about so many turns of a loop in the time of one turn without it.
const TURNS_PER_TURN: u64 = 64;

pub(super) struct Translation<'a> {
    pub tree: Tree,
    /// The node for the index of each open loop.
    pub indexes: Vec<ExprId>,
    /// All the turns of the outer loops. Without them, an expression may have no loops of its own.
    pub copies: Option<&'a Repetition>,
}

/// What becomes of a value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Computed,
    Tested,
    Compared,
    Rounded,
    /// It is a factor of what is rounded.
    Scaled,
    Kept,
}

/// A value, and the condition under which it counts.
type Item = (ExprId, Option<ExprId>);

impl Expander<'_, '_> {
    /// The pattern's value in each of the `copies`. It is NaN, or the list ends, where the VM cannot tell.
    pub fn values_in(&mut self, copies: &Repetition) -> Vec<f64> {
        let (depth, count, mut tree) =
            (copies.indexes.len(), u64::from(copies.copies()), Tree::over(&self.names.outline.data));
        if count <= self.loops.tuning.filtered_turns || !self.loops.is_data_settled {
            return Vec::new();
        }
        self.loops.enter(copies.of_copy(0));
        let indexes =
            (0..depth as u32).map(|it| tree.push(expr::Op::Local(it), &[], Span::default())).collect();
        let (mut translation, before) =
            (Translation { tree, indexes, copies: Some(copies) }, self.loops.turns);
        let root = self.translate(self.pattern.root(), Use::Kept, &mut translation);
        let Some(root) = root.filter(|_| self.loops.turns.repeat(before, count / TURNS_PER_TURN)) else {
            self.loops.turns = before;
            return Vec::new();
        };
        translation.tree.with_number(root, Infix::Subtract, 0.0);
        let column = |at: usize| copies.values[at..].iter().step_by(depth).map(|&it| it as f64);
        let range =
            |at| Range::wholes(column(at).fold(f64::MAX, f64::min), column(at).fold(f64::MIN, f64::max));
        let (ranges, loops) = (Vec::from_iter((0..depth).map(range)), &*self.loops);
        evaluate_rows(
            &translation.tree,
            &ranges,
            &copies.values,
            loops.library,
            loops.tuning.isa,
            &loops.cancellation,
        )
    }

    pub(super) fn translate(&mut self, node: ExprId, purpose: Use, to: &mut Translation) -> Option<ExprId> {
        let pattern = self.pattern;
        let Node { op, operands, .. } = &pattern[node];
        let (is_last_step, mut inner) = (matches!(purpose, Use::Rounded | Use::Kept), Use::Computed);
        let suits = match *op {
            _ if to.tree.exprs.len() > MAX_NODES => false,
            Op::Local(depth) => return Some(to.indexes[depth as usize]),
            Op::Number(_) | Op::Own(Model::Named(_)) => {
                let value = self.simple(node).filter(|it| it.fract() == 0.0 || purpose == Use::Compared)?;
                return Some(to.tree.number(value, to.indexes[0]));
            }
            Op::Lookup(array) => {
                matches!(purpose, Use::Tested | Use::Kept) || to.tree.array(array).range().whole
            }
            Op::Chain(ref operators) => match operators[0] {
                Infix::Power => matches!(pattern[operands[1]].op, Op::Number(0.0..)),
                operator if operator.is_comparison() => {
                    inner = Use::Compared;
                    true
                }
                _ if purpose == Use::Rounded && op.is_chain_of(|operator| operator == Infix::Multiply) => {
                    inner = Use::Scaled;
                    true
                }
                _ => !operators[..operators.len() - usize::from(is_last_step)].contains(&Infix::Divide),
            },
            Op::Prefix(_) | Op::Conditional => true,
            Op::Call(_) | Op::Own(Model::Call(_) | Model::Fold(_)) => {
                return self.translate_call(node, purpose, to);
            }
            _ => false,
        };
        let same = op.shared().filter(|_| suits)?;
        let copy = |(position, &operand)| {
            deeper(|| self.translate(operand, if op.tests(position) { Use::Tested } else { inner }, to))
        };
        let operands: Vec<_> = operands.iter().enumerate().map(copy).collect::<Option<_>>()?;
        Some(to.tree.push(same, &operands, Span::default()))
    }

    fn translate_call(&mut self, node: ExprId, purpose: Use, to: &mut Translation) -> Option<ExprId> {
        use Binary::{BitAnd, BitOr, BitXor, Max, Min, Shl, Shr};

        let (pattern, mut items) = (self.pattern, Vec::new());
        let Node { op, operands, .. } = &pattern[node];
        let rounds = matches!(op.builtin(), Some(Builtin::Unary(Unary::Trunc | Unary::Floor | Unary::Round)));
        for &operand in operands {
            deeper(|| {
                self.translate_items(
                    operand,
                    if rounds { Use::Rounded } else { Use::Computed },
                    None,
                    &mut items,
                    to,
                )
            })?;
        }
        let (tree, like) = (&mut to.tree, to.indexes[0]);
        let mut values = |otherwise: f64| {
            let otherwise = tree.number(otherwise, like);
            let value = |&(value, guard): &Item| {
                guard.map_or(value, |guard| {
                    tree.push(expr::Op::Conditional, &[guard, value, otherwise], Span::default())
                })
            };
            items.iter().map(value).chain([otherwise]).collect::<Vec<_>>()
        };
        if let Op::Own(Model::Fold(operator)) = *op {
            let values = values(neutral(operator));
            let chain = expr::Op::Chain(smallvec::smallvec![operator; items.len()]);
            return Some(if items.is_empty() {
                values[0]
            } else {
                tree.push(chain, &values, Span::default())
            });
        }
        let Callee::Builtin(builtin) =
            callee(self.names, op, items.len()).ok()?.or_else(|| callee(self.names, op, 2).ok()?)?
        else {
            return None;
        };
        let is_guarded = items.iter().any(|item| item.1.is_some());
        if let Builtin::Binary(extreme @ (Min | Max)) = builtin
            && (is_guarded || items.len() < 2)
        {
            let far = if extreme == Min { FAR } else { -FAR };
            let values = values(far);
            let result = tree.call(builtin, Some(&values[..]).filter(|it| it.len() > 1)?);
            // Dividing by 0 sends these turns the long way.
            let is_near = tree.with_number(result, Infix::NotEqual, far);
            let zero = tree.number(0.0, like);
            let failure = tree.infix(zero, Infix::Remainder, zero);
            return Some(tree.push(expr::Op::Conditional, &[is_near, result, failure], Span::default()));
        }
        let suits = match builtin {
            Builtin::Unary(Unary::Sqrt) => matches!(purpose, Use::Rounded | Use::Kept),
            Builtin::Random => purpose != Use::Computed,
            Builtin::Unary(operation) => rounds || operation == Unary::Abs,
            Builtin::Binary(operation) => {
                matches!(operation, Min | Max | BitAnd | BitOr | BitXor | Shl | Shr)
            }
            _ => matches!(builtin, Builtin::Mod | Builtin::Equiv | Builtin::Ceil),
        };
        (suits && !is_guarded).then(|| tree.call(builtin, &Vec::from_iter(items.iter().map(|item| item.0))))
    }

    /// Appends what `node` stands for, where the `guard` holds.
    fn translate_items(
        &mut self,
        node: ExprId,
        purpose: Use,
        guard: Option<ExprId>,
        items: &mut Vec<Item>,
        to: &mut Translation,
    ) -> Option<()> {
        match self.pattern[node].repeat() {
            Some(repeat) => self.translate_loop((repeat, 0), purpose, guard, items, to),
            None => self.translate(node, purpose, to).map(|value| items.push((value, guard))),
        }
    }

    /// The same for the loops of `repeat`, from this `level` inwards.
    fn translate_loop(
        &mut self,
        (repeat, level): (&Repeat, usize),
        purpose: Use,
        guard: Option<ExprId>,
        items: &mut Vec<Item>,
        to: &mut Translation,
    ) -> Option<()> {
        let (pattern, copies) = (self.pattern, to.copies?);
        let and = |tree: &mut Tree, guard: Option<ExprId>, test| {
            Some(guard.map_or(test, |it| tree.infix(it, Infix::And, test)))
        };
        let Some(own) = repeat.loops.get(level) else {
            let Some(condition) = repeat.condition else {
                return self.translate_items(repeat.item, purpose, guard, items, to);
            };
            let test = self.translate(condition, Use::Tested, to)?;
            return self.translate_items(repeat.item, purpose, and(&mut to.tree, guard, test), items, to);
        };
        let varies = |node: &ExprId| pattern.reads_loops(*node, copies.indexes.len());
        let (turns, ends) = match &own.range {
            // The loop goes through all that any copy has, and a guard leaves out the rest.
            &LoopRange::Steps { from, to: last, step: None } if varies(&from) || varies(&last) => {
                let (mut low, mut high) = (i64::MAX, i64::MIN);
                (self.loops.indexes.len() == copies.indexes.len()).then_some(())?;
                for copy in copies.values.chunks(copies.indexes.len()) {
                    self.loops.set(copy);
                    let steps = self.attempt(|this| this.turns(own))?.steps;
                    (low, high) = (low.min(steps.first), high.max(steps.first + steps.count as i64 - 1));
                }
                let ends =
                    [self.translate(from, Use::Computed, to)?, self.translate(last, Use::Computed, to)?];
                (super::Turns::between(low, high), Some(ends))
            }
            LoopRange::Steps { from, to, step } if [from, to].into_iter().chain(step).any(varies) => {
                return None;
            }
            LoopRange::List(listed) if listed.iter().any(varies) => return None,
            _ => (self.attempt(|this| this.turns(own))?, None),
        };
        self.loops
            .turns
            .spend(Some(turns.count()).filter(|&count| count < MAX_NODES as u64)?, own.span)
            .ok()?;
        for value in turns.values() {
            let (index, mut guard) = (to.tree.number(value as f64, to.indexes[0]), guard);
            for [low, high] in ends.into_iter().flat_map(|[from, last]| [[from, index], [index, last]]) {
                let test = to.tree.infix(low, Infix::LessOrEqual, high);
                guard = and(&mut to.tree, guard, test);
            }
            to.indexes.push(index);
            self.loops.indexes.push((own.index, value));
            let outcome = deeper(|| self.translate_loop((repeat, level + 1), purpose, guard, items, to));
            to.indexes.pop();
            self.loops.indexes.pop();
            outcome.filter(|()| to.tree.exprs.len() <= MAX_NODES)?;
        }
        Some(())
    }
}
