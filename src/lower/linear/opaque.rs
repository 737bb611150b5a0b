//! Quantities without a structure of their own. Integer arithmetic is lowered gate by gate, and the rest is tabulated.

use foldhash::HashMap;

use super::Lowering;
use super::program::{Linear, Side};
use super::set::Set;
use super::tables::Rows;
use super::views::Carrier;
use crate::expr::math::{Arithmetic, Binary, MAX_EXACT, Range, Unary};
use crate::expr::syntax::deeper;
use crate::flat::Limit;
use crate::flat::policy::MAX_EVALUATED;
use crate::flat::{Curve, MAX_REACH, Quantity, scope_of};
use crate::problem::{
    BoundCircuit, Circuit, CircuitBuilder, Gate, Piecewise, View, for_each_tuple, tuple_count,
};

/// A quantity with no more tuples is tabulated on the model's variables, and its operands need no auxiliaries.
const FEW_TUPLES: u64 = 1 << 12;

/// Whether every gate is integer arithmetic that [`Lowering::gate`] knows, on inputs in these ranges.
pub(super) fn is_arithmetic(circuit: &Circuit, inputs: &[Range]) -> bool {
    let (gates, mut ranges) = (circuit.gates(), Vec::new());
    circuit.range(inputs, &mut ranges);
    let is_whole = |gate: u32| ranges[gate as usize].is_whole_within(MAX_REACH);
    let is_division = |a: u32, b: u32| {
        is_whole(a) && ranges[a as usize].low >= 0.0 && is_whole(b) && ranges[b as usize].only() >= Some(1.0)
    };
    let is_known = |(position, gate): (u32, &Gate)| match *gate {
        Gate::Binary(Binary::Div, a, b) => is_division(a, b) && position + 1 < gates.len() as u32,
        _ if !is_whole(position) => false,
        Gate::Unary(Unary::Trunc | Unary::Floor, a) => {
            is_whole(a) || matches!(gates[a as usize], Gate::Binary(Binary::Div, ..))
        }
        Gate::Unary(operation, a) => {
            is_whole(a) && matches!(operation, Unary::Neg | Unary::Abs | Unary::Round | Unary::NanToZero)
        }
        Gate::Binary(_, a, b) if !is_whole(a) || !is_whole(b) => false,
        Gate::Binary(Binary::Rem, a, b) => is_division(a, b),
        Gate::Binary(Binary::Pow, _, exponent) => ranges[exponent as usize].only() == Some(2.0),
        Gate::Binary(Binary::BitAnd | Binary::BitOr | Binary::BitXor, a, b) => {
            ranges[a as usize].is_zero_or_one() && ranges[b as usize].is_zero_or_one()
        }
        Gate::Binary(operation, ..) => !matches!(
            operation,
            Binary::Atan2 | Binary::Shl | Binary::Shr | Binary::Low | Binary::High | Binary::Mix
        ),
        Gate::Select(_, a, b) => is_whole(a) && is_whole(b),
        Gate::Input(_) | Gate::Number(_) => true,
        Gate::Gather(..) | Gate::Global(..) | Gate::Call(..) => false,
    };
    (0..).zip(gates).all(is_known)
}

impl Lowering<'_> {
    /// The circuit of a quantity on the nearest quantities below it that are whole, or are views.
    fn frontier(&self, quantity: &Quantity) -> (Circuit, Vec<Quantity>) {
        let (mut inputs, mut done) = (Vec::new(), HashMap::default());
        let circuit = Circuit::build(|builder| self.expand(builder, quantity, true, &mut inputs, &mut done));
        (circuit, inputs)
    }

    fn expand(
        &self,
        builder: &mut CircuitBuilder,
        quantity: &Quantity,
        is_root: bool,
        inputs: &mut Vec<Quantity>,
        done: &mut HashMap<Quantity, u32>,
    ) -> u32 {
        if let Some(&gate) = done.get(quantity) {
            return gate;
        }
        let gate = match quantity {
            Quantity::Fixed(bits) => builder.number(f64::from_bits(*bits)),
            Quantity::Curve(node, curve) if is_root || !self.is_whole(quantity) => deeper(|| {
                if *curve != Curve::IDENTITY {
                    let input = self.expand(builder, &Quantity::of_node(*node), false, inputs, done);
                    return curve.apply(builder, input);
                }
                let node = &self.flat.nodes[*node];
                let operands: Vec<_> =
                    node.operands.iter().map(|it| self.expand(builder, it, false, inputs, done)).collect();
                node.kind.apply(builder, &operands)
            }),
            _ => {
                inputs.push(quantity.clone());
                builder.input(inputs.len() - 1)
            }
        };
        *done.entry(quantity.clone()).or_insert(gate)
    }

    fn ranges(&self, quantities: &[Quantity]) -> Vec<Range> {
        quantities.iter().map(|quantity| self.flat.nodes.range(quantity)).collect()
    }

    pub fn is_tabulated(&self, quantity: &Quantity) -> bool {
        let (circuit, inputs) = self.frontier(quantity);
        !is_arithmetic(&circuit, &self.ranges(&inputs))
    }

    pub fn opaque(&mut self, quantity: &Quantity, side: Side) -> Result<Linear, Limit> {
        let (circuit, inputs) = self.frontier(quantity);
        if !is_arithmetic(&circuit, &self.ranges(&inputs)) {
            return self.tabulate(quantity, Some, side);
        }
        let (mut ranges, mut values) = (Vec::new(), Vec::new());
        circuit.range(&self.ranges(&inputs), &mut ranges);
        for (position, gate) in circuit.gates().iter().enumerate() {
            let side = if position + 1 == ranges.len() { side } else { Side::Exact };
            let ends = (ranges[position].low as i64, ranges[position].high as i64);
            let value = match gate {
                Gate::Input(input) => self.operand(&inputs[*input as usize])?,
                _ => self.gate(gate, &values, ends, side)?,
            };
            values.push(value.merged().within(ends));
        }
        Ok(values.pop().expect("a circuit has a gate"))
    }

    /// The exact value. A view of two values gets one literal, so that a product with it is a choice.
    fn operand(&mut self, quantity: &Quantity) -> Result<Linear, Limit> {
        match quantity.as_view().map(|view| (view, view.values.as_multiple())) {
            Some((view, (factor, offset, basis))) if basis.range().high == 1.0 => {
                Ok(Linear::from(self.out.view_is_in(view, &Set::point(offset + factor)))
                    .affine(factor, offset))
            }
            _ => self.value(quantity, Side::Exact),
        }
    }

    /// The value of a gate, from the `values` of the earlier ones. A division is rounded down.
    fn gate(
        &mut self,
        gate: &Gate,
        values: &[Linear],
        ends: (i64, i64),
        side: Side,
    ) -> Result<Linear, Limit> {
        let (out, of) = (&mut self.out, |gate: u32| values[gate as usize].clone());
        let (operation, a, b) = match *gate {
            Gate::Number(bits) => return Ok(Linear::fixed(f64::from_bits(bits) as i64)),
            Gate::Unary(Unary::Neg, a) => return Ok(of(a).affine(-1, 0)),
            Gate::Unary(Unary::Abs, a) => (Binary::Max, of(a), of(a).affine(-1, 0)),
            Gate::Unary(_, a) => return Ok(of(a)),
            Gate::Binary(Binary::Pow, a, _) => (Binary::Mul, of(a), of(a)),
            Gate::Binary(Binary::Max, a, b) if a == b => return Ok(of(a)),
            Gate::Binary(operation, a, b) => (operation, of(a), of(b)),
            Gate::Select(test, a, b) => {
                let holds = out.holds(of(test), &Set::point(1));
                return Ok(out.choice(vec![(holds, of(a)), (!holds, of(b))], ends, side));
            }
            _ => unreachable!("the gate is integer arithmetic"),
        };
        let mut compare = |set: Set| Linear::from(out.holds(a.clone().plus(-1, &b), &set));
        Ok(match operation {
            Binary::Eq => compare(Set::point(0)),
            Binary::Ne | Binary::BitXor => compare(Set::point(0).complement()),
            Binary::Lt => compare(Set::at_most(-1)),
            Binary::Le => compare(Set::at_most(0)),
            Binary::Add => a.plus(1, &b),
            Binary::Sub => a.plus(-1, &b),
            Binary::Mul => {
                let count = (a.high - a.low).min(b.high - b.low) as u64;
                out.product([a, b], ends, side).ok_or(Limit::Values(count))?
            }
            Binary::Max | Binary::Or | Binary::BitOr => out.maximum(vec![a, b], ends.1, side),
            Binary::Div | Binary::Rem => {
                let quotient = out.new_variable(Set::between(a.low.max(0) / b.low, a.high.max(0) / b.low));
                let remainder = a.plus(-b.low, &out.sum_of(quotient));
                out.require(&[], remainder.clone(), &Set::between(0, b.low - 1));
                if operation == Binary::Div { out.sum_of(quotient) } else { remainder }
            }
            _ => out.maximum(vec![a.affine(-1, 0), b.affine(-1, 0)], -ends.0, side.times(-1)).affine(-1, 0),
        })
    }

    /// Adds the table of what `judge` makes of each value of `quantity`.
    pub fn tabulate(
        &mut self,
        quantity: &Quantity,
        judge: impl Fn(i64) -> Option<i64>,
        side: Side,
    ) -> Result<Linear, Limit> {
        let (wired, carriers) = self.wire(quantity)?;
        let (scope, sizes) = scope_of(&wired.inputs);
        let tuples = tuple_count(sizes.iter().copied());
        let table =
            Some(&wired).filter(|_| tuples <= MAX_EVALUATED).and_then(|wired| self.evaluator.table(wired));
        let table = table
            .filter(|table| table.iter().all(|value| value.abs() <= MAX_EXACT))
            .ok_or(Limit::Tuples(tuples))?;
        let (values, mut counts): (Vec<_>, HashMap<_, u32>) =
            (table.into_iter().map(|value| judge(value as i64)).collect(), HashMap::default());
        values.iter().for_each(|&value| *counts.entry(value).or_default() += 1);
        let default = counts.into_iter().max_by_key(|&(value, count)| (count, value)).and_then(|most| most.0);
        let (mut rows, mut values) = (Rows { default, ..Rows::default() }, values.into_iter());
        for_each_tuple(&sizes, |tuple| {
            if let Some(value) = values.next().filter(|&value| value != default) {
                rows.indexes.extend_from_slice(tuple);
                rows.values.push(value);
            }
        });
        let carrier =
            |variable: &u32| carriers.get(variable).cloned().unwrap_or_else(|| self.out.carrier(*variable));
        let scope: Vec<_> = scope.iter().map(carrier).collect();
        Ok(self.out.table(&scope, &rows, side))
    }

    /// The circuit of `quantity` on as few tuples as may be. An input that is on an auxiliary has its carrier in the map.
    fn wire(&mut self, quantity: &Quantity) -> Result<(BoundCircuit, HashMap<u32, Carrier>), Limit> {
        let (circuit, operands) = self.frontier(quantity);
        let count = |operand: &Quantity| match (operand, self.flat.nodes.range(operand)) {
            (Quantity::View(view), _) => view.values.len() as u64,
            (_, range) => (range.high - range.low) as u64 + 1,
        };
        let tuples = tuple_count(operands.iter().map(count));
        let scope = self.flat.nodes.scope(std::slice::from_ref(quantity));
        if scope.is_some_and(|scope| {
            self.flat.tuples(&scope) <= FEW_TUPLES.max(tuples.saturating_mul(4)).min(MAX_EVALUATED)
        }) {
            return Ok((self.flat.nodes.inline(quantity), HashMap::default()));
        }
        let (mut inputs, mut carriers) = (Vec::new(), HashMap::default());
        for operand in operands {
            inputs.push(match operand {
                Quantity::View(view) => view,
                _ => {
                    let value = self.value(&operand, Side::Exact)?;
                    let variable = self.out.variable_for(value);
                    let (low, high) = self.out.domain(variable).ends();
                    let values = Piecewise::progression(high - low + 1, low, 1).into();
                    // The numbers of the flat form's own variables are taken.
                    let view = View { variable: variable + self.flat.variables.len() as u32, values };
                    carriers.insert(view.variable, Carrier::new(variable, view.values.clone()));
                    view
                }
            });
        }
        Ok((BoundCircuit { circuit, inputs }, carriers))
    }
}
