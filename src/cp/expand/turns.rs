//! Runs loops. The `if` of a long one is evaluated by the VM.

use std::ops::Range;
use std::sync::Arc;

use super::Expander;
use super::fixed::Outcome;
use crate::base::diagnostic::Finding;
use crate::expr::ExprId;
use crate::expr::math::{Extent, Steps};
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Loop, LoopRange, Model, Op, Repeat};
use crate::vm::LoopFilter;

type Visit<'v, This> = &'v mut dyn FnMut(&mut This, ExprId) -> Outcome<()>;

/// The values that a loop takes.
#[derive(Clone)]
pub(in crate::cp) struct Turns {
    /// The values or, if those are `listed`, their positions in that list.
    pub steps: Steps,
    pub listed: Option<Arc<[i64]>>,
}

impl Turns {
    pub fn of(numbers: &Extent) -> Self {
        let first = if numbers.listed().is_some() { 0 } else { numbers.low };
        Self {
            steps: Steps { first, step: 1, count: numbers.length as u64 },
            listed: numbers.listed().cloned(),
        }
    }

    pub fn between(low: i64, high: i64) -> Self {
        Self { steps: Steps { first: low, step: 1, count: (high - low + 1).max(0) as u64 }, listed: None }
    }

    pub fn count(&self) -> u64 {
        self.steps.count
    }

    #[inline]
    pub fn at(&self, turn: u64) -> i64 {
        self.listed.as_ref().map_or(self.steps.at(turn), |listed| listed[self.steps.at(turn) as usize])
    }

    pub fn values(&self) -> impl Iterator<Item = i64> {
        (0..self.count()).map(|turn| self.at(turn))
    }

    /// Some of the `turns`, as far as there are any.
    pub fn part(&self, turns: Range<u64>) -> Self {
        Self { steps: self.steps.part(turns), listed: self.listed.clone() }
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
        let turns = self.turns(&repeat.loops[depth])?;
        self.loops.turns.spend(turns.count(), repeat.loops[depth].span)?;
        deeper(|| self.run(repeat, depth, &turns, visit))
    }

    /// The same for some of its `turns`, which have been paid for.
    pub fn run(&mut self, repeat: &Repeat, depth: usize, turns: &Turns, visit: Visit<Self>) -> Outcome<()> {
        const RUN: u64 = LoopFilter::LANES as u64;
        let (slot, is_innermost) = (self.loops.indexes.len(), depth + 1 == repeat.loops.len());
        self.loops.indexes.push((repeat.loops[depth].index, 0));
        let mut passed = Vec::new();
        for start in (0..turns.count()).step_by(RUN as usize) {
            let run = turns.steps.part(start..start + RUN);
            if is_innermost && turns.listed.is_none() && self.filter(repeat.condition, run, &mut passed) {
                self.loops.check_cancelled()?;
                for turn in passed.drain(..) {
                    self.loops.indexes[slot].1 = run.at(turn.into());
                    self.each(repeat.item, visit)?;
                }
                continue;
            }
            for turn in start..start + run.count {
                self.loops.check_cancelled()?;
                self.loops.indexes[slot].1 = turns.at(turn);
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

    pub fn turns(&mut self, range: &Loop) -> Outcome<Turns> {
        let (from, to, step) = match range.range {
            LoopRange::Steps { from, to, step } => (from, to, step),
            LoopRange::Set(set) => return Ok(Turns::of(&self.names.sets()[set].numbers)),
            LoopRange::List(ref items) => {
                let mut values = Vec::new();
                for &item in items {
                    self.each(item, &mut |this, item| {
                        this.whole(item, "an item of a list").map(|it| values.push(it))
                    })?;
                }
                let steps = Steps { first: 0, step: 1, count: values.len() as u64 };
                return Ok(Turns { steps, listed: Some(values.into()) });
            }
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
        let count = if distance < 0 { 0 } else { (distance / step.abs()) as u64 + 1 };
        Ok(Turns { steps: Steps { first, step, count }, listed: None })
    }
}
