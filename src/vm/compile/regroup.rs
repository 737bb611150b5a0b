//! Reorders the terms of sums, logic, `min` and `max` by how often they change.
//!
//! In `a + d + b + e` with `d` and `e` in the batch, `a + b` becomes a scalar and `d + e` a column that is
//! computed once. A sum is touched only if it is exact in any order.

use super::Lowered;
use super::graph::Graph;
use super::signed_zero::signed_zeros;
use super::stages::Stages;
use crate::expr::math::{Arithmetic, Binary, MAX_EXACT, Unary};
use crate::vm::dataflow::{Call, Dataflow, Op, ValueId};
use crate::vm::run::Layout;

/// Scalars of up to this many digits form a chain, which carries one value from each digit to the next.
/// More form a balanced tree, or each digit would narrow every later link.
const MAX_CHAIN: usize = 64;

#[derive(Clone, Copy)]
struct Term {
    value: ValueId,
    negated: bool,
}

pub(super) fn regroup(lowered: &Lowered, layout: &Layout) -> Lowered {
    let old = &lowered.flow;
    let uses = lowered.uses();
    let families = families(old);
    // A value is inner if it only feeds a larger one of its family.
    let mut inner = vec![false; old.values.len()];
    for id in old.ids().filter(|id| uses[id.index()] > 0 && families[id.index()].is_some()) {
        old.for_each_operand(old[id].op, |operand| {
            inner[operand.index()] =
                uses[operand.index()] == 1 && families[operand.index()] == families[id.index()];
        });
    }

    let mut graph = Graph::new(old.columns.clone(), old.values.len());
    let mut stages = Stages::new(&graph.flow, layout);
    let mut renamed = vec![ValueId(0); old.values.len()];
    for id in old.ids().filter(|id| uses[id.index()] > 0 && !inner[id.index()]) {
        let new = |id: ValueId| renamed[id.index()];
        stages.catch_up(&graph.flow);
        renamed[id.index()] = match (families[id.index()], old[id].op) {
            (Some(family), _) => {
                let terms = terms(old, id, &inner).map(|term| Term { value: new(term.value), ..term });
                Grouping { graph: &mut graph, family }.combine(terms.collect(), &stages)
            }
            (_, Op::Number(bits)) => graph.number(f64::from_bits(bits)),
            (_, Op::Column(column)) => graph.column(column),
            (_, Op::Unary(operation, a)) => graph.unary(operation, new(a)),
            (_, Op::Binary(operation, a, b)) if operation.is_comparison() => {
                compare(&mut graph, &stages, operation, [new(a), new(b)])
            }
            (_, Op::Binary(operation, a, b)) => graph.binary(operation, new(a), new(b)),
            (_, Op::Select(test, a, b)) => graph.select(new(test), new(a), new(b)),
            (_, Op::Gather(table, position)) => graph.gather(&old.tables[table as usize], new(position)),
            (_, Op::Call(call)) => {
                let Call { target, operands } = &old.calls[call as usize];
                graph.call(Call { target: *target, operands: operands.iter().copied().map(new).collect() })
            }
        };
    }
    Lowered { flow: graph.flow, cost: renamed[lowered.cost.index()], fault: renamed[lowered.fault.index()] }
}

/// For each value, the associative operation to which it belongs. Differences and negations are sums.
fn families(flow: &Dataflow) -> Vec<Option<Binary>> {
    let signed_zeros = signed_zeros(flow, &[]);
    // The most that a sum's terms can add up to, in any order and with any signs.
    let mut reach = vec![0.0; flow.values.len()];
    let family = |id: ValueId| {
        let value = &flow[id];
        reach[id.index()] = if value.range.whole { value.range.magnitude() } else { f64::INFINITY };
        match value.op {
            _ if signed_zeros[id.index()] => None,
            Op::Binary(family @ (Binary::And | Binary::Or | Binary::Min | Binary::Max), ..) => Some(family),
            Op::Binary(Binary::Add | Binary::Sub, ..) | Op::Unary(Unary::Neg, _) => {
                let mut total = 0.0;
                flow.for_each_operand(value.op, |operand| total += reach[operand.index()]);
                reach[id.index()] = total;
                (total < MAX_EXACT).then_some(Binary::Add)
            }
            _ => None,
        }
    };
    flow.ids().map(family).collect()
}

/// The terms of `root`, from left to right.
fn terms(flow: &Dataflow, root: ValueId, inner: &[bool]) -> impl Iterator<Item = Term> {
    let mut pending = vec![Term { value: root, negated: false }];
    std::iter::from_fn(move || {
        loop {
            let term @ Term { value, negated } = pending.pop()?;
            match flow[value].op {
                _ if value != root && !inner[value.index()] => return Some(term),
                Op::Binary(operation, a, b) => pending.extend([
                    Term { value: b, negated: negated != (operation == Binary::Sub) },
                    Term { value: a, negated },
                ]),
                Op::Unary(_, a) => pending.push(Term { value: a, negated: !negated }),
                _ => return Some(term),
            }
        }
    })
}

/// Compares `column + s` with `t` as `column` with `t - s`, which saves a pass over the lanes.
fn compare(graph: &mut Graph, stages: &Stages, operation: Binary, mut sides: [ValueId; 2]) -> ValueId {
    for (own, other) in [(0, 1), (1, 0)] {
        let Op::Binary(sum @ (Binary::Add | Binary::Sub), a, b) = graph.flow[sides[own]].op else { continue };
        let (column, scalar) = if sum == Binary::Add && stages.is_scalar(a) { (b, a) } else { (a, b) };
        let is_exact =
            [column, scalar, sides[other]].iter().all(|&id| graph.range(id).is_whole_within(MAX_EXACT / 4.0));
        if is_exact && !stages.is_scalar(column) && stages.is_scalar(scalar) && stages.is_scalar(sides[other])
        {
            sides[other] = graph.binary(
                if sum == Binary::Add { Binary::Sub } else { Binary::Add },
                sides[other],
                scalar,
            );
            sides[own] = column;
            break;
        }
    }
    graph.binary(operation, sides[0], sides[1])
}

struct Grouping<'a> {
    graph: &'a mut Graph,
    family: Binary,
}

impl Grouping<'_> {
    fn combine(&mut self, mut terms: Vec<Term>, stages: &Stages) -> ValueId {
        terms.sort_by_key(|term| stages.of(term.value));
        let (mut columns, scalars): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|term| stages.of(term.value).is_column);
        let by_digit = scalars.chunk_by(|a, b| stages.of(a.value) == stages.of(b.value));
        let by_digit: Vec<_> = by_digit.filter_map(|run| self.chain(run.iter().copied())).collect();
        // The scalars join the columns as one, after those that change no more often.
        if let (Some(last), Some(scalar)) = (scalars.last(), self.tree(&by_digit)) {
            let depth = stages.of(last.value).depth;
            columns.insert(columns.partition_point(|column| stages.of(column.value).depth <= depth), scalar);
        }
        let total = self.chain(columns.into_iter()).expect("a family has terms");
        if total.negated { self.graph.unary(Unary::Neg, total.value) } else { total.value }
    }

    fn tree(&mut self, terms: &[Term]) -> Option<Term> {
        if terms.len() <= MAX_CHAIN {
            return self.chain(terms.iter().copied());
        }
        let (left, right) = terms.split_at(terms.len() / 2);
        let halves = [self.tree(left)?, self.tree(right)?];
        self.chain(halves.into_iter())
    }

    fn chain(&mut self, terms: impl Iterator<Item = Term>) -> Option<Term> {
        terms.reduce(|a, b| match (a.negated, b.negated) {
            (false, true) => Term { value: self.graph.binary(Binary::Sub, a.value, b.value), negated: false },
            (true, false) => Term { value: self.graph.binary(Binary::Sub, b.value, a.value), negated: false },
            (negated, _) => Term { value: self.graph.binary(self.family, a.value, b.value), negated },
        })
    }
}
