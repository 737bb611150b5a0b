//! Compiles a trace of a library function, for the ranges that its columns have.

use super::graph::Graph;
use super::stages::Stages;
use super::{allocate, select};
use crate::awk::{Exit, Library, Point};
use crate::expr::math::Range;
use crate::vm::dataflow::VariableValues;
use crate::vm::run::{Lane, Layout, Operand, Routine};

/// Returns the code, and where it leaves each exit's values: the mask in 8 bits, the steps in 32, and the columns as doubles.
pub(crate) fn compile_trace(
    point: &Point,
    ranges: &[Range],
    library: &Library,
) -> (Routine, Vec<Exit<Operand>>) {
    let column = |range: &Range| VariableValues {
        variable: 0,
        values: [range.low, range.high].into(),
        is_whole: range.whole,
    };
    let mut graph = Graph::new(ranges.iter().map(column).collect(), 256);
    let columns: Vec<_> = (0..ranges.len() as u32).map(|column| graph.column(column)).collect();
    let exits = point.trace(library, &mut graph, &columns);

    let mut results = Vec::new();
    for Exit { mask, steps, columns, .. } in &exits {
        results.extend([(*mask, Lane::I8), (*steps, Lane::I32)]);
        results.extend(columns.iter().map(|&value| (value, Lane::F64)));
    }
    let layout = Layout::new(vec![Routine::LANES as u32], Routine::LANES);
    let stages = Stages::new(&graph.flow, &layout);
    let (mut vector, mut operands) = select::select_values(&graph.flow, &results, &stages, &layout);
    allocate::allocate(&mut vector, operands.iter_mut().filter_map(Operand::register_mut).collect(), &layout);

    let mut operands = operands.into_iter();
    let mut next = || operands.next().expect("each result has its operand");
    let placed = |exit: Exit<_>| Exit {
        mask: next(),
        steps: next(),
        columns: exit.columns.iter().map(|_| next()).collect(),
        point: exit.point,
    };
    (Routine::new(graph.flow, vector, &layout), exits.into_iter().map(placed).collect())
}
