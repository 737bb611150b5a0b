//! Counts the turns of a pattern's loops without taking the innermost ones.

use super::fixed::Outcome;
use super::{Expander, Following};
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Kind, NodeId, Repeat};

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
                let mut outcome = Ok(self.candidates(kind));
                if matches!(kind, Kind::Reference { .. }) && matches!(self.loops.following, Following::Fully)
                {
                    let size = self.size_of_reference(node);
                    self.loops.turns.spend(size, pattern[node].span)?;
                    outcome = Ok(size);
                }
                pattern.for_each_operand(kind, |operand| {
                    if let Ok(items) = outcome {
                        outcome = deeper(|| self.measure(operand, tally)).map(|more| items + more);
                    }
                });
                outcome
            }
        }
    }

    /// The most elements from which variables may choose, if `kind` is an element.
    fn candidates(&self, kind: &Kind) -> u64 {
        let Kind::Element { array: Some(array), subscripts, .. } = kind else { return 0 };
        let extents = &self.names.outline.symbols.arrays[*array as usize].extents;
        let chosen = subscripts
            .iter()
            .zip(extents)
            .filter(|(subscript, _)| self.pattern[**subscript].traits.has_variable);
        let volume = chosen.fold(1_u64, |volume, (_, extent)| volume.saturating_mul(extent.length as u64));
        // A subscript such as `q[1]` may turn out to be a constant, or have few values.
        let values = |subscript: &NodeId| match self.pattern[*subscript].kind {
            Kind::Named(id) => self.names.variables.domain(id).size(),
            _ => self.names.variables.largest_domain(),
        };
        volume.min(
            subscripts
                .iter()
                .fold(1_u64, |tuples, subscript| tuples.saturating_mul(values(subscript).into())),
        )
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
        if is_innermost {
            return self
                .run(repeat, depth, steps, &mut |_, _| {
                    items += 1;
                    Ok(())
                })
                .map(|()| items);
        }
        let listed = self.listed(current)?;
        for value in steps.values().map(|value| listed.as_ref().map_or(value, |it| it[value as usize])) {
            self.loops.check_cancelled()?;
            self.loops.indexes.push((current.index, value));
            items += deeper(|| self.measure_loop(repeat, depth + 1, tally))?;
            self.loops.indexes.pop();
        }
        Ok(items)
    }
}
