//! Counts the turns of a pattern's loops without taking the innermost ones.

use super::fixed::Outcome;
use super::{Expander, Following};
use crate::expr::ExprId;
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Model, Node, Op, Repeat};
use crate::problem::tuple_count;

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
    pub fn measure(&mut self, node: ExprId, tally: Tally) -> Outcome<u64> {
        let pattern = self.pattern;
        match &pattern[node].op {
            _ if !pattern[node].facts.has_repeat => Ok(0),
            Op::Own(Model::Repeat(repeat)) => deeper(|| self.measure_loop(repeat, 0, tally)),
            op => {
                let mut items = self.candidates(&pattern[node]);
                if matches!((op, &self.loops.following), (Op::Own(Model::Reference(_)), Following::Fully)) {
                    items = self.size_of_reference(node);
                    self.loops.turns.spend(items, pattern[node].span)?;
                }
                for &operand in &pattern[node].operands {
                    items += deeper(|| self.measure(operand, tally))?;
                }
                Ok(items)
            }
        }
    }

    /// The most elements from which variables may choose, if `node` is an element.
    fn candidates(&self, node: &Node) -> u64 {
        let Node { op: Op::Own(Model::Element { array: Some(array), .. }), operands: subscripts, .. } = node
        else {
            return 0;
        };
        let extents = &self.names.outline.symbols.arrays[*array as usize].extents;
        let chosen = subscripts
            .iter()
            .zip(extents)
            .filter(|(subscript, _)| self.pattern[**subscript].facts.has_variable);
        let volume = tuple_count(chosen.map(|(_, extent)| extent.length));
        // A subscript such as `q[1]` may turn out to be a constant, or have few values.
        let values = |subscript: &ExprId| match self.pattern[*subscript].op {
            Op::Own(Model::Named(id)) => self.names.variables.domain(id).size(),
            _ => self.names.variables.largest_domain(),
        };
        volume.min(tuple_count(subscripts.iter().map(values)))
    }

    fn measure_loop(&mut self, repeat: &Repeat, depth: usize, tally: Tally) -> Outcome<u64> {
        let Some(current) = repeat.loops.get(depth) else {
            let is_wanted = repeat.condition.map_or(Ok(1.0), |condition| self.fixed(condition))? != 0.0;
            return if is_wanted { Ok(self.measure(repeat.item, tally)?.max(1)) } else { Ok(0) };
        };
        let turns = self.turns(current)?;
        self.loops.turns.spend(turns.count(), current.span)?;
        let is_innermost = depth + 1 == repeat.loops.len() && !self.pattern[repeat.item].facts.has_repeat;
        if is_innermost && (repeat.condition.is_none() || tally == Tally::AtMost) {
            return Ok(turns.count());
        }
        let mut items = 0;
        if is_innermost {
            return self
                .run(repeat, depth, &turns, &mut |_, _| {
                    items += 1;
                    Ok(())
                })
                .map(|()| items);
        }
        for value in turns.values() {
            self.loops.check_cancelled()?;
            self.loops.indexes.push((current.index, value));
            items += deeper(|| self.measure_loop(repeat, depth + 1, tally))?;
            self.loops.indexes.pop();
        }
        Ok(items)
    }
}
