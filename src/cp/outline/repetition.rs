//! Runs the `for` at the end of a line, and counts what a line expands to.

use std::ops::Range;

use super::{Allowances, Reader, Statement};
use crate::awk::math::Extent;
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::expand::{Allowance, Expander, Kind, Names, Pattern};
use crate::cp::line::{fields, inside_call};
use crate::problem::{LineKind, Repetition};

impl Statement {
    pub fn copies(&self) -> u32 {
        self.repetition.as_ref().map_or(1, Repetition::copies)
    }

    pub fn indexes(&self, copy: u32) -> impl Iterator<Item = (Span, i64)> {
        self.repetition.iter().flat_map(move |repetition| repetition.of_copy(copy))
    }

    /// The loop indexes, for reading a pattern.
    pub fn index_names(&self) -> Vec<(Span, i64)> {
        self.repetition.iter().flat_map(|repetition| &repetition.indexes).map(|&name| (name, 0)).collect()
    }
}

impl<'a> Reader<'a, '_> {
    pub(super) fn names(&self) -> Names<'_> {
        Names { text: self.text, variables: &self.variables, outline: &self.outline, library: self.library }
    }

    pub(super) fn expander<'b>(&'b mut self, pattern: &'b Pattern) -> Expander<'b, 'a> {
        let names = Names {
            text: self.text,
            variables: &self.variables,
            outline: &self.outline,
            library: self.library,
        };
        Expander { names, pattern, loops: &mut self.loops }
    }

    /// Fails if `pattern` would take more turns than are left. It spends none of them.
    pub(super) fn check_size(&mut self, pattern: &Pattern) -> Result<(), ConstraintError> {
        let before = self.loops.turns;
        self.expander(pattern).measure(pattern.root())?;
        self.loops.turns = before;
        Ok(())
    }

    /// The value of the fixed expression `pattern`.
    pub(super) fn evaluate(&mut self, pattern: &Pattern) -> Result<f64, ConstraintError> {
        self.check_size(pattern)?;
        self.expander(pattern).fixed(pattern.root())
    }

    pub(super) fn repetition(&mut self, body: Span, loops: Span) -> Result<Repetition, ConstraintError> {
        self.loops.indexes.clear();
        let pattern = Pattern::items(self.names(), loops, &[])?;
        let Kind::Repeat(repeat) = &pattern[pattern.root()].kind else {
            unreachable!("the text starts with `for`")
        };
        self.check_size(&pattern)?;
        let mut values = Vec::new();
        self.expander(&pattern).each(pattern.root(), &mut |expander, _| {
            values.extend(expander.loops.indexes.iter().map(|index| index.1));
            Ok(())
        })?;
        Ok(Repetition { body, indexes: repeat.loops.iter().map(|it| it.index).collect(), values })
    }

    /// Spends the turns of the loops within a constraint. Its other errors are left to the second pass, which must then
    /// not go beyond the copy that has one.
    pub(super) fn measure(
        &mut self,
        statement: &mut Statement,
        kind: LineKind,
    ) -> Result<(), ConstraintError> {
        let (text, body) = (self.text, statement.body);
        let parts: Vec<_> = match kind {
            LineKind::Formula => vec![body],
            LineKind::Shared(_) | LineKind::Objective => inside_call(text, body).into_iter().collect(),
            _ => fields(text, body).collect(),
        };
        for part in parts.into_iter().filter(|&part| text[part].contains("..")) {
            let Ok(pattern) = Pattern::items(self.names(), part, &statement.index_names()) else { continue };
            for copy in 0..statement.copies() {
                self.loops.enter(statement.indexes(copy));
                match self.expander(&pattern).measure(pattern.root()) {
                    Ok(_) => continue,
                    Err(error) if self.loops.turns.is_exceeded() => return Err(error),
                    Err(_) => {}
                }
                if let Some(repetition) = &mut statement.repetition {
                    repetition.values.truncate((copy as usize + 1) * repetition.indexes.len());
                }
                break;
            }
        }
        self.loops.indexes.clear();
        Ok(())
    }

    /// All that `name` stands for in the copies of a line. The turns are charged to `allowance`.
    pub(super) fn targets(
        &mut self,
        statement: &Statement,
        name: Span,
        allowance: Allowed,
    ) -> Result<Targets, ConstraintError> {
        let (base, copies) =
            (self.text[name].split('[').next().unwrap_or_default().len(), statement.copies() as usize);
        let mut targets = Targets {
            base: Span::new(name.start, name.start + base),
            rank: 0,
            count: copies,
            subscripts: Vec::new(),
            ends: Vec::new(),
            has_range: false,
        };
        if base == name.len() {
            return Ok(targets);
        }
        let pattern = Pattern::targets(self.names(), name, &statement.index_names())?;
        let element =
            if let Kind::Repeat(repeat) = &pattern[pattern.root()].kind { Some(repeat.item) } else { None };
        if let Kind::Element { subscripts, .. } = &pattern[element.unwrap_or(pattern.root())].kind {
            targets = Targets { rank: subscripts.len(), count: 0, has_range: element.is_some(), ..targets };
        }
        std::mem::swap(&mut self.loops.turns, allowance(&mut self.allowances));
        let outcome = self.list_targets(statement, &pattern, &mut targets);
        std::mem::swap(&mut self.loops.turns, allowance(&mut self.allowances));
        outcome.map(|()| targets)
    }

    fn list_targets(
        &mut self,
        statement: &Statement,
        pattern: &Pattern,
        targets: &mut Targets,
    ) -> Result<(), ConstraintError> {
        let before = self.loops.turns;
        for copy in 0..statement.copies() {
            self.loops.enter(statement.indexes(copy));
            self.expander(pattern).measure(pattern.root())?;
        }
        self.loops.turns = before;
        for copy in 0..statement.copies() {
            self.loops.enter(statement.indexes(copy));
            self.expander(pattern).each(pattern.root(), &mut |expander, item| {
                let Kind::Element { subscripts, .. } = &pattern[item].kind else {
                    unreachable!("a target is an element")
                };
                for &subscript in subscripts {
                    targets.subscripts.push(expander.whole(subscript, "a subscript")?);
                }
                targets.count += 1;
                Ok(())
            })?;
            targets.ends.push(targets.count);
        }
        self.loops.indexes.clear();
        Ok(())
    }
}

type Allowed = fn(&mut Allowances) -> &mut Allowance;

/// The names that a line defines.
pub(super) struct Targets {
    /// What stands before the subscripts.
    pub base: Span,
    /// How many subscripts each has.
    pub rank: usize,
    pub count: usize,
    pub has_range: bool,
    subscripts: Vec<i64>,
    /// For each copy of the line, where its names end. It is empty if they have no subscripts.
    ends: Vec<usize>,
}

impl Targets {
    pub fn get(&self, target: usize) -> &[i64] {
        &self.subscripts[target * self.rank..][..self.rank]
    }

    pub fn of_copy(&self, copy: u32) -> Range<usize> {
        let copy = copy as usize;
        self.ends
            .get(copy)
            .map_or(copy..copy + 1, |&end| if copy == 0 { 0..end } else { self.ends[copy - 1]..end })
    }

    /// The smallest box that has them all.
    pub fn extents(&self) -> Vec<Extent> {
        let extent = |dimension: usize| {
            let all = self.subscripts.iter().copied().skip(dimension).step_by(self.rank);
            Extent::between(all.clone().min().unwrap_or(1), all.max().unwrap_or(0))
        };
        (0..self.rank).map(extent).collect()
    }
}
