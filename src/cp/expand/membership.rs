//! Writes the condition `E in R` as the comparisons that it stands for.

use super::resolve::Resolver;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::expr::syntax::ast::{self, ExprKind, Infix};
use crate::expr::syntax::deeper;
use crate::problem::SetId;
use crate::problem::pattern::{Function, Kind, Link, NodeId};

impl Resolver<'_> {
    pub(super) fn membership(&mut self, value: &ast::Expr, range: &ast::Expr) -> Result<NodeId, Finding> {
        if let (Some(set), Some((name, _))) = (self.set(range), self.written_member(value))
            && self.names.sets().has_member(name)
        {
            return Ok(
                self.push(Kind::Number(self.names.sets()[set].number(name).is_some().into()), range.span)
            );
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
            _ => self.push(Kind::Call(Function::Fold(Infix::Or), cases.into()), range.span),
        })
    }

    /// Adds the conditions under which `value` is `item`, or is in it if that is a range or a set.
    fn add_cases(&mut self, value: NodeId, item: &ast::Expr, cases: &mut Vec<NodeId>) -> Result<(), Finding> {
        if let Some(set) = self.set(item) {
            for run in self.numbers_in(value, set, item.span).chunk_by(|a, b| a + 1 == *b) {
                let [first, last] =
                    [run[0], run[run.len() - 1]].map(|it| self.push(Kind::Number(it as f64), item.span));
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
    fn with_end(&mut self, value: NodeId, end: &ast::Expr) -> Result<[NodeId; 2], Finding> {
        if matches!(end.kind, ExprKind::Number(number) if number.fract() != 0.0) {
            return Err(Finding::new(end.span, "a range has only whole numbers")
                .help("for an interval, write `a <= x && x <= b`"));
        }
        let mut sides = [value, self.compared_with(value, end)?];
        self.match_by_name(&mut sides);
        Ok(sides)
    }

    /// The values of `value` that are members of `set`, in order. Members are matched by name.
    fn numbers_in(&mut self, value: NodeId, set: SetId, at: Span) -> Vec<i64> {
        let sets = self.names.sets();
        let (members, name) = (&sets[set].members, quote(&sets[set].name));
        let as_numbered = 1..=members.len() as i64;
        let (mut numbers, doubt): (Vec<_>, _) = match self.pattern[value].set.map(|own| &sets[own]) {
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
        [value, from]: [NodeId; 2],
        [same, to]: [NodeId; 2],
        step: Option<NodeId>,
    ) -> NodeId {
        let span = self.pattern[value].span;
        let mut conditions = Vec::new();
        if let Some(step) = step {
            // A negative step counts down.
            let (passed, left) =
                (self.infix(value, Infix::Subtract, from), self.infix(to, Infix::Subtract, same));
            for distance in [passed, left] {
                let forwards = self.infix(distance, Infix::Multiply, step);
                conditions.push(self.with_zero(forwards, Infix::GreaterOrEqual));
            }
            let remainder = self.infix(passed, Infix::Remainder, step);
            conditions.push(self.with_zero(remainder, Infix::Equal));
        } else {
            conditions.push(self.infix(value, Infix::GreaterOrEqual, from));
            conditions.push(self.infix(same, Infix::LessOrEqual, to));
            if !self.is_whole(value) {
                let one = self.push(Kind::Number(1.0), span);
                let fraction = self.infix(value, Infix::Remainder, one);
                conditions.push(self.with_zero(fraction, Infix::Equal));
            }
        }
        self.push(Kind::Call(Function::Fold(Infix::And), conditions.into()), span)
    }

    /// Whether it is plain to see that `node` has only whole values.
    fn is_whole(&self, node: NodeId) -> bool {
        let kind = &self.pattern[node].kind;
        let mut is_whole = match kind {
            Kind::Number(value) => value.fract() == 0.0,
            Kind::Element { .. } | Kind::Call(Function::Fold(Infix::And | Infix::Or), _) => return true,
            Kind::Data { array, .. } => return self.names.outline.data[*array as usize].range().whole,
            Kind::Chain(_, links) if links[0].operator.is_comparison() || links[0].operator.is_logical() => {
                return true;
            }
            Kind::Chain(_, links) => {
                links.iter().all(|link| !matches!(link.operator, Infix::Divide | Infix::Power))
            }
            Kind::Reference { .. } => false,
            Kind::Call(function, _) => matches!(function, Function::Fold(_)),
            _ => true,
        };
        self.pattern
            .for_each_operand(kind, |operand| is_whole = is_whole && deeper(|| self.is_whole(operand)));
        is_whole
    }

    fn with_zero(&mut self, node: NodeId, operator: Infix) -> NodeId {
        let kind = self.with_number(node, operator, 0);
        self.push(kind, self.pattern[node].span)
    }

    fn infix(&mut self, left: NodeId, operator: Infix, operand: NodeId) -> NodeId {
        let at = self.pattern[left].span;
        self.push(Kind::Chain(left, [Link { at, operator, operand }].into()), at)
    }
}
