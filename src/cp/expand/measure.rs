//! Counts the turns of a pattern's loops without taking the innermost ones.

use super::Expander;
use super::fixed::Outcome;
use super::pattern::{Kind, NodeId, Repeat};
use crate::awk::syntax::deeper;

/// How the items of an innermost loop with an `if` are counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cp) enum Tally {
    /// As if it always held, which is quick.
    AtMost,
    Exactly,
}

impl Expander<'_, '_> {
    /// Spends the turns that expanding `node` would. Returns how many items its innermost loops give, or 0 if it
    /// has no loops.
    pub fn measure(&mut self, node: NodeId, tally: Tally) -> Outcome<u64> {
        let pattern = self.pattern;
        match &pattern[node].kind {
            _ if !pattern[node].traits.has_repeat => Ok(0),
            Kind::Repeat(repeat) => deeper(|| self.measure_loop(repeat, 0, tally)),
            kind => {
                let mut outcome = Ok(0);
                pattern.for_each_operand(kind, |operand| {
                    if let Ok(items) = outcome {
                        outcome = deeper(|| self.measure(operand, tally)).map(|more| items + more);
                    }
                });
                outcome
            }
        }
    }

    fn measure_loop(&mut self, repeat: &Repeat, depth: usize, tally: Tally) -> Outcome<u64> {
        let Some(current) = repeat.loops.get(depth) else {
            let is_wanted = repeat.condition.map_or(Ok(1.0), |condition| self.fixed(condition))? != 0.0;
            return if is_wanted { Ok(self.measure(repeat.item, tally)?.max(1)) } else { Ok(0) };
        };
        let steps = self.steps(current)?;
        self.loops.turns.spend(steps.count, current.span)?;
        let is_innermost = depth + 1 == repeat.loops.len() && !self.pattern[repeat.item].traits.has_repeat;
        if is_innermost && (repeat.condition.is_none() || tally == Tally::AtMost) {
            return Ok(steps.count);
        }
        let mut items = 0;
        for value in steps.values() {
            self.loops.go_on()?;
            self.loops.indexes.push((current.index, value));
            items += deeper(|| self.measure_loop(repeat, depth + 1, tally))?;
            self.loops.indexes.pop();
        }
        Ok(items)
    }
}
