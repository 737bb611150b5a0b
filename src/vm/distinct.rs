//! Proves that no two tuples of a table cost the same, so that its costs need no counting.
//!
//! The cost must be a sum of terms on one variable each, which act as the digits of a number do: a term's smallest step is more
//! than all the lesser terms can differ by. Ranks and lexicographic costs are such sums.

use super::dataflow::{Op, ValueId};
use super::diagram::Summary;
use super::run::Program;
use crate::expr::math::{Binary, Cost, MAX_EXACT, Range, Unary};

/// The summary of the table, if it has no error and its costs can be shown to be all different.
pub(crate) fn summary_if_distinct(program: &Program) -> Option<Summary> {
    let (flow, sizes, tuples) = (&program.flow, program.layout.sizes(), program.layout.tuples());
    let Range { low, high, .. } = flow[program.cost].range;
    let evaluations = sizes.iter().map(|&size| u64::from(size)).sum::<u64>();
    if low < 0.0
        || high - low + 1.0 < tuples as f64
        || evaluations * flow.values.len() as u64 > tuples
        || flow[program.fault].range.only() != Some(0.0)
        || !is_separable(program)
    {
        return None;
    }

    let first = cost_at(program, 0, 0)?;
    let (mut terms, mut least) = (Vec::new(), first);
    for (variable, &size) in (0..).zip(sizes) {
        let mut costs: Vec<_> =
            (0..size).map(|index| cost_at(program, variable, index)).collect::<Option<_>>()?;
        costs.sort_unstable();
        least -= first - costs[0];
        let step = costs.windows(2).map(|pair| pair[1] - pair[0]).min();
        terms.extend(step.map(|step| (step, costs[costs.len() - 1] - costs[0])));
    }
    terms.sort_unstable();
    let span = terms.iter().try_fold(0, |lesser, &(step, span)| (step > lesser).then_some(lesser + span))?;
    // Each cost gets to the count of 1, and the first tuple's does so first.
    Some(Summary {
        default: Cost::new(first),
        rows: tuples - 1,
        largest: Cost::new(least + span),
        least: Some(Cost::new(least)),
    })
}

/// Whether the cost is an exact sum of terms that each read one variable.
fn is_separable(Program { flow, cost, .. }: &Program) -> bool {
    let mut separable = Vec::<bool>::with_capacity(flow.values.len());
    for value in &flow.values {
        let (is, is_constant) = (|id: ValueId| separable[id.index()], |id: ValueId| flow[id].known_at == 0);
        let has_that_form = match value.op {
            _ if value.first.saturating_add(1) >= value.known_at => true,
            Op::Binary(Binary::Add | Binary::Sub, a, b) => is(a) && is(b),
            Op::Binary(Binary::Mul, a, b) => is(a) && is(b) && (is_constant(a) || is_constant(b)),
            Op::Unary(Unary::Neg, a) => is(a),
            _ => false,
        };
        separable.push(has_that_form && value.range.is_whole_within(MAX_EXACT / 2.0));
    }
    separable[cost.index()]
}

/// The cost of the tuple in which `variable` has this `index`, and each of the others its first.
fn cost_at(Program { flow, cost, .. }: &Program, variable: u32, index: u32) -> Option<i64> {
    let mut points = Vec::<Range>::with_capacity(flow.values.len());
    let of_column = |column: u32| {
        let column = &flow.columns[column as usize];
        Range::point(column.values[if column.variable == variable { index as usize } else { 0 }])
    };
    for value in &flow.values {
        points.push(flow.range(value.op, |operand| points[operand.index()], of_column));
    }
    points[cost.index()].only().map(|cost| cost as i64)
}
