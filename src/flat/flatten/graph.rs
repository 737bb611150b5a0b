//! One formula as a dataflow graph, with what flattening needs to know of each of its nodes.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::awk::Library;
use crate::expr::Tree;
use crate::expr::math::{Arithmetic, Binary, Entries, Global, Range, Unary};
use crate::problem::{Argument, BoundCircuit, Circuit, Gate, Values, View, tuple_count};
use crate::vm::dataflow::{Op, Target, ValueId, VariableValues};
use crate::vm::{Graph, Survey, has_no_negative_zero};

/// A node with more variables only counts as wide.
const MAX_KNOWN_ARITY: usize = 4;

/// The graph's variables are those that the formula reads, and then a stand-in for each of its [long sums](super::long_sums).
pub(super) struct Expressions {
    graph: Graph,
    /// The domains of the true variables.
    pub domains: Vec<Values>,
    /// By node.
    facts: Vec<Facts>,
}

#[derive(Clone, Default)]
pub(super) struct Facts {
    /// The expression's variables in increasing order, unless they are many.
    pub scope: Option<SmallVec<[u32; MAX_KNOWN_ARITY]>>,
    pub has_call: bool,
    pub may_be_negative_zero: bool,
}

impl Expressions {
    pub fn new(domains: Vec<Values>, sums: impl Iterator<Item = Range>) -> Self {
        // This graph is never run, and needs only the range of each variable.
        let ranges = domains.iter().map(Values::range).chain(sums);
        let column = |(variable, range): (u32, Range)| {
            VariableValues::wholes(variable, [range.low, range.high].into())
        };
        let mut graph = Graph::new((0..).zip(ranges).map(column).collect(), 4 * domains.len() + 16);
        graph.keeps_globals = true;
        Self { graph, domains, facts: Vec::new() }
    }

    /// Adds a formula, and returns its result.
    pub fn formula(
        &mut self,
        tree: &Tree,
        arguments: &[Argument],
        library: &Library,
        survey: &mut Survey,
    ) -> ValueId {
        self.build(|graph| {
            let local = |argument: &Argument| match *argument {
                Argument::Variable(position) => graph.column(position),
                Argument::Number(value) => graph.number(value),
            };
            let locals = arguments.iter().map(local).collect();
            graph.formula(tree, locals, library, survey)
        })
    }

    /// Adds nodes. This is the only way to do so, which keeps the facts up to date.
    pub fn build<R>(&mut self, build: impl FnOnce(&mut Graph) -> R) -> R {
        let built = build(&mut self.graph);
        for index in self.facts.len()..self.graph.flow.values.len() {
            self.facts.push(self.find_facts(ValueId(index as u32)));
        }
        built
    }

    pub fn number(&mut self, value: f64) -> ValueId {
        self.build(|graph| graph.number(value))
    }

    pub fn binary(&mut self, operation: Binary, a: ValueId, b: ValueId) -> ValueId {
        self.build(|graph| graph.binary(operation, a, b))
    }

    pub fn with_number(&mut self, operation: Binary, a: ValueId, b: f64) -> ValueId {
        self.build(|graph| graph.with_number(operation, a, b))
    }

    pub fn op(&self, id: ValueId) -> Op {
        self.graph.flow[id].op
    }

    pub fn range(&self, id: ValueId) -> Range {
        self.graph.range(id)
    }

    pub fn constant(&self, id: ValueId) -> Option<f64> {
        self.graph.constant(id)
    }

    pub fn facts(&self, id: ValueId) -> &Facts {
        &self.facts[id.index()]
    }

    /// The number of variables, or a large number if there are many.
    pub fn arity(&self, id: ValueId) -> usize {
        self.facts(id).scope.as_ref().map_or(usize::MAX, |scope| scope.len())
    }

    /// The number of tuples, or a large number if there are many variables.
    pub fn tuples(&self, id: ValueId) -> u64 {
        let size = |&variable: &u32| self.domains[variable as usize].len() as u64;
        self.facts(id).scope.as_ref().map_or(u64::MAX, |scope| tuple_count(scope.iter().map(size)))
    }

    pub fn operands(&self, id: ValueId) -> SmallVec<[ValueId; 3]> {
        let mut operands = SmallVec::new();
        self.graph.flow.for_each_operand(self.op(id), |operand| operands.push(operand));
        operands
    }

    pub fn call_target(&self, id: ValueId) -> Option<Target> {
        let Op::Call(call) = self.op(id) else { return None };
        Some(self.graph.flow.calls[call as usize].target)
    }

    /// The condition and its arguments, if the node is a global one.
    pub fn as_global(&self, id: ValueId) -> Option<(Global, Vec<ValueId>)> {
        let Target::Global(global) = self.call_target(id)? else { return None };
        Some((global, self.operands(id)[1..].to_vec()))
    }

    /// The variable itself, if the node is one.
    pub fn as_variable(&self, id: ValueId) -> Option<View> {
        let Op::Column(variable) = self.op(id) else { return None };
        Some(View { variable, values: self.domains.get(variable as usize)?.clone() })
    }

    /// The number of the long sum, if the node stands for one.
    pub fn as_long_sum(&self, id: ValueId) -> Option<usize> {
        let Op::Column(variable) = self.op(id) else { return None };
        (variable as usize).checked_sub(self.domains.len())
    }

    /// Whether it has a node whose result can tell -0 from 0.
    pub fn may_see_sign_of_zero(&self) -> bool {
        (0..self.facts.len() as u32).any(|id| self.sees_sign_of_zero(ValueId(id)))
    }

    /// Whether its result can tell -0 from 0 in an operand.
    pub fn sees_sign_of_zero(&self, id: ValueId) -> bool {
        match self.op(id) {
            Op::Binary(Binary::Atan2, ..) => true,
            Op::Binary(Binary::Pow, _, exponent) => self.range(exponent).low < 0.0,
            _ => matches!(self.call_target(id), Some(Target::Function(_))),
        }
    }

    fn find_facts(&self, id: ValueId) -> Facts {
        let (op, operands) = (self.op(id), self.operands(id));
        let own = if let Op::Column(variable) = op { Some(variable) } else { None };
        let mut facts = Facts { scope: Some(own.into_iter().collect()), ..Facts::default() };
        if self.as_long_sum(id).is_some() {
            facts.scope = None;
        }
        facts.has_call = matches!(self.call_target(id), Some(Target::Function(_)));
        for &operand in &operands {
            let of_operand = self.facts(operand);
            facts.has_call |= of_operand.has_call;
            facts.scope = facts.scope.zip(of_operand.scope.as_ref()).and_then(|(mut scope, other)| {
                for &variable in other {
                    if let Err(place) = scope.binary_search(&variable) {
                        (scope.len() < MAX_KNOWN_ARITY).then(|| scope.insert(place, variable))?;
                    }
                }
                Some(scope)
            });
        }
        let may_be = |id: &ValueId| self.facts(*id).may_be_negative_zero;
        facts.may_be_negative_zero = self.range(id).has_zero()
            && !has_no_negative_zero(op)
            && match op {
                Op::Binary(Binary::Add, a, b) => may_be(&a) && may_be(&b),
                Op::Binary(Binary::Sub, a, _) | Op::Unary(Unary::Abs, a) => may_be(&a),
                Op::Gather(table, _) => {
                    matches!(self.graph.flow.tables[table as usize].entries(), Entries::Doubles(_))
                }
                Op::Number(_) | Op::Unary(Unary::Neg, _) | Op::Call(_) => true,
                _ => operands.iter().any(|id| may_be(id) || self.range(*id).low < 0.0),
            };
        facts
    }

    /// The circuit of `root`, and the nodes that are its inputs: the variables, and any other for which `is_input` holds.
    pub fn extract(&self, root: ValueId, is_input: impl Fn(ValueId) -> bool) -> (Circuit, Vec<ValueId>) {
        let (mut inputs, mut gates, mut stack) =
            (Vec::new(), HashMap::<ValueId, u32>::default(), vec![(root, false)]);
        let circuit = Circuit::build(|builder| {
            while let Some((id, has_operands)) = stack.pop() {
                if gates.contains_key(&id) {
                    continue;
                }
                let (op, operands) = (self.op(id), self.operands(id));
                let is_leaf = matches!(op, Op::Column(_)) || !operands.is_empty() && is_input(id);
                if !is_leaf && !has_operands && !operands.is_empty() {
                    stack.push((id, true));
                    stack.extend(operands.iter().rev().map(|&operand| (operand, false)));
                    continue;
                }
                let at = |position: usize| gates[&operands[position]];
                let gate = match (op, self.call_target(id)) {
                    _ if is_leaf => {
                        inputs.push(id);
                        builder.input(inputs.len() - 1)
                    }
                    (Op::Number(bits), _) => builder.push(Gate::Number(bits)),
                    (Op::Unary(operation, _), _) => builder.unary(operation, at(0)),
                    (Op::Binary(operation, ..), _) => builder.binary(operation, at(0), at(1)),
                    (Op::Gather(table, _), _) => {
                        builder.gather(&self.graph.flow.tables[table as usize], at(0))
                    }
                    (_, Some(Target::Function(function))) => {
                        builder.push(Gate::Call(function, (0..operands.len()).map(at).collect()))
                    }
                    (_, Some(Target::Global(global))) => {
                        builder.push(Gate::Global(global, (1..operands.len()).map(at).collect()))
                    }
                    _ => builder.select(at(0), at(1), at(2)),
                };
                gates.insert(id, gate);
            }
            gates[&root]
        });
        (circuit, inputs)
    }

    /// The circuit of `root` on the variables themselves.
    pub fn wired(&self, root: ValueId) -> BoundCircuit {
        let (circuit, inputs) = self.extract(root, |_| false);
        BoundCircuit {
            circuit,
            inputs: inputs.into_iter().filter_map(|input| self.as_variable(input)).collect(),
        }
    }
}
