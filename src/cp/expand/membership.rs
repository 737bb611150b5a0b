//! Writes the condition `E in R` as the comparisons that it stands for.

use super::resolve::Resolver;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::expr::ExprId;
use crate::expr::syntax::ast::{self, ExprKind, Infix};
use crate::expr::syntax::deeper;
use crate::problem::SetId;
use crate::problem::pattern::{Model, Node, Op};

impl Resolver<'_> {
    pub(super) fn membership(&mut self, value: &ast::Expr, range: &ast::Expr) -> Result<ExprId, Finding> {
        if let (Some(set), Some((name, _))) = (self.set(range), self.written_member(value))
            && self.names.sets().has_member(name)
        {
            return Ok(self.number(self.names.sets()[set].number(name).is_some().into(), range.span));
        }
        let (value, mut cases) = (self.expr(value)?, Vec::new());
        match range.kind {
            ExprKind::List(items) => {
                for item in items {
                    self.add_cases(value, item, &mut cases)?;
                }
            }
            ExprKind::Range(_) => self.add_cases(value, range, &mut cases)?,
            _ if self.set(range).is_some() => self.add_cases(value, range, &mut cases)?,
            // Only a set that has an error of its own passes this.
            _ => _ = self.length(range)?,
        }
        if cases.is_empty() {
            // The variables of the value stay in the scope.
            cases.push(self.infix(value, Infix::NotEqual, value));
        }
        Ok(match cases[..] {
            [only] => only,
            _ => self.push(Op::Own(Model::Fold(Infix::Or)), &cases, range.span),
        })
    }

    /// Adds the conditions under which `value` is `item`, or is in it if that is a range or a set.
    fn add_cases(&mut self, value: ExprId, item: &ast::Expr, cases: &mut Vec<ExprId>) -> Result<(), Finding> {
        if let Some(set) = self.set(item) {
            for run in self.numbers_in(value, set, item.span).chunk_by(|a, b| a + 1 == *b) {
                let [first, last] = [run[0], run[run.len() - 1]].map(|it| self.number(it as f64, item.span));
                cases.push(match run.len() {
                    1 => self.infix(value, Infix::Equal, first),
                    _ => self.within([value, first], [value, last], None),
                });
            }
        } else if let ExprKind::Range(&ast::Range { from, to, step }) = item.kind {
            let (from, to) = (self.with_end(value, from)?, self.with_end(value, to)?);
            let step = step.map(|step| self.expr(step)).transpose()?;
            cases.push(self.within(from, to, step));
        } else {
            let mut sides = [value, self.compared_with(value, item)?];
            self.match_by_name(&mut sides);
            cases.push(self.infix(sides[0], Infix::Equal, sides[1]));
        }
        Ok(())
    }

    /// `value` and an `end` of a range, ready to be compared.
    fn with_end(&mut self, value: ExprId, end: &ast::Expr) -> Result<[ExprId; 2], Finding> {
        if matches!(end.kind, ExprKind::Number(number) if number.fract() != 0.0) {
            return Err(Finding::new(end.span, "a range has only whole numbers")
                .help("for an interval, write `a <= x && x <= b`"));
        }
        let mut sides = [value, self.compared_with(value, end)?];
        self.match_by_name(&mut sides);
        Ok(sides)
    }

    /// The values of `value` that are members of `set`, in order. Members are matched by name.
    fn numbers_in(&mut self, value: ExprId, set: SetId, at: Span) -> Vec<i64> {
        let sets = self.names.sets();
        let (members, name) = (&sets[set].members, quote(&sets[set].name));
        let as_numbered = 1..=members.len() as i64;
        let (mut numbers, doubt): (Vec<_>, _) = match self.pattern[value].facts.set.map(|own| &sets[own]) {
            Some(own) => {
                let numbers: Vec<_> = members.iter().filter_map(|member| own.number(member)).collect();
                let cause = || format!("no member of {} is in {name}", quote(&own.name));
                let doubt = (numbers.is_empty() && !members.is_empty()).then(cause);
                (numbers, doubt.map(|cause| (cause, "members are matched by name")))
            }
            None => {
                let others = members.iter().take(1).flat_map(|first| sets.with_member(first, at.start));
                let mut numberings = others.filter_map(|(other, _)| sets[set].numbers_in(&sets[other]));
                let is_doubtful = numberings.any(|numbers| !numbers.into_iter().eq(as_numbered.clone()));
                let cause =
                    format!("this looks for a plain number in {name}, whose members are numbered from 1");
                let help =
                    "to have the numbers of the larger set, list the members, or test a member of that set";
                (as_numbered.collect(), is_doubtful.then_some((cause, help)))
            }
        };
        if let Some((cause, help)) = doubt {
            self.pattern.warning.get_or_insert(Finding::new(at, cause).help(help));
        }
        numbers.sort_unstable();
        numbers
    }

    /// The condition that a value is in a range. Each end comes with the value as it is compared with that.
    fn within(
        &mut self,
        [value, from]: [ExprId; 2],
        [same, to]: [ExprId; 2],
        step: Option<ExprId>,
    ) -> ExprId {
        let span = self.pattern[value].span;
        let mut conditions = Vec::new();
        if let Some(step) = step {
            // A negative step counts down.
            let (passed, left) =
                (self.infix(value, Infix::Subtract, from), self.infix(to, Infix::Subtract, same));
            for distance in [passed, left] {
                let forwards = self.infix(distance, Infix::Multiply, step);
                conditions.push(self.with_number(forwards, Infix::GreaterOrEqual, 0));
            }
            let remainder = self.infix(passed, Infix::Remainder, step);
            conditions.push(self.with_number(remainder, Infix::Equal, 0));
        } else {
            conditions.push(self.infix(value, Infix::GreaterOrEqual, from));
            conditions.push(self.infix(same, Infix::LessOrEqual, to));
            if !self.is_whole(value) {
                let one = self.number(1.0, span);
                let fraction = self.infix(value, Infix::Remainder, one);
                conditions.push(self.with_number(fraction, Infix::Equal, 0));
            }
        }
        self.push(Op::Own(Model::Fold(Infix::And)), &conditions, span)
    }

    /// Whether it is plain to see that `node` has only whole values.
    fn is_whole(&self, node: ExprId) -> bool {
        let Node { op, operands, .. } = &self.pattern[node];
        let keeps_whole = match op {
            _ if op.gives_truth() => return true,
            Op::Own(Model::Element { .. } | Model::Fold(Infix::And | Infix::Or)) => return true,
            Op::Lookup(array) => return self.names.outline.data[*array as usize].range().whole,
            Op::Number(value) => value.fract() == 0.0,
            Op::Chain(operators) => !operators.iter().any(|it| matches!(it, Infix::Divide | Infix::Power)),
            Op::Call(_) | Op::Own(Model::Reference(_) | Model::Call(_)) => false,
            _ => true,
        };
        keeps_whole && operands.iter().all(|&operand| deeper(|| self.is_whole(operand)))
    }
}
