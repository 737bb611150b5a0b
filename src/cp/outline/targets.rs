//! The names that a line defines. They are counted first, and never listed, since there may be very many.

use smallvec::SmallVec;

use super::{Reader, Statement};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::expand::{Op, Pattern, Steps};
use crate::cp::line::base;
use crate::expr::math::{Extent, Subscripts};
use crate::problem::SetId;

pub(super) struct Targets {
    /// What stands before the subscripts.
    pub base: Span,
    /// How many there are, in all the copies of the line. It stops at the largest `u64`.
    pub count: u64,
    pub has_range: bool,
    /// The smallest box that has them all. There is an extent for each subscript.
    pub extents: Vec<Extent>,
    /// For each subscript, the set whose members it takes.
    pub sets: Vec<Option<SetId>>,
    /// A name without subscripts has none.
    pattern: Option<Pattern>,
}

/// The names of one copy of a line: the values of each subscript, in every combination.
pub(super) struct Block(pub SmallVec<[Steps; 4]>);

impl Block {
    /// The number of elements in the block, saturating.
    pub fn len(&self) -> u64 {
        self.0.iter().fold(1, |count, steps| count.saturating_mul(steps.count))
    }

    /// Visits the subscripts of each name, the last fastest.
    pub fn for_each<E>(&self, mut visit: impl FnMut(&[i64]) -> Result<(), E>) -> Result<(), E> {
        let mut subscripts: Subscripts = self.0.iter().map(|steps| steps.first).collect();
        for _ in 0..self.len() {
            visit(&subscripts)?;
            for (subscript, steps) in subscripts.iter_mut().zip(&self.0).rev() {
                if *subscript != steps.last() {
                    *subscript += steps.step;
                    break;
                }
                *subscript = steps.first;
            }
        }
        Ok(())
    }
}

impl Reader<'_, '_> {
    /// All that `name` stands for in the copies of a line.
    pub(super) fn targets(&mut self, statement: &Statement, name: Span) -> Result<Targets, ConstraintError> {
        let base = base(self.text, name);
        let mut targets = Targets {
            base,
            count: 0,
            has_range: false,
            extents: Vec::new(),
            sets: Vec::new(),
            pattern: None,
        };
        if base != name {
            let pattern = Pattern::targets(self.names(), name, &statement.index_names())?;
            targets.has_range = pattern[pattern.root()].repeat().is_some();
            targets.extents = vec![Extent::between(1, 0); pattern.subscripts().len()];
            targets.sets =
                pattern.subscripts().iter().map(|&subscript| pattern[subscript].facts.set).collect();
            targets.pattern = Some(pattern);
        }
        for copy in 0..statement.copies() {
            let block = self.block(statement, &targets, copy)?;
            targets.count = targets.count.saturating_add(block.len());
            for (extent, steps) in targets.extents.iter_mut().zip(&block.0).filter(|_| block.len() > 0) {
                *extent = extent
                    .hull(Extent::between(steps.first.min(steps.last()), steps.first.max(steps.last())));
            }
        }
        self.loops.indexes.clear();
        Ok(targets)
    }

    /// Opens the loops of one `copy` of a line, and returns its names.
    pub(super) fn block(
        &mut self,
        statement: &Statement,
        targets: &Targets,
        copy: u32,
    ) -> Result<Block, ConstraintError> {
        self.loops.check_cancelled()?;
        self.loops.enter(statement.indexes(copy));
        let Some(pattern) = &targets.pattern else { return Ok(Block(SmallVec::new())) };
        let (outer, mut expander) = (self.loops.indexes.len(), self.expander(pattern));
        let mut ranges = SmallVec::<[Steps; 4]>::new();
        if let Some(repeat) = pattern[pattern.root()].repeat() {
            for range in &repeat.loops {
                let steps = expander.steps(range)?;
                if steps.count == 0 {
                    expander.loops.indexes.truncate(outer);
                    return Ok(Block([steps].into_iter().collect()));
                }
                expander.loops.indexes.push((range.index, steps.first));
                ranges.push(steps);
            }
        }
        let mut block = Block(SmallVec::new());
        for &subscript in pattern.subscripts() {
            block.0.push(match pattern[subscript].op {
                Op::Local(depth) if depth as usize >= outer => ranges[depth as usize - outer],
                _ => Steps { first: expander.whole(subscript, "a subscript")?, step: 1, count: 1 },
            });
        }
        expander.loops.indexes.truncate(outer);
        Ok(block)
    }
}
