//! Counts the turns of a pattern's loops without taking the innermost ones.

use super::Expander;
use super::fixed::Outcome;
use super::pattern::{Kind, NodeId, Repeat};
use crate::awk::syntax::deeper;

impl Expander<'_, '_> {
    /// Spends the turns that expanding `node` would. If it is a repetition, returns how many items it has at most.
    pub fn measure(&mut self, node: NodeId) -> Outcome<u64> {
        let pattern = self.pattern;
        match &pattern[node].kind {
            _ if !pattern[node].traits.has_repeat => Ok(1),
            Kind::Repeat(repeat) => deeper(|| self.measure_loop(repeat, 0)),
            kind => {
                let mut outcome = Ok(1);
                pattern.for_each_operand(kind, |operand| {
                    if outcome.is_ok() {
                        outcome = deeper(|| self.measure(operand)).map(|_| 1);
                    }
                });
                outcome
            }
        }
    }

    fn measure_loop(&mut self, repeat: &Repeat, depth: usize) -> Outcome<u64> {
        let Some(current) = repeat.loops.get(depth) else {
            let is_wanted = repeat.condition.map_or(Ok(1.0), |condition| self.fixed(condition))? != 0.0;
            return if is_wanted { self.measure(repeat.item) } else { Ok(0) };
        };
        let steps = self.steps(current)?;
        self.loops.turns.spend(steps.count, current.span)?;
        if depth + 1 == repeat.loops.len() && !self.pattern[repeat.item].traits.has_repeat {
            return Ok(steps.count);
        }
        let mut items = 0;
        for value in steps.values() {
            self.loops.indexes.push((current.index, value));
            items += deeper(|| self.measure_loop(repeat, depth + 1))?;
            self.loops.indexes.pop();
        }
        Ok(items)
    }
}
