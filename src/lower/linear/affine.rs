//! Reads a linear formula straight off its template, as coefficients on the positions of its scope.
//!
//! ```text
//! before   hard(3 * (x - y) + (b == 1) <= z + 4),   where b is 0 or 1
//! after    3 x - 3 y + b - z <= 4
//! ```
//!
//! The terms of all the operands that wait lie in one list, in order. So a sum only joins those of its operands.

use std::ops::Range;

use smallvec::SmallVec;

use super::set::LIMIT;
use crate::expr::Op;
use crate::expr::math::Builtin;
use crate::expr::syntax::ast::Infix;
use crate::flat::MAX_REACH;
use crate::flat::flatten::on_numbers;
use crate::problem::{Argument, DomainId, Formula, Problem};

/// A position in the scope, and its coefficient.
pub(super) type Term = (u32, i64);

/// A sum of terms, and what is said of it.
#[derive(Clone)]
pub(super) struct Affine {
    /// Where its terms are in [`Reader::terms`].
    pub terms: Range<usize>,
    pub constant: i64,
    /// No part of the sum is further from 0. Below [`MAX_REACH`], doubles compute it exactly.
    pub reach: f64,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Value,
    /// Whether the sum is within these bounds. One at [`LIMIT`] is none.
    Condition(i64, i64),
    /// The sum must be within them.
    Required(i64, i64),
    /// The third number is paid unless it is.
    Wanted(i64, i64, i64),
}

pub(super) struct Reader<'a> {
    problem: &'a Problem,
    /// Those of each formula that has been read.
    pub terms: Vec<Term>,
    /// The least and the greatest value at each position of the latest formula.
    pub ends: Vec<(i64, i64)>,
    stack: Vec<Affine>,
    arguments: Vec<Argument>,
    domains: Vec<DomainId>,
}

impl<'a> Reader<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (terms, ends, stack, arguments, domains) = Default::default();
        Self { problem, terms, ends, stack, arguments, domains }
    }

    /// The result has one term for each variable that matters. Gives `None` if the formula is not plainly linear.
    pub fn read(&mut self, formula: Formula) -> Option<Affine> {
        formula.arguments.unpack(&mut self.arguments, &mut self.domains);
        let ranges = self.domains.iter().map(|&domain| self.problem.variables[domain].range());
        self.ends.clear();
        self.ends.extend(ranges.map(|range| (range.low as i64, range.high as i64)));
        let start = self.terms.len();
        let whole = self.evaluate(formula);
        let mut terms: SmallVec<[Term; 8]> = self.terms.drain(start..).collect();
        let whole = whole?;
        terms.sort_by_key(|term| term.0);
        let merged =
            terms.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|it| it.1).sum()));
        self.terms.extend(merged.filter(|term| term.1 != 0));
        Some(Affine { terms: start..self.terms.len(), ..whole })
    }

    fn evaluate(&mut self, formula: Formula) -> Option<Affine> {
        self.stack.clear();
        for node in formula.template.nodes() {
            let (first, mut start) = (self.stack.len() - node.operands, self.terms.len());
            let (constant, reach, role) = match node.op {
                Op::Local(position) => self.argument(self.arguments[position as usize])?,
                ref op => {
                    start = self.stack.get(first)?.terms.start;
                    self.operation(op, first)?
                }
            };
            self.stack.truncate(first);
            self.stack.push(Affine { terms: start..self.terms.len(), constant, reach, role });
            (reach < MAX_REACH).then_some(())?;
        }
        self.stack.pop()
    }

    #[inline]
    fn argument(&mut self, argument: Argument) -> Option<(i64, f64, Role)> {
        match argument {
            Argument::Number(value) => {
                (value as i64 as f64 == value).then_some((value as i64, value.abs(), Role::Value))
            }
            Argument::Variable(position) => {
                let (low, high) = self.ends[position as usize];
                self.terms.push((position, 1));
                Some((0, low.abs().max(high.abs()) as f64, Role::Value))
            }
        }
    }

    /// Leaves the terms of the result in place of those of the operands, which start at `first`. Returns the rest of it.
    fn operation(&mut self, op: &Op, first: usize) -> Option<(i64, f64, Role)> {
        let (operands, terms) = (&self.stack[first..], &mut self.terms);
        let (start, is_number) =
            (operands[0].terms.start, |it: &Affine| it.terms.is_empty() && it.role == Role::Value);
        let are_values = operands.iter().all(|operand| operand.role == Role::Value);
        if let Some(signs) = op.signs().filter(|_| are_values) {
            return add(terms, operands.iter().zip(signs), Role::Value);
        }
        if op.is_chain_of(|operator| operator == Infix::Multiply)
            && let [only] = operands.iter().filter(|it| !is_number(it)).collect::<SmallVec<[_; 2]>>()[..]
        {
            let mut factors = operands.iter().filter(|it| is_number(it));
            let factor = factors.try_fold(1_i64, |product, it| product.checked_mul(it.constant))?;
            return match only.role {
                Role::Value => add(terms, [(only, factor)], Role::Value),
                role @ Role::Required(..) if factor > 0 => add(terms, [(only, 1)], role),
                Role::Wanted(low, high, weight) if factor > 0 => {
                    add(terms, [(only, 1)], Role::Wanted(low, high, weight.checked_mul(factor)?))
                }
                _ => None,
            };
        }
        if let (Some(Builtin::Soft), [weight, only @ Affine { role: Role::Condition(low, high), .. }]) =
            (op.builtin(), operands)
            && is_number(weight)
        {
            return add(terms, [(only, 1)], Role::Wanted(*low, *high, weight.constant));
        }
        if let (Some(Builtin::Hard), [only @ Affine { role: Role::Condition(low, high), .. }]) =
            (op.builtin(), operands)
        {
            return add(terms, [(only, 1)], Role::Required(*low, *high));
        }
        are_values.then_some(())?;

        // Any function of one Boolean is linear in it.
        let boolean = |terms: &[Term]| match *terms {
            [] => Some(None),
            [(own, _), ..] => {
                (self.ends[own as usize] == (0, 1) && terms.iter().all(|it| it.0 == own)).then_some(Some(own))
            }
        };
        let value = |it: &Affine, terms: &[Term], own: i64| {
            it.constant + own * terms[it.terms.clone()].iter().map(|it| it.1).sum::<i64>()
        };
        if let Some(variable) = boolean(&terms[start..]) {
            let at = |own| {
                let values: SmallVec<[_; 4]> =
                    operands.iter().map(|it| value(it, terms, own) as f64).collect();
                on_numbers(self.problem, op, &values).filter(|it| it.fract() == 0.0 && it.abs() < MAX_REACH)
            };
            let low = at(0)?;
            let high = variable.map_or(Some(low), |_| at(1))?;
            terms.truncate(start);
            terms.extend(variable.map(|variable| (variable, (high - low) as i64)));
            return Some((low as i64, low.abs() + (high - low).abs(), Role::Value));
        }
        match (op, operands) {
            (Op::Conditional, [test, then, otherwise]) if is_number(test) => {
                let chosen = if test.constant != 0 { then } else { otherwise };
                terms.truncate(chosen.terms.end);
                terms.drain(start..chosen.terms.start);
                Some((chosen.constant, chosen.reach, Role::Value))
            }
            // A clause holds if one of its literals does.
            _ if op.is_chain_of(|operator| operator == Infix::Or) => {
                let (mut constant, mut literals) = (0, SmallVec::<[Term; 8]>::new());
                for operand in operands {
                    let [low, high] = [0, 1].map(|own| i64::from(value(operand, terms, own) != 0));
                    literals.extend(
                        boolean(&terms[operand.terms.clone()])?.map(|variable| (variable, high - low)),
                    );
                    constant += low;
                }
                terms.truncate(start);
                terms.extend(literals);
                Some((constant, 2.0 * operands.len() as f64, Role::Condition(1, LIMIT)))
            }
            (Op::Chain(operators), [left, right]) => {
                let (low, high) = match operators[0] {
                    Infix::Less => (-LIMIT, -1),
                    Infix::LessOrEqual => (-LIMIT, 0),
                    Infix::Equal => (0, 0),
                    Infix::GreaterOrEqual => (0, LIMIT),
                    Infix::Greater => (1, LIMIT),
                    _ => return None,
                };
                add(terms, [(left, 1), (right, -1)], Role::Condition(low, high))
            }
            _ => None,
        }
    }
}

/// Adds up `operands`, each times its factor.
#[inline]
fn add<'a>(
    terms: &mut [Term],
    operands: impl IntoIterator<Item = (&'a Affine, i64)>,
    role: Role,
) -> Option<(i64, f64, Role)> {
    let (mut constant, mut reach) = (0, 0.0);
    for (operand, factor) in operands {
        reach += operand.reach * (factor as f64).abs();
        (reach < MAX_REACH).then_some(())?;
        constant += operand.constant * factor;
        if factor != 1 {
            terms[operand.terms.clone()].iter_mut().for_each(|term| term.1 *= factor);
        }
    }
    Some((constant, reach, role))
}
