//! Runs loops. The `if` of a long one is evaluated by the VM.

use std::ops::Range;

use super::Expander;
use super::fixed::Outcome;
use crate::base::diagnostic::Finding;
use crate::expr::ExprId;
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Loop, LoopRange, Model, Op, Repeat};
use crate::vm::LoopFilter;

type Visit<'v, This> = &'v mut dyn FnMut(&mut This, ExprId) -> Outcome<()>;

/// The values of a range, or the positions in a list, from 0.
#[derive(Clone, Copy)]
pub(in crate::cp) struct Steps {
    pub first: i64,
    pub step: i64,
    pub count: u64,
}

impl Steps {
    /// The last value. There must be at least one step.
    pub fn last(self) -> i64 {
        self.first + (self.count as i64 - 1) * self.step
    }

    /// The steps of these `turns`, from 0, as far as there are any.
    pub fn part(self, turns: Range<u64>) -> Self {
        let (start, end) = (turns.start.min(self.count), turns.end.min(self.count));
        Self { first: self.first + start as i64 * self.step, count: end - start, ..self }
    }

    pub fn values(self) -> impl Iterator<Item = i64> {
        (0..self.count as i64).map(move |turn| self.first + turn * self.step)
    }
}

impl Expander<'_, '_> {
    /// Visits each node that `item` stands for, with its loops open. After an error they stay open, for the message.
    pub fn each(&mut self, item: ExprId, visit: Visit<Self>) -> Outcome<()> {
        match &self.pattern[item].op {
            Op::Own(Model::Repeat(repeat)) => self.open(repeat, 0, visit),
            Op::Own(Model::Tuple) => {
                self.pattern[item].operands.iter().try_for_each(|&part| visit(self, part))
            }
            _ => visit(self, item),
        }
    }

    /// Runs the loop at `depth`, and those within it.
    fn open(&mut self, repeat: &Repeat, depth: usize, visit: Visit<Self>) -> Outcome<()> {
        let steps = self.steps(&repeat.loops[depth])?;
        self.loops.turns.spend(steps.count, repeat.loops[depth].span)?;
        deeper(|| self.run(repeat, depth, steps, visit))
    }

    /// The same for some of its `steps`, which have been paid for.
    pub fn run(&mut self, repeat: &Repeat, depth: usize, steps: Steps, visit: Visit<Self>) -> Outcome<()> {
        const RUN: u64 = LoopFilter::LANES as u64;
        let (slot, is_innermost) = (self.loops.indexes.len(), depth + 1 == repeat.loops.len());
        let listed = self.listed(&repeat.loops[depth])?;
        self.loops.indexes.push((repeat.loops[depth].index, 0));
        let mut passed = Vec::new();
        for start in (0..steps.count).step_by(RUN as usize) {
            let run = steps.part(start..start + RUN);
            if is_innermost && listed.is_none() && self.filter(repeat.condition, run, &mut passed) {
                self.loops.check_cancelled()?;
                for turn in passed.drain(..) {
                    self.loops.indexes[slot].1 = run.first + i64::from(turn) * run.step;
                    self.each(repeat.item, visit)?;
                }
                continue;
            }
            for value in run.values() {
                self.loops.check_cancelled()?;
                self.loops.indexes[slot].1 = listed.as_ref().map_or(value, |listed| listed[value as usize]);
                if !is_innermost {
                    self.open(repeat, depth + 1, visit)?;
                } else if repeat.condition.map_or(Ok(1.0), |condition| self.fixed(condition))? != 0.0 {
                    self.each(repeat.item, visit)?;
                }
            }
        }
        self.loops.indexes.pop();
        Ok(())
    }

    /// The values of a loop over a list.
    #[inline]
    pub(super) fn listed(&mut self, range: &Loop) -> Outcome<Option<Vec<i64>>> {
        let LoopRange::List(items) = &range.range else { return Ok(None) };
        let mut values = Vec::new();
        for &item in items {
            self.each(item, &mut |this, item| {
                this.whole(item, "an item of a list").map(|it| values.push(it))
            })?;
        }
        Ok(Some(values))
    }

    pub fn steps(&mut self, range: &Loop) -> Outcome<Steps> {
        let LoopRange::Steps { from, to, step } = range.range else {
            let count = self.listed(range)?.map_or(0, |values| values.len() as u64);
            return Ok(Steps { first: 0, step: 1, count });
        };
        let (first, last) =
            (self.whole(from, "the start of a range")?, self.whole(to, "the end of a range")?);
        let step = step.map_or(Ok(1), |step| self.whole(step, "the step of a range"))?;
        if step == 0 {
            return Err(Finding::new(range.span, "the step of a range cannot be 0")
                .help("to count down, write `9..1 by -1`")
                .into());
        }
        let distance = (last - first) * step.signum();
        Ok(Steps { first, step, count: if distance < 0 { 0 } else { (distance / step.abs()) as u64 + 1 } })
    }
}
