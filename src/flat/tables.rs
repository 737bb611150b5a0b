//! Evaluates a circuit on every tuple of a few variables. This gives auxiliaries their values; costs are left to the VM.

use super::Scope;
use crate::awk::{Interpreter, Library};
use crate::expr::math::Plain;
use crate::flat::policy::MAX_EVALUATED;
use crate::problem::{BoundCircuit, View, next_tuple};

/// One thread's state.
pub(crate) struct Evaluator<'a> {
    library: &'a Library,
    /// The interpreter is made when first needed, since it copies the library's globals.
    interpreter: Option<Interpreter<'a>>,
}

/// The variables of some views, and how many values each has.
pub(crate) fn scope_of(views: &[View]) -> (Scope, Vec<usize>) {
    let mut pairs: Vec<_> = views.iter().map(|view| (view.variable, view.values.len())).collect();
    pairs.sort_unstable();
    pairs.dedup();
    (pairs.iter().map(|pair| pair.0).collect(), pairs.iter().map(|pair| pair.1).collect())
}

impl<'a> Evaluator<'a> {
    pub fn new(library: &'a Library) -> Self {
        Self { library, interpreter: None }
    }

    /// The result on each tuple of the inputs' [scope](scope_of), the last variable fastest, with 0 for -0. Gives `None` if
    /// there are too many, or a library function hits a limit.
    pub fn table(&mut self, BoundCircuit { circuit, inputs }: &BoundCircuit) -> Option<Vec<f64>> {
        let (scope, sizes) = scope_of(inputs);
        let count = sizes.iter().try_fold(1, |count: usize, &size| {
            count.checked_mul(size).filter(|&it| it as u64 <= MAX_EVALUATED)
        })?;
        let positions: Vec<_> =
            inputs.iter().map(|input| scope.partition_point(|&other| other < input.variable)).collect();
        let (mut tuple, mut numbers, mut scratch) =
            (vec![0; scope.len()], vec![0.0; inputs.len()], Vec::new());
        let (mut table, mut ran_away) = (Vec::with_capacity(count), false);
        for _ in 0..count {
            for ((number, input), &position) in numbers.iter_mut().zip(inputs).zip(&positions) {
                *number = input.values.at(tuple[position] as usize);
            }
            let value = circuit.apply(&mut Plain, &numbers, &mut scratch, |_, function, operands| {
                if operands[0] == 0.0 || ran_away {
                    return 0.0;
                }
                let interpreter = self.interpreter.get_or_insert_with(|| Interpreter::new(self.library));
                let result = interpreter.call(function, &operands[1..]);
                ran_away = result.as_ref().is_err_and(|error| error.ran_away);
                result.map_or(f64::NAN, |(result, _)| result)
            });
            if ran_away {
                return None;
            }
            // Auxiliaries may be given values that never occur together, and only those can give NaN.
            table.push(if value.is_nan() { 0.0 } else { value + 0.0 });
            next_tuple(&mut tuple, &sizes);
        }
        Some(table)
    }
}

/// The distinct `values` in increasing order, and the position of each of `values` among them.
pub(crate) fn ranks(values: &[f64]) -> (Vec<f64>, Vec<u32>) {
    let mut distinct = values.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    distinct.shrink_to_fit();
    let ranks = values.iter().map(|value| distinct.partition_point(|other| other < value) as u32).collect();
    (distinct, ranks)
}
