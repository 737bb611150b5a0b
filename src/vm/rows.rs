//! Evaluates a formula on a list of rows of arguments, a row to a lane.

use std::sync::Arc;

use super::compile::{Source, compile_for_columns};
use super::run::Machine;
use crate::awk::Library;
use crate::base::Cancellation;
use crate::base::isa::Isa;
use crate::expr::Tree;
use crate::expr::math::Range;

const LANES: usize = 1024;

/// The value of `tree` on each row of `arguments`, which lie in these `ranges`. It is NaN in a batch that has an error, and the
/// list ends where the work is cancelled.
pub(crate) fn evaluate_rows(
    tree: &Tree,
    ranges: &[Range],
    arguments: &[i64],
    library: &Library,
    isa: Isa,
    cancellation: &Cancellation,
) -> Vec<f64> {
    let (mut program, mut machine) =
        (compile_for_columns(Source::Value(tree), ranges, library, LANES), Machine::new(isa, library));
    // A formula that keeps thousands of columns alive has been given shorter batches, and is not worth the trouble.
    let (mut values, is_whole_batch) =
        (Vec::with_capacity(arguments.len() / ranges.len()), program.layout.digits() == 0);
    for rows in
        arguments.chunks(LANES * ranges.len()).take_while(|_| is_whole_batch && !cancellation.is_cancelled())
    {
        for (position, column) in program.flow.columns[..ranges.len()].iter_mut().enumerate() {
            let own = rows[position..].iter().step_by(ranges.len()).cycle();
            Arc::make_mut(&mut column.values)
                .iter_mut()
                .zip(own)
                .for_each(|(lane, &value)| *lane = value as f64);
        }
        machine.start(&program);
        machine.append_values(&program, rows.len() / ranges.len(), &mut values);
    }
    values
}
