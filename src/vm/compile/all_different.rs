//! Lowers `alldiff` to logic in which a repeat among the first variables shows at once.

use super::graph::Graph;
use crate::expr::math::{Binary, Global};
use crate::vm::dataflow::{Op, ValueId, VariableValues};

/// Up to this many arguments, comparing pairs is the cheapest way.
const FEW: usize = 4;
/// Beyond this many, there are too many pairs.
const MANY: usize = 256;
/// The values that a set in a 32-bit lane can hold.
const SET_SIZE: usize = 31;

/// Gives `None` if the arguments are too many.
pub(super) fn lower(graph: &mut Graph, arguments: &[ValueId]) -> Option<ValueId> {
    let mut arguments = arguments.to_vec();
    arguments.sort_by_key(|&argument| graph.flow[argument].known_at);
    if arguments.len() > FEW
        && let Some(bits) = bits_by_rank(graph, &arguments).or_else(|| bits_by_offset(graph, &arguments))
    {
        return Some(with_set(graph, &bits));
    }
    (arguments.len() <= MANY).then(|| Global::AllDifferent.decompose(graph, &arguments))
}

/// Carries the set of values taken. Prefixes that take the same ones in any order then have the same state.
fn with_set(graph: &mut Graph, bits: &[ValueId]) -> ValueId {
    let (mut distinct, mut taken) = (graph.number(1.0), bits[0]);
    for &bit in &bits[1..] {
        let clash = graph.binary(Binary::BitAnd, taken, bit);
        let is_new = graph.not(clash);
        distinct = graph.binary(Binary::And, distinct, is_new);
        taken = graph.binary(Binary::BitOr, taken, bit);
    }
    distinct
}

/// For variables and constants with few values between them, however far apart.
fn bits_by_rank(graph: &mut Graph, arguments: &[ValueId]) -> Option<Vec<ValueId>> {
    let mut seen = Vec::new();
    let mut bit = |value: f64| {
        let rank = seen.iter().position(|&other| other == value).unwrap_or_else(|| {
            seen.push(value);
            seen.len() - 1
        });
        (rank < SET_SIZE).then(|| f64::from(1 << rank))
    };
    let bits = |&argument: &ValueId| match graph.flow[argument].op {
        Op::Number(bits) => Some(graph.number(bit(f64::from_bits(bits))?)),
        Op::Column(column) if graph.flow.columns[column as usize].is_whole => {
            let VariableValues { variable, values, .. } = &graph.flow.columns[column as usize];
            let values = values.iter().map(|&value| bit(value)).collect::<Option<_>>()?;
            Some(graph.new_column(VariableValues::wholes(*variable, values)))
        }
        _ => None,
    };
    arguments.iter().map(bits).collect()
}

/// For any whole numbers that lie close together.
fn bits_by_offset(graph: &mut Graph, arguments: &[ValueId]) -> Option<Vec<ValueId>> {
    let low =
        arguments.iter().map(|&argument| graph.range(argument).low.floor()).fold(f64::INFINITY, f64::min);
    let fits = |&argument: &ValueId| {
        let range = graph.range(argument);
        range.is_whole_within(i32::MAX.into()) && range.high - low < SET_SIZE as f64
    };
    arguments.iter().all(fits).then(|| {
        let (one, low) = (graph.number(1.0), graph.number(low));
        let bit = |&argument| {
            let offset = graph.binary(Binary::Sub, argument, low);
            graph.binary(Binary::Shl, one, offset)
        };
        arguments.iter().map(bit).collect()
    })
}
