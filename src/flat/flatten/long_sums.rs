//! Takes the long sums out of a formula while it is still packed.
//!
//! ```text
//! before   hard(3*x1 + (x2 == 5) + ... + c[9, x9] <= y)
//! after    hard(S <= y), and the terms of S
//! ```
//!
//! As a tree and then a graph, a term would take a kilobyte on its way to being a coefficient and a view. The graph gets a
//! stand-in for the sum, and knows only its range. If more than that is needed, the formula is flattened again as it is.

use smallvec::SmallVec;

use crate::base::cache::Cache;
use crate::base::source::Span;
use crate::expr::math::{Arithmetic, Binary, Builtin, Plain, Range, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::{Callee, Op, Tree};
use crate::flat::{MAX_REACH, Quantity, Terms};
use crate::problem::{
    Argument, Circuit, MAX_LISTED_VALUES, Packed, Problem, Template, TemplateWriter, Values, View,
};

/// Equal parts of terms share their values, up to so many different parts.
const MAX_REMEMBERED: usize = 1 << 12;

/// An operation with more operands is not looked into, unless it is a sum.
const MAX_OPERANDS: usize = 8;

pub(super) struct LongSum {
    pub terms: Terms,
    pub range: Range,
    /// The numbers of its first node and its last.
    nodes: (usize, usize),
}

/// What is known of a subexpression. All its values are whole, and none is an error.
enum Part {
    Number(f64),
    /// A coefficient times a function of one variable.
    Term(i64, View),
    Sum(Box<LongSum>),
    Other,
}

/// A number, or a coefficient with its values.
type Operand = (i64, Option<Values>);

struct Finder<'a> {
    problem: &'a Problem,
    least_terms: usize,
    /// The subexpressions that wait for their operator, each with the number of its first node.
    stack: Vec<(Part, usize)>,
    found: Vec<LongSum>,
    known: Cache<Application<'a>, Option<Values>, MAX_REMEMBERED>,
}

/// A packed node with its operands.
type Application<'a> = (&'a [u8], SmallVec<[Operand; 2]>);

/// The sums of at least `least_terms` functions of one variable each, in order.
pub(super) fn find(
    problem: &Problem,
    template: &Template,
    arguments: &[Argument],
    domains: &[Values],
    least_terms: usize,
) -> Vec<LongSum> {
    let mut finder =
        Finder { problem, least_terms, stack: Vec::new(), found: Vec::new(), known: Cache::default() };
    for (number, node) in template.nodes().enumerate() {
        let start = finder.stack.len() - node.operands;
        let first = finder.stack.get(start).map_or(number, |operand| operand.1);
        let part = match node.op {
            Op::Local(position) => match arguments[position as usize] {
                Argument::Number(value) if Range::point(value).is_whole_within(MAX_REACH) => {
                    Some(Part::Number(value))
                }
                Argument::Number(_) => None,
                Argument::Variable(variable) => {
                    Some(Part::Term(1, View { variable, values: domains[variable as usize].clone() }))
                }
            },
            _ => finder
                .product(&node.op, start)
                .or_else(|| finder.function(&node, start))
                .or_else(|| finder.sum(&node.op, start, (first, number))),
        };
        finder.close(start);
        finder.stack.push((part.unwrap_or(Part::Other), first));
    }
    finder.close(0);
    finder.found.sort_unstable_by_key(|sum| sum.nodes);
    finder.found
}

/// The formula with a variable in place of each of the `sums`, numbered from `first`, and its arguments.
pub(super) fn rest(
    problem: &Problem,
    template: &Template,
    arguments: &[Argument],
    sums: &[LongSum],
    first: u32,
) -> (Tree, Vec<Argument>) {
    let (mut writer, mut kept, mut passed) = (TemplateWriter::default(), Vec::new(), 0);
    for (number, node) in template.nodes().enumerate() {
        match sums.get(passed).map(|sum| sum.nodes).filter(|nodes| nodes.0 <= number) {
            Some((_, last)) if number < last => {}
            Some(_) => {
                writer.argument(Span::default());
                kept.push(Argument::Variable(first + passed as u32));
                passed += 1;
            }
            None => {
                writer.copy(&node);
                if let Op::Local(position) = node.op {
                    kept.push(arguments[position as usize]);
                }
            }
        }
    }
    (writer.tree(&problem.outline.data), kept)
}

impl<'a> Finder<'a> {
    /// Drops the operands from `start` on, and keeps the long sums among them.
    fn close(&mut self, start: usize) {
        for (part, _) in self.stack.drain(start..) {
            if let Part::Sum(sum) = part
                && sum.terms.len() >= self.least_terms
                && sum.range.only().is_none()
            {
                self.found.push(*sum);
            }
        }
    }

    /// A term times a number, which needs no new values.
    fn product(&self, op: &Op, start: usize) -> Option<Part> {
        let ([(Part::Number(factor), _), (Part::Term(own, view), _)]
        | [(Part::Term(own, view), _), (Part::Number(factor), _)]) = &self.stack[start..]
        else {
            return None;
        };
        let coefficient = *own as f64 * factor;
        let is_exact = coefficient.abs() * view.values.range().magnitude().max(1.0) < MAX_REACH;
        (*op == Op::infix(Infix::Multiply) && is_exact).then(|| Part::Term(coefficient as i64, view.clone()))
    }

    /// Any operation on numbers and terms that have one variable between them.
    fn function(&mut self, node: &Packed<'a>, start: usize) -> Option<Part> {
        let (mut variable, mut operands) = (None, SmallVec::<[Operand; 2]>::new());
        for (part, _) in Some(&self.stack[start..]).filter(|parts| parts.len() <= MAX_OPERANDS)? {
            operands.push(match part {
                Part::Number(value) => (*value as i64, None),
                Part::Term(coefficient, view) if *variable.get_or_insert(view.variable) == view.variable => {
                    (*coefficient, Some(view.values.clone()))
                }
                _ => return None,
            });
        }
        let (problem, size) = (self.problem, operands.iter().find_map(|it| Some(it.1.as_ref()?.len())));
        let at = |operands: &[Operand], index: usize| {
            let value = |(factor, values): &Operand| {
                *factor as f64 * values.as_ref().map_or(1.0, |values| values.at(index))
            };
            on_numbers(
                problem,
                &node.op,
                &operands.iter().map(value).collect::<SmallVec<[_; MAX_OPERANDS]>>(),
            )
            .filter(|&result| Range::point(result).is_whole_within(MAX_REACH))
        };
        let (Some(variable), Some(size)) = (variable, size) else {
            return at(&operands, 0).map(Part::Number);
        };
        let values = self.known.get_or_make((node.code, operands), |(_, operands)| {
            let plainly = || (0..size).map(|index| at(operands, index)).collect();
            (compact(&node.op, operands).or_else(|| (size <= MAX_LISTED_VALUES).then(plainly)?), 1)
        });
        Some(Part::Term(1, View { variable, values: values.clone()? }))
    }

    fn sum(&mut self, op: &Op, start: usize, nodes: (usize, usize)) -> Option<Part> {
        let signs = op.signs().filter(|_| op.operator().is_some())?;
        let (mut range, mut reach) = (Range::point(0.0), 0.0);
        for ((part, _), sign) in self.stack[start..].iter().zip(signs.clone()) {
            let (factor, own) = match part {
                Part::Number(value) => (sign, Range::point(*value)),
                Part::Term(coefficient, view) => (sign * coefficient, view.values.range()),
                Part::Sum(sum) => (sign, sum.range),
                Part::Other => return None,
            };
            let scaled = Range::binary(Binary::Mul, own, Range::point(factor as f64));
            (range, reach) = (Range::binary(Binary::Add, range, scaled), reach + scaled.magnitude());
        }
        if reach >= MAX_REACH {
            return None;
        }
        let mut terms = Terms::with_capacity(self.stack.len() - start);
        for ((part, _), sign) in self.stack.drain(start..).zip(signs) {
            match part {
                Part::Number(value) => terms.push((sign, Quantity::fixed(value))),
                Part::Term(coefficient, view) => terms.push((sign * coefficient, view.into())),
                Part::Sum(sum) => {
                    terms.extend(sum.terms.into_iter().map(|(coefficient, term)| (sign * coefficient, term)))
                }
                Part::Other => unreachable!("the loop above has looked"),
            }
        }
        Some(Part::Sum(Box::new(LongSum { terms, range, nodes })))
    }
}

/// A comparison, a sum or a product of compact `operands`, if that is piecewise.
fn compact(op: &Op, operands: &[Operand]) -> Option<Values> {
    let inputs = operands.iter().filter_map(|operand| operand.1.as_ref());
    if inputs.clone().any(|values| values.compact().is_none()) || !op.is_chain_of(|it| !it.can_fail()) {
        return None;
    }
    let circuit = Circuit::build(|builder| {
        let (mut gates, mut positions) = (Vec::new(), 0..);
        for (factor, values) in operands {
            let own = match values.as_ref().and_then(|_| positions.next()) {
                Some(position) => builder.input(position),
                None => builder.number(1.0),
            };
            gates.push(builder.with_number(Binary::Mul, own, *factor as f64));
        }
        op.apply(builder, &gates, Some).expect("a chain is arithmetic")
    });
    circuit.compact(inputs).filter(|values| values.range().is_whole_within(MAX_REACH))
}

/// Computes `op`. Gives `None` for an error, and for an operation that is slow, or may tell -0 from 0.
pub(crate) fn on_numbers(problem: &Problem, op: &Op, operands: &[f64]) -> Option<f64> {
    match *op {
        Op::Lookup(array) => problem.outline.data[array as usize].get(operands),
        Op::Call(Callee::Builtin(
            Builtin::Soft | Builtin::Unary(Unary::Abs) | Builtin::Binary(Binary::Min | Binary::Max),
        ))
        | Op::Prefix(_)
        | Op::Conditional
        | Op::Chain(_)
            if op.operator() != Some(Infix::Power) || operands[1] >= 0.0 =>
        {
            op.apply(&mut Plain, operands, |result| (!result.is_nan()).then_some(result))
        }
        _ => None,
    }
}
