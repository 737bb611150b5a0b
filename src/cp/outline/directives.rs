//! The lines `precision(P)`, `priority(N)`, `minimize(E)` and `maximize(E)`.

use super::{Previous, Reader, Statement};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::line::inside_call;
use crate::expr::math::MAX_PLACES;
use crate::problem::{Direction, LineKind, PriorityLine};

impl Reader<'_, '_> {
    /// Reads a line that starts with a call of one of those, which is `name`. A library may define it instead.
    pub(super) fn directive(
        &mut self,
        name: Span,
        statement: Statement,
    ) -> Result<Previous, ConstraintError> {
        let text = self.text;
        let Some(argument) = inside_call(text, statement.body).filter(|_| !self.library.defines(&text[name]))
        else {
            return self.add(statement, LineKind::Formula);
        };
        self.outline.is_extended = true;
        let direction = match &text[name] {
            "minimize" => Direction::Minimize,
            "maximize" => Direction::Maximize,
            "priority" => return self.priority(&statement, argument).map(|()| Previous::Other),
            _ => return self.precision(name, &statement, argument).map(|()| Previous::Other),
        };
        let priority = self.outline.priority(self.outline.lines.len() as u32);
        if *self.outline.directions.entry(priority).or_insert(direction) != direction {
            return Err(Finding::new(name, "a model cannot both minimize and maximize at one priority")
                .help("negate one of the objectives, or put a line such as `priority(1)` before the one that matters more")
                .into());
        }
        self.add(statement, LineKind::Objective)
    }

    fn priority(&mut self, statement: &Statement, argument: Span) -> Result<(), ConstraintError> {
        if statement.repetition.is_some() {
            return Err(Finding::new(statement.line, "a priority cannot be set in a loop")
                .help("write one line for each, before its costs")
                .into());
        }
        let pattern = self.fixed_pattern(statement, argument)?;
        self.check_size(&pattern)?;
        let number = self.expander(&pattern).whole(pattern.root(), "a priority")?;
        let first_line = self.outline.lines.len() as u32;
        self.outline.priorities.push(PriorityLine { span: statement.line, number, first_line });
        Ok(())
    }

    fn precision(
        &mut self,
        name: Span,
        statement: &Statement,
        argument: Span,
    ) -> Result<(), ConstraintError> {
        if self.outline.precision.is_some() || statement.repetition.is_some() {
            return Err(Finding::new(name, "the precision is set more than once")
                .help("keep one line, without `for`")
                .into());
        }
        let pattern = self.fixed_pattern(statement, argument)?;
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
