//! The lines `precision(P)`, `priority(N)`, `minimize(E)` and `maximize(E)`.

use super::{Copies, Declarer, Outcome, Previous};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::cp::parse::Directive;
use crate::expr::math::MAX_PLACES;
use crate::problem::{Direction, LineKind, PriorityLine};

impl Declarer<'_, '_> {
    pub(super) fn directive(
        &mut self,
        directive: Directive,
        name: Span,
        argument: Span,
        copies: Copies,
    ) -> Outcome {
        let direction = match directive {
            Directive::Minimize => Direction::Minimize,
            Directive::Maximize => Direction::Maximize,
            Directive::Priority => return self.priority(&copies, argument).map(|()| Previous::Other),
            _ => return self.precision(name, &copies, argument).map(|()| Previous::Other),
        };
        let priority = self.outline.priority(self.outline.lines.len() as u32);
        if *self.outline.directions.entry(priority).or_insert(direction) != direction {
            return Err(Finding::new(name, "a model cannot both minimize and maximize at one priority")
                .help("negate one of the objectives, or put a line such as `priority(1)` before the one that matters more")
                .into());
        }
        self.add(copies, LineKind::Objective)
    }

    fn priority(&mut self, copies: &Copies, argument: Span) -> Outcome<()> {
        if copies.repetition.is_some() {
            return Err(Finding::new(copies.line, "a priority cannot be set in a loop")
                .help("write one line for each, before its costs")
                .into());
        }
        let pattern = self.fixed_pattern(copies, argument)?;
        self.check_size(&pattern)?;
        let number = self.expander(&pattern).whole(pattern.root(), "a priority")?;
        let first_line = self.outline.lines.len() as u32;
        self.outline.priorities.push(PriorityLine { span: copies.line, number, first_line });
        Ok(())
    }

    fn precision(&mut self, name: Span, copies: &Copies, argument: Span) -> Outcome<()> {
        if self.outline.precision.is_some() || copies.repetition.is_some() {
            return Err(Finding::new(name, "the precision is set more than once")
                .help("keep one line, without `for`")
                .into());
        }
        let pattern = self.fixed_pattern(copies, argument)?;
        let places = self.evaluate(&pattern)?;
        if !(0.0..=MAX_PLACES.into()).contains(&places) || places.fract() != 0.0 {
            return Err(Finding::new(
                argument,
                format!("the precision must be a whole number from 0 to {MAX_PLACES}"),
            )
            .help("it is the number of decimals: `precision(2)` allows costs such as 0.25")
            .into());
        }
        self.outline.precision = Some(places as u8);
        match self.outline.lines.iter().next() {
            Some(first) => Err(Finding::new(name, "the precision must come before every constraint")
                .help(format!("move it above {}", self.text.name_line(first.span.start, name.start)))
                .into()),
            None => Ok(()),
        }
    }
}
