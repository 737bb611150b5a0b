//! A formula that the compiler has made: primitive operations, each on the results of earlier ones.
//!
//! Unlike a formula that someone wrote, a circuit has no short-circuiting and no errors. An operation that may give
//! NaN is followed by [`Unary::NanToZero`].

use std::sync::Arc;

use super::{Piecewise, Values, View};
use crate::expr::FunctionId;
use crate::expr::math::{Arithmetic, Binary, Global, Intervals, Plain, Range, Table, Unary};

/// How often a circuit is run in search of its runs. Each end of one takes a few dozen tries.
const MAX_TRIES: i64 = 1 << 13;

/// Most circuits have no more, and are then built without growing their list.
const USUAL_GATES: usize = 16;

/// The last gate gives the result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Circuit(Arc<Gates>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Gates(Box<[Gate]>);

/// An operand is the position of an earlier gate.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    /// The input with this position.
    Input(u32),
    /// The bits of a double.
    Number(u64),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
    Select(u32, u32, u32),
    Gather(Table, u32),
    Global(Global, Box<[u32]>),
    /// The first operand is a guard. Where it is 0 there is no call, and the result is 0.
    Call(FunctionId, Box<[u32]>),
}

/// A circuit with a function of one variable at each input.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BoundCircuit {
    pub circuit: Circuit,
    pub inputs: Vec<View>,
}

impl Circuit {
    /// The circuit whose result `build` returns.
    pub fn build(build: impl FnOnce(&mut CircuitBuilder) -> u32) -> Self {
        let mut builder = CircuitBuilder { gates: Vec::with_capacity(USUAL_GATES) };
        let result = build(&mut builder);
        if result as usize + 1 != builder.gates.len() {
            builder.binary(Binary::Max, result, result);
        }
        Self(Arc::new(Gates(builder.gates.drain(..).collect())))
    }

    pub fn gates(&self) -> &[Gate] {
        &self.0.0
    }

    pub fn has_call(&self) -> bool {
        self.gates().iter().any(|gate| matches!(gate, Gate::Call(..)))
    }

    /// Runs the gates `on` numbers, or on something that is being built. `results` is scratch space.
    pub fn apply<A: Arithmetic>(
        &self,
        on: &mut A,
        inputs: &[A::Value],
        results: &mut Vec<A::Value>,
        mut call: impl FnMut(&mut A, FunctionId, &[A::Value]) -> A::Value,
    ) -> A::Value {
        results.clear();
        results.reserve(self.gates().len());
        for gate in self.gates() {
            let of = |gate: &u32| results[*gate as usize];
            let all = |gates: &[u32]| gates.iter().map(of).collect::<Vec<_>>();
            let result = match gate {
                Gate::Input(position) => inputs[*position as usize],
                Gate::Number(bits) => on.number(f64::from_bits(*bits)),
                Gate::Unary(operation, a) => on.unary(*operation, of(a)),
                Gate::Binary(operation, a, b) => on.binary(*operation, of(a), of(b)),
                Gate::Select(test, a, b) => on.select(of(test), of(a), of(b)),
                Gate::Gather(table, position) => on.gather(table, of(position)),
                Gate::Global(global, operands) => on.global(*global, &all(operands)),
                Gate::Call(function, operands) => call(on, *function, &all(operands)),
            };
            results.push(result);
        }
        *results.last().expect("a circuit has a gate")
    }

    /// The result of a circuit that has no calls.
    pub fn value(&self, inputs: &[f64], results: &mut Vec<f64>) -> f64 {
        self.apply(&mut Plain, inputs, results, |_, _, _| unreachable!("the circuit has no calls"))
    }

    /// What the result can be, if the inputs lie in these ranges.
    pub fn range(&self, inputs: &[Range], results: &mut Vec<Range>) -> Range {
        self.apply(&mut Intervals, inputs, results, |_, _, _| Range::ANYTHING)
    }

    /// The result at each index of the `inputs`, if that is whole and has few runs.
    pub fn piecewise(&self, inputs: &[&Piecewise]) -> Option<Piecewise> {
        let (tries, mut results) = ((4 * inputs.first()?.len() + 1).min(MAX_TRIES), Vec::new());
        Piecewise::combine(inputs, if self.has_call() { 0 } else { tries as usize }, |stretch, lines| {
            self.apply(stretch, lines, &mut results, |_, _, _| unreachable!("the circuit has no calls"))
        })
    }

    /// The same for functions of one variable, if they are compact.
    pub fn compact<'v>(&self, inputs: impl IntoIterator<Item = &'v Values>) -> Option<Values> {
        let inputs: Vec<_> = inputs.into_iter().map(Values::compact).collect::<Option<_>>()?;
        self.piecewise(&inputs).map(Values::from)
    }
}

/// Adds gates. A value is the position of one.
#[derive(Default)]
pub(crate) struct CircuitBuilder {
    gates: Vec<Gate>,
}

impl CircuitBuilder {
    pub fn push(&mut self, gate: Gate) -> u32 {
        self.gates.push(gate);
        self.gates.len() as u32 - 1
    }

    pub fn input(&mut self, position: usize) -> u32 {
        self.push(Gate::Input(position as u32))
    }

    /// Adds a copy of `circuit` on these `inputs`.
    pub fn include(&mut self, circuit: &Circuit, inputs: &[u32]) -> u32 {
        circuit.apply(self, inputs, &mut Vec::new(), |this, function, operands| {
            this.push(Gate::Call(function, operands.into()))
        })
    }

    /// The cost of requiring `truth`.
    pub fn hard(&mut self, truth: u32) -> u32 {
        let (free, forbidden) = (self.number(0.0), self.number(-1.0));
        self.select(truth, free, forbidden)
    }

    /// Whether `value` lies from `low` to `high`, either of which may be infinite.
    pub fn is_within(&mut self, value: u32, low: f64, high: f64) -> u32 {
        let low = self.number(low);
        let (above, below) = (self.binary(Binary::Le, low, value), self.with_number(Binary::Le, value, high));
        self.binary(Binary::And, above, below)
    }

    /// The cost of paying all the `costs`, of which there is at least one. Any that is negative forbids.
    pub fn total(&mut self, costs: &[u32]) -> u32 {
        if let [only] = costs {
            return *only;
        }
        let (zero, forbidden) = (self.number(0.0), self.number(-1.0));
        let (mut allowed, mut total) = (self.number(1.0), zero);
        for &cost in costs {
            let (allows, price) = (self.binary(Binary::Le, zero, cost), self.binary(Binary::Max, cost, zero));
            (allowed, total) =
                (self.binary(Binary::And, allowed, allows), self.binary(Binary::Add, total, price));
        }
        self.select(allowed, total, forbidden)
    }
}

impl Arithmetic for CircuitBuilder {
    type Value = u32;

    fn number(&mut self, value: f64) -> u32 {
        self.push(Gate::Number(value.to_bits()))
    }

    fn unary(&mut self, operation: Unary, a: u32) -> u32 {
        self.push(Gate::Unary(operation, a))
    }

    fn binary(&mut self, operation: Binary, a: u32, b: u32) -> u32 {
        // Intervals know that a square is never negative, but not that a product is one.
        if operation == Binary::Mul && a == b {
            return self.with_number(Binary::Pow, a, 2.0);
        }
        self.push(Gate::Binary(operation, a, b))
    }

    fn select(&mut self, test: u32, then: u32, otherwise: u32) -> u32 {
        self.push(Gate::Select(test, then, otherwise))
    }

    fn gather(&mut self, table: &Table, position: u32) -> u32 {
        self.push(Gate::Gather(table.clone(), position))
    }

    fn global(&mut self, global: Global, values: &[u32]) -> u32 {
        self.push(Gate::Global(global, values.into()))
    }
}
