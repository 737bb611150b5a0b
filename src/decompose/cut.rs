//! Makes a wide expression narrow, by giving its subexpressions auxiliary variables.

use super::chain::Step;
use super::context::{Context, Goal};
use super::expressions::ranks;
use super::linear::Sum;
use super::policy::MAX_DENSE_TUPLES;
use super::splitter::{Cause, Obstacle, Splitter};
use crate::awk::math::{Arithmetic, Binary, Unary};
use crate::awk::syntax::deeper;
use crate::engine::dataflow::{Call, Op, ValueId};

impl Splitter<'_> {
    /// An expression of at most one variable that always equals `node`.
    pub fn cut(&mut self, node: ValueId) -> Result<ValueId, Obstacle> {
        if self.nodes.arity(node) <= 1 {
            return Ok(node);
        }
        if let Some(column) = self.known_cut(node) {
            return Ok(column);
        }
        let narrow =
            if self.suits(node, Goal::Value) { node } else { deeper(|| self.reduce(node, Goal::Value))? };
        let column = self.define(narrow).map_err(|obstacle| obstacle.cause.at(node))?;
        self.remember_cut(node, column);
        Ok(column)
    }

    /// Gives `node` a variable with one index for each of its values, unless it has one already.
    pub fn define(&mut self, node: ValueId) -> Result<ValueId, Obstacle> {
        let scope = self.nodes.scope(node);
        let (values, classes) = ranks(&self.values(node, &scope)?);
        if values.len() == 1 {
            return Ok(self.nodes.number(values[0]));
        }
        if scope.len() == 1 && values.len() == classes.len() {
            return Ok(node);
        }
        let variable = self.add_auxiliary(&scope, &classes, &values).map_err(|cause| cause.at(node))?;
        Ok(self.nodes.column(variable, values.into()))
    }

    /// Whether `node` is narrow enough as it is. A value needs room for its own variable.
    pub fn suits(&self, node: ValueId, goal: Goal) -> bool {
        match goal {
            Goal::Cost => self.is_narrow(node),
            Goal::Value => self.nodes.arity(node) <= 2,
        }
    }

    /// An expression of few variables that can stand for `node`. For [`Goal::Cost`], it is what remains to be paid.
    pub fn reduce(&mut self, node: ValueId, goal: Goal) -> Result<ValueId, Obstacle> {
        let mut context = Context::of(&self.nodes, node, goal);
        let core = context.core;
        if let Some(reduced) = self.reduce_logic(&mut context)? {
            return Ok(reduced);
        }
        match self.nodes.op(core) {
            Op::Binary(operation @ (Binary::Min | Binary::Max), ..) => {
                return self.reduce_extremum(operation, &mut context);
            }
            Op::Binary(comparison, a, b) if comparison.is_comparison() => {
                let difference = self.nodes.binary(Binary::Sub, a, b);
                if self.as_sum(difference).is_some_and(|sum| sum.is_exact()) {
                    let compared = self.nodes.with_number(comparison, difference, 0.0);
                    let node = context.around(&mut self.nodes, compared);
                    return if self.suits(node, goal) { Ok(node) } else { self.reduce(node, goal) };
                }
            }
            Op::Binary(
                operation @ (Binary::Add
                | Binary::Sub
                | Binary::Mul
                | Binary::BitAnd
                | Binary::BitOr
                | Binary::BitXor),
                ..,
            ) => {
                if matches!(operation, Binary::Add | Binary::Sub)
                    && let Some(sum) = self.as_operands_sum(core).filter(Sum::is_exact)
                {
                    return self.reduce_sum(sum, &mut context);
                }
                if let Some(steps) = self.left_to_right(core)? {
                    return self.chain(0.0, &steps, None, &mut context);
                }
            }
            _ => {}
        }
        let narrow = self.cut_operands(core, goal)?;
        Ok(context.around(&mut self.nodes, narrow))
    }

    /// A sum that looks as if it could be NaN is taken as the formula takes it, with 0 for NaN.
    fn as_operands_sum(&mut self, mut sum: ValueId) -> Option<Sum> {
        if self.nodes.range(sum).fallible {
            sum = self.nodes.build(|graph| graph.unary(Unary::NanToZero, sum));
        }
        self.as_sum(sum)
    }

    fn reduce_sum(&mut self, sum: Sum, context: &mut Context) -> Result<ValueId, Obstacle> {
        let mut terms = self.group(Binary::Add, &sum.terms);
        for term in &mut terms {
            *term = self.cut_term(*term)?;
        }
        let (mut steps, mut start) = (Vec::new(), sum.constant);
        for term in self.group(Binary::Add, &terms) {
            let step = self.step(Binary::Add, term)?;
            if step.span() == 0.0 {
                start += step.inputs[0];
            } else {
                steps.push(step);
            }
        }
        // With the widest terms first, few partial sums can still end well.
        steps.sort_by(|a, b| b.span().total_cmp(&a.span()));
        let modulus = context.parent.and_then(|parent| match self.nodes.op(parent) {
            Op::Binary(Binary::Rem, _, divisor)
                if self.nodes.range(context.core).low >= 0.0 && sum.places == 0 =>
            {
                self.nodes
                    .constant(divisor)
                    .filter(|&divisor| divisor.fract() == 0.0 && (1.0..1e9).contains(&divisor))
            }
            _ => None,
        });
        if modulus.is_none()
            && let Some(reduced) = self.knapsack(start, &steps, sum.places, context)
        {
            return Ok(reduced);
        }
        self.chain(start, &steps, modulus, context)
    }

    /// Like [`Self::cut`], but a constant factor stays outside, so that other sums can use the same auxiliary.
    fn cut_term(&mut self, term: ValueId) -> Result<ValueId, Obstacle> {
        match self.nodes.op(term) {
            Op::Binary(Binary::Mul, a, factor) if self.nodes.constant(factor).is_some() => {
                let a = self.cut(a)?;
                Ok(self.nodes.binary(Binary::Mul, a, factor))
            }
            _ => self.cut(term),
        }
    }

    /// `term` has at most one variable.
    pub fn step(&mut self, operation: Binary, term: ValueId) -> Result<Step, Obstacle> {
        let scope = self.nodes.scope(term);
        Ok(Step { operation, variable: scope.first().copied(), inputs: self.values(term, &scope)? })
    }

    /// The steps of `a * b * c` and the like, in their own order, which keeps every rounding. Gives `None` for just two
    /// operands.
    fn left_to_right(&mut self, core: ValueId) -> Result<Option<Vec<Step>>, Obstacle> {
        let family = |operation| if operation == Binary::Sub { Binary::Add } else { operation };
        let Op::Binary(own, ..) = self.nodes.op(core) else { return Ok(None) };
        let is_link = |node| {
            matches!(self.nodes.op(node), Op::Binary(operation, ..) if family(operation) == family(own))
                && !self.nodes.range(node).fallible
                && self.nodes.arity(node) > 1
        };
        let (mut rest, mut operands) = (core, Vec::new());
        while is_link(rest)
            && let Op::Binary(operation, a, b) = self.nodes.op(rest)
        {
            let is_swapped = operation.commutes() && !is_link(a) && is_link(b);
            operands.push((operation, if is_swapped { a } else { b }));
            rest = if is_swapped { b } else { a };
        }
        if operands.len() < 2 {
            return Ok(None);
        }
        operands.push((Binary::Add, rest));
        let mut steps = Vec::new();
        for (operation, operand) in operands.into_iter().rev() {
            let operand = self.cut(operand)?;
            steps.push(self.step(operation, operand)?);
        }
        Ok(Some(steps))
    }

    /// The general cut: replaces operands of `node` with auxiliaries, the widest first, until it is narrow.
    fn cut_operands(&mut self, node: ValueId, goal: Goal) -> Result<ValueId, Obstacle> {
        let mut operands = self.nodes.operands(node);
        let mut order: Vec<_> = (0..operands.len()).collect();
        order.sort_by_key(|&position| std::cmp::Reverse(self.nodes.arity(operands[position])));
        let mut narrow = node;
        for position in order {
            let operand = operands[position];
            if self.suits(narrow, goal) || self.nodes.constant(operand).is_some() {
                break;
            }
            if self.nodes.sees_sign_of_zero(node) && self.nodes.facts(operand).may_be_negative_zero {
                if self.nodes.arity(operand) > 1 {
                    return Err(Cause::Inexact.at(operand));
                }
                continue;
            }
            operands[position] = self.cut(operand)?;
            // A variable of which the operand sees only a few classes is better replaced too.
            if self.nodes.arity(operand) == 1 && self.has_few_values(operand)? {
                operands[position] = self.define(operand)?;
            }
            let (op, target) = (self.nodes.op(node), self.nodes.call_target(node));
            narrow = self.nodes.build(|graph| match (op, target) {
                (Op::Unary(operation, _), _) => graph.unary(operation, operands[0]),
                (Op::Binary(operation, ..), _) => graph.binary(operation, operands[0], operands[1]),
                (Op::Gather(table, _), _) => {
                    graph.gather(&graph.flow.tables[table as usize].clone(), operands[0])
                }
                (_, Some(target)) => graph.call(Call { target, operands: operands[..].into() }),
                _ => graph.select(operands[0], operands[1], operands[2]),
            });
        }
        let tuples = self.nodes.tuples(&self.nodes.scope(narrow));
        if tuples > MAX_DENSE_TUPLES {
            return Err(Cause::Tuples(tuples).at(node));
        }
        Ok(narrow)
    }

    fn has_few_values(&mut self, node: ValueId) -> Result<bool, Obstacle> {
        let scope = self.nodes.scope(node);
        let (values, classes) = ranks(&self.values(node, &scope)?);
        Ok(4 * values.len() <= classes.len())
    }
}
