//! Runs a program on ranges, to find that a prefix of the counter settles the cost of every tuple under it.

use super::Program;
use crate::expr::math::{Cost, Range};
use crate::vm::dataflow::ValueId;

/// The one cost of all the tuples under the first `depth` digits, if ranges show it and that none is an error.
///
/// Only values that those digits narrow are computed. The others are scalars already, or still have the
/// range that they have over the whole table.
pub(super) fn settled_cost(
    program: &Program,
    scalars: &[f64],
    depth: usize,
    window: u32,
    ranges: &mut [Range],
) -> Option<Cost> {
    let flow = &program.flow;
    let (depth, fixed) = (depth as u32, depth.min(program.layout.outer()) as u32);
    let range_of = |id: ValueId, ranges: &[Range]| match &flow[id] {
        value if value.first >= depth => value.range,
        value if value.known_at <= fixed => Range::point(scalars[id.index()]),
        _ => ranges[id.index()],
    };
    let in_window = |column: u32| program.pruning.windows[column as usize][window as usize];
    for &id in program.pruning.narrowed(depth as usize) {
        if flow[id].first < depth && flow[id].known_at > fixed {
            ranges[id.index()] = flow.range(flow[id].op, |operand| range_of(operand, ranges), in_window);
        }
    }
    let cost = range_of(program.cost, ranges).only()?;
    (range_of(program.fault, ranges).only() == Some(0.0)).then(|| Cost::from_result(cost))
}
