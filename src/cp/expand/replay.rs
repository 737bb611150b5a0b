//! Writes a formula for many turns of its loops at once.
//!
//! Most formulas differ from turn to turn only in their leaves. One turn is written in full, which shows where each leaf
//! comes from. For the others, each leaf is evaluated on a whole batch of turns, in a plain loop. A turn in which a leaf has no
//! plain value is written in full too, which finds its error or its guard. The result is always what [`Expander::emit`] gives.

use super::fixed::{Outcome, is_whole};
use super::guards::Reach;
use super::{Binding, Emitted, Expander, Term};
use crate::expr::ExprId;
use crate::expr::math::{self, Extent, Plain};
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Model, Node, Op, Pattern};
use crate::problem::{LoopIndex, VariableId};

/// The most turns of a batch, and the most values of leaves in it.
pub(super) const TURNS: usize = 64;
const MAX_VALUES: usize = 1 << 17;

/// Where the leaves of a formula have come from.
#[derive(Default)]
pub(super) struct Sources {
    /// The loops that were open at its root.
    pub depth: usize,
    /// For each leaf that may differ: its place among the bindings, its node, and where the values of its inner loops end.
    leaves: Vec<(usize, ExprId, usize)>,
    indexes: Vec<i64>,
    /// Whether a part could not be folded, which might be in another turn.
    pub is_odd: bool,
}

impl Sources {
    pub fn note(&mut self, place: usize, node: ExprId, open: &[(LoopIndex, i64)]) {
        self.indexes.extend(open[self.depth..].iter().map(|index| index.1));
        self.leaves.push((place, node, self.indexes.len()));
    }
}

/// One formula of each turn.
pub(super) struct Replay {
    node: ExprId,
    /// That of a term of an objective.
    factor: Option<f64>,
    is_worth_recording: bool,
    /// A turn that has been written in full.
    model: Option<(Emitted, Sources)>,
    /// Each leaf's value in each turn of the batch, or the number of its variable, or NaN.
    values: Vec<f64>,
}

impl Replay {
    /// So many loops are open at the root of the formula.
    pub fn new(pattern: &Pattern, node: ExprId, factor: Option<f64>, depth: usize) -> Self {
        Self {
            node,
            factor,
            is_worth_recording: pattern.is_rigid(node, depth),
            model: None,
            values: Vec::new(),
        }
    }
}

/// The values of the open loops, for one turn after another.
#[derive(Clone, Copy)]
struct Turns<'a> {
    values: &'a [i64],
    depth: usize,
}

impl Pattern {
    /// Whether `node` has the same shape whatever the values of the outermost loops, up to this `depth`.
    pub(in crate::cp) fn is_rigid(&self, node: ExprId, depth: usize) -> bool {
        let Node { op, operands, facts, .. } = &self[node];
        let is_rigid = match op {
            Op::Own(Model::Element { .. }) => !facts.has_repeat && !facts.has_library_call,
            Op::Own(Model::Reference(_)) => false,
            Op::Own(Model::Repeat(repeat)) => {
                let mut heads = operands.iter().filter(|&&it| it != repeat.item);
                self.weighted_term(node).is_none()
                    && heads.all(|&it| !self[it].facts.has_library_call && !self.reads_loops(it, depth))
            }
            _ => true,
        };
        is_rigid && operands.iter().all(|&operand| deeper(|| self.is_rigid(operand, depth)))
    }

    /// Whether `node` reads an index of the outermost loops, up to this `depth`.
    pub(super) fn reads_loops(&self, node: ExprId, depth: usize) -> bool {
        matches!(self[node].op, Op::Local(own) if (own as usize) < depth)
            || self[node].facts.has_index
                && self[node].operands.iter().any(|&it| deeper(|| self.reads_loops(it, depth)))
    }
}

impl Expander<'_, '_> {
    /// Visits the formula at `node` in each turn of the open loops, which has the next of the `values`.
    pub fn emit_copies(
        &mut self,
        node: ExprId,
        values: &[i64],
        out: &mut Emitted,
        visit: impl FnMut(&Emitted),
    ) -> Outcome<()> {
        self.replay(
            &mut [Replay::new(self.pattern, node, None, self.loops.indexes.len())],
            values,
            out,
            visit,
        )
    }

    /// Visits the formula of each of the `replays` in turn after turn. `values` has those of all the open loops, for each turn.
    pub(super) fn replay(
        &mut self,
        replays: &mut [Replay],
        mut values: &[i64],
        out: &mut Emitted,
        mut visit: impl FnMut(&Emitted),
    ) -> Outcome<()> {
        let depth = self.loops.indexes.len();
        while !values.is_empty() {
            self.loops.check_cancelled()?;
            let left = values.len() / depth;
            let count =
                if left < self.loops.tuning.replayed_turns { left } else { self.prepare(replays, values) };
            let is_batch = left >= self.loops.tuning.replayed_turns;
            for (turn, own) in values.split_off(..count * depth).unwrap_or_default().chunks(depth).enumerate()
            {
                for replay in &mut *replays {
                    if let Some((model, sources)) = replay.model.as_mut().filter(|_| is_batch)
                        && model.refill(
                            sources,
                            replay.values[turn.min(replay.values.len())..].iter().step_by(count),
                        )
                    {
                        visit(model);
                        continue;
                    }
                    self.loops.set(own);
                    match replay.factor {
                        Some(factor) => self.emit_term(Term::new(replay.node, factor), out)?,
                        None => self.emit(replay.node, out)?,
                    }
                    visit(out);
                }
            }
        }
        Ok(())
    }

    /// Evaluates the leaves for the first few turns, and returns how many.
    fn prepare(&mut self, replays: &mut [Replay], values: &[i64]) -> usize {
        let depth = self.loops.indexes.len();
        for replay in replays.iter_mut().filter(|it| it.is_worth_recording && it.model.is_none()) {
            // The first turn is the likeliest to have a guard.
            replay.model = values.chunks(depth).take(2).find_map(|turn| self.record(replay, turn));
        }
        let leaves: usize = replays.iter().flat_map(|it| &it.model).map(|it| it.1.leaves.len()).sum();
        let count = (MAX_VALUES / leaves.max(1)).clamp(1, TURNS).min(values.len() / depth);
        let turns = Turns { values: &values[..count * depth], depth };
        for Replay { model, values, .. } in replays {
            let Some((_, sources)) = model else { continue };
            values.resize(sources.leaves.len() * count, 0.0);
            let mut start = 0;
            for (&(_, node, end), out) in sources.leaves.iter().zip(values.chunks_mut(count)) {
                self.leaf_in(turns, &sources.indexes[std::mem::replace(&mut start, end)..end], node, out);
            }
        }
        count
    }

    fn record(&mut self, replay: &Replay, turn: &[i64]) -> Option<(Emitted, Sources)> {
        let mut model = Emitted::default();
        (model.folds, model.sources) = (true, Some(Sources { depth: turn.len(), ..Sources::default() }));
        self.loops.set(turn);
        self.attempt(|this| this.emit_node(replay.node, Reach::Unexamined, &mut model))?;
        replay.factor.into_iter().for_each(|factor| model.scale(factor, self.pattern[replay.node].span));
        let sources = model.sources.take().filter(|sources| !sources.is_odd)?;
        Some((model, sources))
    }

    /// Evaluates a leaf, within `inner` loops that have these values.
    fn leaf_in(&mut self, turns: Turns, inner: &[i64], node: ExprId, out: &mut [f64]) {
        if self.column(turns, inner, node, out).is_some() {
            return;
        }
        for (turn, out) in turns.values.chunks(turns.depth).zip(out) {
            self.loops.set(turn);
            self.loops.indexes.extend(inner.iter().map(|&value| (LoopIndex::default(), value)));
            let value = self.attempt(|this| match this.pattern[node].op {
                Op::Own(Model::Element { .. }) => this.variable(node).map(|id| id.0.into()),
                _ => this.exact(node).map(|value| if value.is_plain() { value.double } else { f64::NAN }),
            });
            *out = value.unwrap_or(f64::NAN);
            self.loops.indexes.truncate(turns.depth);
        }
    }

    /// What [`Self::simple`] or [`Self::indexed_element`] gives in each turn, or NaN. Gives `None` for any other kind of node.
    fn column(&self, turns: Turns, inner: &[i64], node: ExprId, out: &mut [f64]) -> Option<()> {
        let Node { op, operands, .. } = &self.pattern[node];
        match op {
            Op::Local(depth) => match (*depth as usize).checked_sub(turns.depth) {
                Some(own) => out.fill(inner[own] as f64),
                None => {
                    let own = turns.values[*depth as usize..].iter().step_by(turns.depth);
                    out.iter_mut().zip(own).for_each(|(out, &value)| *out = value as f64);
                }
            },
            Op::Number(_) | Op::Own(Model::Named(_)) => out.fill(self.simple(node)?),
            Op::Chain(operators) => {
                let right = &mut [0.0; TURNS][..out.len()];
                deeper(|| self.column(turns, inner, operands[0], out))?;
                for (&operator, &operand) in operators.iter().zip(&operands[1..]) {
                    deeper(|| self.column(turns, inner, operand, right))?;
                    for (left, &right) in out.iter_mut().zip(&*right) {
                        let result = math::infix(&mut Plain, operator, *left, right);
                        *left = if is_whole(*left) && is_whole(right) && is_whole(result) {
                            result
                        } else {
                            f64::NAN
                        };
                    }
                }
                // Fractions are computed as on paper.
                (!out.iter().any(|it| it.is_nan())).then_some(())?;
            }
            Op::Lookup(array) => {
                let array = &self.names.outline.data[*array as usize];
                self.elements(turns, inner, (array.extents(), operands), out, |position| array.at(position))?;
            }
            Op::Own(Model::Element { name, array }) => {
                let array = &self.names.outline.symbols.arrays[(*array)? as usize];
                (array.complete_at < name.start && !array.elements.is_empty()).then_some(())?;
                self.elements(turns, inner, (&array.extents, operands), out, |at| {
                    Some(array.elements[at]?.0.into())
                })?;
            }
            _ => return None,
        }
        Some(())
    }

    /// The `element` at the position of the `subscripts` in each turn.
    #[inline(always)]
    fn elements(
        &self,
        turns: Turns,
        inner: &[i64],
        (extents, subscripts): (&[Extent], &[ExprId]),
        out: &mut [f64],
        element: impl Fn(usize) -> Option<f64>,
    ) -> Option<()> {
        (extents.len() == subscripts.len()).then_some(())?;
        let positions = &mut [Some(0); TURNS][..out.len()];
        for (extent, &subscript) in extents.iter().zip(subscripts) {
            deeper(|| self.column(turns, inner, subscript, out))?;
            for (position, &value) in positions.iter_mut().zip(&*out) {
                let offset = extent.offset(value as i64).filter(|_| is_whole(value));
                *position = position.zip(offset).map(|(before, offset)| before * extent.length + offset);
            }
        }
        out.iter_mut()
            .zip(positions)
            .for_each(|(out, position)| *out = position.and_then(&element).unwrap_or(f64::NAN));
        Some(())
    }
}

impl Emitted {
    /// Gives each leaf of the `sources` its value. Returns whether they all have one.
    #[inline]
    fn refill<'v>(&mut self, sources: &Sources, values: impl Iterator<Item = &'v f64>) -> bool {
        sources.leaves.iter().zip(values).all(|(&(place, ..), &value)| {
            match &mut self.bindings[place] {
                Binding::Number(number) => *number = value,
                Binding::Named(id) | Binding::InScope(id) => *id = VariableId(value as u32),
            }
            !value.is_nan()
        })
    }
}
