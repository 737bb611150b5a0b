//! Runs the `for` at the end of a line, and counts what a line expands to.

use super::Outcome;
use super::{Copies, Declarer, footprint};
use crate::base::memory::Forecast;
use crate::base::parallel::map_many;
use crate::base::source::Span;
use crate::cp::expand::{Budget, Expander, Loops, Names, Pattern, Tally, Turns};
use crate::cp::scan::{fields, inside_call};
use crate::problem::{LineKind, LoopIndex, Repetition};

/// Up to this many items in a line, an `if` need not be evaluated to forecast their memory.
const MAX_ESTIMATED_ITEMS: u64 = 100_000;

/// The turns of an outer loop may differ in length, as in a triangle, so threads take it in small parts.
const PARTS_PER_THREAD: u64 = 8;

impl Copies {
    pub fn count(&self) -> u32 {
        self.repetition.as_ref().map_or(1, Repetition::copies)
    }

    pub fn indexes(&self, copy: u32) -> impl Iterator<Item = (LoopIndex, i64)> {
        self.repetition.iter().flat_map(move |repetition| repetition.of_copy(copy))
    }

    pub fn index_names(&self) -> &[LoopIndex] {
        self.repetition.as_ref().map_or(&[], |repetition| &repetition.indexes)
    }
}

impl<'a> Declarer<'a, '_> {
    pub(super) fn names(&self) -> Names<'_> {
        Names {
            text: self.text,
            variables: &self.variables,
            outline: &self.outline,
            library: self.context.library,
        }
    }

    pub(super) fn expander<'b>(&'b mut self, pattern: &'b Pattern) -> Expander<'b, 'a> {
        let names = Names {
            text: self.text,
            variables: &self.variables,
            outline: &self.outline,
            library: self.context.library,
        };
        Expander { names, pattern, loops: &mut self.loops }
    }

    /// Fails if `pattern` would take more turns than are left. It spends none of them, and returns the most items that
    /// they can give.
    pub(super) fn check_size(&mut self, pattern: &Pattern) -> Outcome<u64> {
        let before = self.loops.turns;
        let items = self.expander(pattern).measure(pattern.root(), Tally::AtMost)?;
        self.loops.turns = before;
        Ok(items)
    }

    /// Reads the fixed expression at `span`, within the loops of `copies`.
    pub(super) fn fixed_pattern(&mut self, copies: &Copies, span: Span) -> Outcome<Pattern> {
        let mut pattern = Pattern::formula(self.names(), span, copies.index_names())?;
        if let Some(warning) = pattern.warning.take() {
            self.report.lint(warning);
        }
        Ok(pattern)
    }

    /// The value of the fixed expression `pattern`.
    pub(super) fn evaluate(&mut self, pattern: &Pattern) -> Outcome<f64> {
        self.check_size(pattern)?;
        self.expander(pattern).fixed(pattern.root())
    }

    pub(super) fn repetition(&mut self, body: Span, loops: Span) -> Outcome<Repetition> {
        self.loops.indexes.clear();
        let pattern = Pattern::items(self.names(), loops, &[])?;
        let Some(repeat) = pattern[pattern.root()].repeat() else {
            unreachable!("the text starts with `for`")
        };
        let turns = self.expander(&pattern).measure(pattern.root(), Tally::AtMost)?;
        let (steps, width) = (self.expander(&pattern).turns(&repeat.loops[0])?, repeat.loops.len());
        if repeat.condition.is_none() {
            self.sizes.memory.expect(footprint::INDEX * turns * width as u64, 0, loops)?;
        }
        // An `if` is worth sharing, unless it calls a library, whose globals each thread would have for itself.
        let is_shared = self.context.options.threads() > 1
            && repeat.condition.is_some()
            && !pattern[pattern.root()].facts.has_library_call;
        let count = if is_shared {
            (turns / self.context.tuning.reader_bytes as u64)
                .clamp(1, PARTS_PER_THREAD * self.context.options.threads() as u64)
        } else {
            1
        };
        let parts: Vec<_> = (0..count)
            .map(|part| steps.part(steps.count() * part / count..steps.count() * (part + 1) / count))
            .collect();
        let names = Names {
            text: self.text,
            variables: &self.variables,
            outline: &self.outline,
            library: self.context.library,
        };
        let list = |own: &mut Loops, steps: &Turns| {
            let (mut values, mut memory) = (Vec::new(), Forecast::default());
            values.reserve_exact(if repeat.condition.is_none() { turns as usize * width } else { 0 });
            own.indexes.clear();
            let listed = Expander { names, pattern: &pattern, loops: own }.run(
                repeat,
                0,
                steps,
                &mut |expander, _| {
                    if values.len() + width > values.capacity() {
                        memory.expect(2 * footprint::INDEX * values.len() as u64, 0, loops)?;
                    }
                    values.extend(expander.loops.indexes.iter().map(|index| index.1));
                    Ok(())
                },
            );
            listed.map(|()| values).map_err(|error| own.locate(names, error).located())
        };
        let values = if count == 1 {
            // The turns have been paid for.
            let paid = std::mem::replace(&mut self.loops.turns, Budget::UNLIMITED);
            let listed = list(&mut self.loops, &steps);
            self.loops.turns = paid;
            listed?
        } else {
            let new = |_| {
                Loops::unlimited(
                    self.context.library,
                    self.context.options.cancellation.clone(),
                    self.context.tuning,
                )
            };
            let mut states: Vec<_> = (0..self.context.options.threads()).map(new).collect();
            map_many(&parts, 1, &mut states, |own, steps| list(own, steps))
                .into_iter()
                .collect::<Result<Vec<_>, _>>()?
                .concat()
        };
        Ok(Repetition { body, indexes: repeat.loops.iter().map(|it| it.index).collect(), values })
    }

    /// Spends the turns of the loops within a constraint, and forecasts its memory. Its other errors are left to the
    /// second pass, which must then not go beyond the copy that has one.
    pub(super) fn measure(&mut self, copies: &mut Copies, kind: LineKind) -> Outcome<()> {
        let (text, body) = (self.text, copies.body);
        let parts: Vec<_> = match kind {
            LineKind::Formula => vec![body],
            LineKind::Shared(_) | LineKind::Objective => vec![inside_call(text, body)],
            _ => fields(text, body).collect(),
        };
        self.sizes.memory.expect(0, footprint::FUNCTION * u64::from(copies.count()), copies.line)?;
        for part in parts {
            if !self.outline.symbols.may_expand(&text[part]) {
                continue;
            }
            let Ok(pattern) = Pattern::items(self.names(), part, copies.index_names()) else { continue };
            let before = self.loops.turns;
            let (mut items, mut longest) = self.count_items(copies, &pattern, Tally::AtMost)?;
            if longest > MAX_ESTIMATED_ITEMS || items > 100 * MAX_ESTIMATED_ITEMS {
                self.loops.turns = before;
                (items, longest) = self.count_items(copies, &pattern, Tally::Exactly)?;
            }
            let bytes = if kind == LineKind::Objective && pattern.is_sum() {
                footprint::FUNCTION * items
            } else {
                let excess = longest.saturating_sub(self.sizes.longest_formula);
                self.sizes.longest_formula += excess;
                footprint::ITEM * items + footprint::COMPILED_ITEM * excess
            };
            self.sizes.memory.expect(0, bytes, copies.line)?;
            if items > 0 && !pattern[pattern.root()].facts.has_library_call {
                *self.outline.items.entry(self.outline.lines.len() as u32).or_default() += items;
            }
        }
        Ok(())
    }

    /// The items of `pattern` in all the copies of a line, and the most in one copy.
    fn count_items(&mut self, copies: &mut Copies, pattern: &Pattern, tally: Tally) -> Outcome<(u64, u64)> {
        let (mut total, mut most) = (0, 0);
        for copy in 0..copies.count() {
            self.loops.enter(copies.indexes(copy));
            let (before, others) = (self.loops.turns, u64::from(copies.count() - 1));
            let is_like_all =
                || copy == 0 && others > 0 && pattern.is_rigid(pattern.root(), copies.index_names().len());
            match self
                .loops
                .check_cancelled()
                .and_then(|()| self.expander(pattern).measure(pattern.root(), tally))
            {
                Ok(items) if is_like_all() && self.loops.turns.repeat(before, others) => {
                    (total, most) = (items.saturating_mul(others + 1), items);
                    break;
                }
                Ok(items) => (total, most) = (total + items, most.max(items)),
                Err(error) if self.loops.turns.is_exceeded() => return Err(error),
                Err(_) => {
                    if let Some(repetition) = &mut copies.repetition {
                        repetition.values.truncate((copy as usize + 1) * repetition.indexes.len());
                    }
                    break;
                }
            }
        }
        self.loops.indexes.clear();
        Ok((total, most))
    }
}
