//! The names that a line defines. They are counted first, and never listed, since there may be very many.

use super::Outcome;
use smallvec::SmallVec;

use super::{Copies, Declarer};
use crate::base::source::Span;
use crate::cp::expand::{Op, Pattern, Turns};
use crate::cp::scan::base;
use crate::expr::math::{Extent, Steps, Subscripts};
use crate::problem::{SetId, next_tuple, tuple_count};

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
    /// The depth of each subscript's loop, if they are all indexes of the line's `for`.
    depths: Option<Vec<usize>>,
}

/// The names of one copy of a line: the values of each subscript, in every combination.
pub(super) struct Block(pub SmallVec<[Turns; 4]>);

impl Targets {
    /// Whether the subscript at this `position` is a range, on a line without loops.
    pub fn is_range(&self, position: usize) -> bool {
        self.pattern
            .as_ref()
            .is_some_and(|pattern| matches!(pattern[pattern.subscripts()[position]].op, Op::Local(_)))
    }
}

impl Block {
    /// The number of elements in the block, saturating.
    pub fn len(&self) -> u64 {
        tuple_count(self.0.iter().map(Turns::count))
    }

    /// Whether it goes through the box with these `extents`, in order.
    pub fn fills(&self, extents: &[Extent]) -> bool {
        self.0.iter().zip(extents).all(|(turns, extent)| turns.values().eq(extent.iter()))
    }

    /// Visits the subscripts of each name, the last fastest.
    pub fn for_each<E>(&self, mut visit: impl FnMut(&[i64]) -> Result<(), E>) -> Result<(), E> {
        let (mut turns, sizes): (SmallVec<[_; 4]>, SmallVec<[_; 4]>) =
            self.0.iter().map(|it| (0, it.count() as usize)).unzip();
        for _ in 0..self.len() {
            visit(
                &self.0.iter().zip(&turns).map(|(all, &turn)| all.at(turn.into())).collect::<Subscripts>(),
            )?;
            next_tuple(&mut turns, &sizes);
        }
        Ok(())
    }
}

impl Declarer<'_, '_> {
    /// All that `name` stands for in the copies of a line.
    pub(super) fn targets(&mut self, copies: &Copies, name: Span) -> Outcome<Targets> {
        let base = base(self.text, name);
        let mut targets = Targets {
            base,
            count: 0,
            has_range: false,
            extents: Vec::new(),
            sets: Vec::new(),
            pattern: None,
            depths: None,
        };
        if base != name {
            let pattern = Pattern::targets(self.names(), name, copies.index_names())?;
            targets.has_range = pattern[pattern.root()].repeat().is_some();
            targets.extents = vec![Extent::EMPTY; pattern.subscripts().len()];
            targets.sets =
                pattern.subscripts().iter().map(|&subscript| pattern[subscript].facts.set).collect();
            let depth = |&it| if let Op::Local(depth) = pattern[it].op { Some(depth as usize) } else { None };
            targets.depths =
                pattern.subscripts().iter().map(depth).collect::<Option<_>>().filter(|_| !targets.has_range);
            targets.pattern = Some(pattern);
        }
        // Numbers that are not consecutive may lie far apart, so their whole set is the extent.
        let keys = |set: &Option<SetId>| {
            Some(self.outline.symbols.sets[(*set)?].numbers.clone()).filter(|it| it.listed().is_some())
        };
        let keys: Vec<_> = targets.sets.iter().map(keys).collect();
        if let Some((all, depths)) =
            copies.repetition.as_ref().filter(|_| copies.count() > 0).zip(targets.depths.clone())
        {
            for ((extent, depth), keys) in targets.extents.iter_mut().zip(depths).zip(keys) {
                let values = all.values[depth..].iter().step_by(all.indexes.len());
                let (low, high) =
                    values.fold((i64::MAX, i64::MIN), |(low, high), &it| (low.min(it), high.max(it)));
                *extent = keys.unwrap_or_else(|| Extent::between(low, high));
            }
            self.loops.indexes.clear();
            return Ok(Targets { count: copies.count().into(), ..targets });
        }
        for copy in 0..copies.count() {
            let block = self.block(copies, &targets, copy)?;
            targets.count = targets.count.saturating_add(block.len());
            for ((extent, turns), keys) in
                targets.extents.iter_mut().zip(&block.0).zip(&keys).filter(|_| block.len() > 0)
            {
                let (first, last) = (turns.at(0), turns.at(turns.count() - 1));
                *extent = keys
                    .clone()
                    .unwrap_or_else(|| extent.hull(&Extent::between(first.min(last), first.max(last))));
            }
        }
        self.loops.indexes.clear();
        Ok(targets)
    }

    /// Opens the loops of one `copy` of a line, and visits the subscripts of each of its names.
    #[inline]
    pub(super) fn for_each_target(
        &mut self,
        copies: &Copies,
        targets: &Targets,
        copy: u32,
        mut visit: impl FnMut(&mut Self, &[i64]) -> Outcome<()>,
    ) -> Outcome<()> {
        let Some(depths) = &targets.depths else {
            return self.block(copies, targets, copy)?.for_each(|subscripts| visit(self, subscripts));
        };
        self.loops.enter(copies.indexes(copy));
        let mut subscripts = Subscripts::new();
        depths.iter().for_each(|&depth| subscripts.push(self.loops.indexes[depth].1));
        visit(self, &subscripts)
    }

    /// Opens the loops of one `copy` of a line, and returns its names.
    pub(super) fn block(&mut self, copies: &Copies, targets: &Targets, copy: u32) -> Outcome<Block> {
        self.loops.check_cancelled()?;
        self.loops.enter(copies.indexes(copy));
        let Some(pattern) = &targets.pattern else { return Ok(Block(SmallVec::new())) };
        let (outer, mut expander) = (self.loops.indexes.len(), self.expander(pattern));
        let mut ranges = SmallVec::<[Turns; 4]>::new();
        if let Some(repeat) = pattern[pattern.root()].repeat() {
            for range in &repeat.loops {
                let steps = expander.turns(range)?;
                if steps.count() == 0 {
                    expander.loops.indexes.truncate(outer);
                    return Ok(Block([steps].into_iter().collect()));
                }
                expander.loops.indexes.push((range.index, steps.at(0)));
                ranges.push(steps);
            }
        }
        let mut block = Block(SmallVec::new());
        for &subscript in pattern.subscripts() {
            block.0.push(match pattern[subscript].op {
                Op::Local(depth) if depth as usize >= outer => ranges[depth as usize - outer].clone(),
                _ => Turns {
                    steps: Steps { first: expander.whole(subscript, "a subscript")?, step: 1, count: 1 },
                    listed: None,
                },
            });
        }
        expander.loops.indexes.truncate(outer);
        Ok(block)
    }
}
