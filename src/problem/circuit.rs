//! A formula that the compiler has made: primitive operations, each on the results of earlier ones.
//!
//! Unlike a formula that someone wrote, a circuit has no short-circuiting and no errors. An operation that may give
//! NaN is followed by [`Unary::NanToZero`].

use crate::awk::math::{Arithmetic, Binary, Intervals, Plain, Range, Table, Unary};
use crate::awk::tree::FunctionId;

/// The last gate gives the result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Circuit(pub Box<[Gate]>);

/// An operand is the position of an earlier gate.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    /// The argument with this position.
    Argument(u32),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
    Select(u32, u32, u32),
    Gather(Table, u32),
    AllDifferent(Box<[u32]>),
    /// The first operand is a guard. Where it is 0 there is no call, and the result is 0.
    Call(FunctionId, Box<[u32]>),
}

impl Circuit {
    /// Runs the gates `on` numbers, or on a graph that is being built. `results` is scratch space.
    pub fn apply<A: Arithmetic>(
        &self,
        on: &mut A,
        arguments: &[A::Value],
        results: &mut Vec<A::Value>,
        mut call: impl FnMut(&mut A, FunctionId, &[A::Value]) -> A::Value,
    ) -> A::Value {
        results.clear();
        for gate in &self.0 {
            let of = |gate: &u32| results[*gate as usize];
            let all = |gates: &[u32]| gates.iter().map(of).collect::<Vec<_>>();
            let result = match gate {
                Gate::Argument(position) => arguments[*position as usize],
                Gate::Unary(operation, a) => on.unary(*operation, of(a)),
                Gate::Binary(operation, a, b) => on.binary(*operation, of(a), of(b)),
                Gate::Select(test, a, b) => on.select(of(test), of(a), of(b)),
                Gate::Gather(table, position) => on.gather(table, of(position)),
                Gate::AllDifferent(operands) => on.all_different(&all(operands)),
                Gate::Call(function, operands) => call(on, *function, &all(operands)),
            };
            results.push(result);
        }
        *results.last().expect("a circuit has a gate")
    }

    /// The result of a circuit that has no calls.
    pub fn value(&self, arguments: &[f64], results: &mut Vec<f64>) -> f64 {
        self.apply(&mut Plain, arguments, results, |_, _, _| unreachable!("the circuit has no calls"))
    }

    /// What the result can be, if the arguments lie in these ranges.
    pub fn range(&self, arguments: &[Range], results: &mut Vec<Range>) -> Range {
        self.apply(&mut Intervals, arguments, results, |_, _, _| Range::ANYTHING)
    }
}
