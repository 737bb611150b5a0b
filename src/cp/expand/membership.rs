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
        let (value, mut cases) = (self.expr_in(value, self.set(range))?, Vec::new());
        match range.kind {
            ExprKind::List(items) => {
                for item in items {
                    self.add_cases(value, item, &mut cases)?;
                }
            }
            ExprKind::Range(_) => self.add_cases(value, range, &mut cases)?,
            _ if self.set(range).is_some() => self.add_cases(value, range, &mut cases)?,
            // Only a set that has an error of its own passes this.
            _ => _ = self.expect_set(range)?,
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
            for run in self.numbers_in(value, set, item.span)?.chunk_by(|a, b| a + 1 == *b) {
                let [first, last] = [run[0], run[run.len() - 1]].map(|it| self.number(it as f64, item.span));
                cases.push(match run.len() {
                    1 => self.infix(value, Infix::Equal, first),
                    _ => self.within(value, first, last, None),
                });
            }
        } else if let ExprKind::Range(&ast::Range { from, to, step }) = item.kind {
            let (from, to) = (self.end(value, from)?, self.end(value, to)?);
            let step = step.map(|step| self.expr(step)).transpose()?;
            cases.push(self.within(value, from, to, step));
        } else {
            let other = self.compared_with(value, item)?;
            cases.push(self.infix(value, Infix::Equal, other));
        }
        Ok(())
    }

    fn compared_with(&mut self, value: ExprId, expr: &ast::Expr) -> Result<ExprId, Finding> {
        let set = self.pattern[value].facts.set;
        let other = self.expr_in(expr, set)?;
        let common = self.joined(set, other)?;
        let is_plain = set.is_none() || self.pattern[other].facts.set.is_none();
        self.names.check_numbers(common.filter(|_| is_plain), expr.span).map(|()| other)
    }

    /// Resolves an `end` of the range in which `value` is looked for.
    fn end(&mut self, value: ExprId, end: &ast::Expr) -> Result<ExprId, Finding> {
        if matches!(end.kind, ExprKind::Number(number) if number.fract() != 0.0) {
            return Err(Finding::new(end.span, "a range has only whole numbers")
                .help("for an interval, write `a <= x && x <= b`"));
        }
        self.compared_with(value, end)
    }

    /// The values of `value` that are members of `set`, in order. Sets that only overlap have those members in common.
    fn numbers_in(&mut self, value: ExprId, id: SetId, at: Span) -> Result<Vec<i64>, Finding> {
        let (sets, set) = (self.names.sets(), &self.names.sets()[id]);
        let mut numbers: Vec<_> = match self.pattern[value].facts.set {
            Some(own) if sets.common(own, id).is_none() => {
                let shared: Vec<_> =
                    set.members.iter().filter_map(|member| sets[own].number(member)).collect();
                if shared.is_empty() {
                    let cause = format!("no member of {} is in {}", quote(&sets[own].name), quote(&set.name));
                    return Err(Finding::new(at, cause)
                        .help("check the set; to use the member's number, write `+` before it"));
                }
                shared
            }
            own => self
                .names
                .check_numbers(Some(id).filter(|_| own.is_none()), at)
                .map(|()| set.numbers.iter().collect())?,
        };
        numbers.sort_unstable();
        Ok(numbers)
    }

    /// The condition that `value` is in a range.
    fn within(&mut self, value: ExprId, from: ExprId, to: ExprId, step: Option<ExprId>) -> ExprId {
        let span = self.pattern[value].span;
        let mut conditions = Vec::new();
        if let Some(step) = step {
            // A negative step counts down.
            let (passed, left) =
                (self.infix(value, Infix::Subtract, from), self.infix(to, Infix::Subtract, value));
            for distance in [passed, left] {
                let forwards = self.infix(distance, Infix::Multiply, step);
                conditions.push(self.with_number(forwards, Infix::GreaterOrEqual, 0));
            }
            let remainder = self.infix(passed, Infix::Remainder, step);
            conditions.push(self.with_number(remainder, Infix::Equal, 0));
        } else {
            conditions.push(self.infix(value, Infix::GreaterOrEqual, from));
            conditions.push(self.infix(value, Infix::LessOrEqual, to));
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
