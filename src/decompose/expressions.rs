//! The graph of all the formulas that are being split, over the model's variables and the auxiliaries.
//!
//! There is one graph, so a subexpression that two lines share gets one auxiliary.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::policy::MAX_EVALUATED;
use crate::awk::library::{Interpreter, Library};
use crate::awk::math::{Binary, Entries, MAX_EXACT, Plain, Range, Unary};
use crate::engine::dataflow::{Op, Target, ValueId, VariableValues};
use crate::engine::{Graph, has_no_negative_zero};
use crate::problem::{Circuit, Gate, Variables};

/// Variables in increasing order. The model's have their indexes, and the auxiliaries follow.
pub(super) type Scope = SmallVec<[u32; 4]>;

/// Keeping longer scopes for every node would take quadratic time on a long sum.
const MAX_KNOWN_SCOPE: usize = 8;

pub(super) struct Expressions<'a> {
    graph: Graph,
    /// By node.
    facts: Vec<Facts>,
    /// By variable.
    domains: Vec<Arc<[f64]>>,
    library: &'a Library,
    /// It is made when first needed, since it copies the library's globals.
    interpreter: Option<Interpreter<'a>>,
}

#[derive(Clone, Default)]
pub(super) struct Facts {
    /// `None` if it has many variables.
    pub scope: Option<Scope>,
    /// Whether it reads a column that is not its variable's domain.
    pub has_alias: bool,
    pub has_call: bool,
    pub may_be_negative_zero: bool,
}

/// A node with all that it needs. The arguments of the circuit are the `leaves`.
pub(super) struct Extract {
    pub circuit: Circuit,
    pub leaves: Vec<ValueId>,
}

impl<'a> Expressions<'a> {
    pub fn new(variables: &Variables, library: &'a Library) -> Self {
        let domains: Vec<_> =
            variables.indexed().iter().map(|&id| variables.domain(id).values().clone()).collect();
        let columns =
            (0..).zip(&domains).map(|(variable, values)| VariableValues::wholes(variable, values.clone()));
        Self {
            graph: Graph::new(columns.collect(), 1 << 10),
            facts: Vec::new(),
            domains,
            library,
            interpreter: None,
        }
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
        let b = self.number(b);
        self.binary(operation, a, b)
    }

    pub fn not(&mut self, truth: ValueId) -> ValueId {
        self.build(|graph| graph.not(truth))
    }

    /// The cost that a result stands for, or 0 if it is none.
    pub fn cost(&mut self, result: ValueId) -> ValueId {
        self.build(|graph| {
            let cost = graph.unary(Unary::ToCost, result);
            if graph.range(cost).fallible { graph.unary(Unary::NanToZero, cost) } else { cost }
        })
    }

    /// A variable whose domain is `values`, if they can be one, and otherwise their indexes.
    pub fn new_variable(&mut self, values: &[f64]) -> u32 {
        let is_domain = values.iter().all(|value| value.fract() == 0.0 && value.abs() <= MAX_EXACT);
        self.domains.push(if is_domain { values.into() } else { indexes(values.len()).into() });
        self.domains.len() as u32 - 1
    }

    /// The node that has one of `values` for each index of `variable`.
    pub fn column(&mut self, variable: u32, values: Arc<[f64]>) -> ValueId {
        let own = self.graph.flow.columns.get(variable as usize);
        if own.is_some_and(|own| {
            own.variable == variable && (Arc::ptr_eq(&own.values, &values) || own.values == values)
        }) {
            return self.build(|graph| graph.column(variable));
        }
        let is_whole = values.iter().all(|value| value.trunc() == *value);
        self.build(|graph| graph.new_column(VariableValues { variable, values, is_whole }))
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

    pub fn operands(&self, id: ValueId) -> SmallVec<[ValueId; 3]> {
        let mut operands = SmallVec::new();
        self.graph.flow.for_each_operand(self.op(id), |operand| operands.push(operand));
        operands
    }

    pub fn call_target(&self, id: ValueId) -> Option<Target> {
        let Op::Call(call) = self.op(id) else { return None };
        Some(self.graph.flow.calls[call as usize].target)
    }

    pub fn as_column(&self, id: ValueId) -> Option<&VariableValues> {
        let Op::Column(column) = self.op(id) else { return None };
        Some(&self.graph.flow.columns[column as usize])
    }

    pub fn domain(&self, variable: u32) -> &Arc<[f64]> {
        &self.domains[variable as usize]
    }

    pub fn size(&self, variable: u32) -> usize {
        self.domain(variable).len()
    }

    pub fn variable_count(&self) -> usize {
        self.domains.len()
    }

    /// It stops at the largest `u64`.
    pub fn tuples(&self, scope: &[u32]) -> u64 {
        scope.iter().fold(1, |tuples, &variable| tuples.saturating_mul(self.size(variable) as u64))
    }

    /// The number of variables, or a large number if there are many.
    pub fn arity(&self, id: ValueId) -> usize {
        self.facts(id).scope.as_ref().map_or(usize::MAX, Scope::len)
    }

    /// For a node with many variables, this takes time in proportion to its size.
    pub fn scope(&self, id: ValueId) -> Scope {
        if let Some(scope) = &self.facts(id).scope {
            return scope.clone();
        }
        let leaves = self.extract(id, None).leaves;
        let mut scope: Scope =
            leaves.iter().filter_map(|&leaf| Some(self.as_column(leaf)?.variable)).collect();
        scope.sort_unstable();
        scope.dedup();
        scope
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
        let mut facts = Facts { scope: Some(Scope::new()), ..Facts::default() };
        if let Some(VariableValues { variable, values, .. }) = self.as_column(id) {
            let domain = self.domain(*variable);
            facts.scope = Some([*variable].into_iter().collect());
            facts.has_alias = !Arc::ptr_eq(domain, values) && domain != values;
        }
        facts.has_call = matches!(self.call_target(id), Some(Target::Function(_)));
        for &operand in &operands {
            let of_operand = self.facts(operand);
            facts.scope =
                facts.scope.zip(of_operand.scope.as_ref()).and_then(|(own, other)| union(own, other));
            facts.has_alias |= of_operand.has_alias;
            facts.has_call |= of_operand.has_call;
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

    /// The circuit of `root`. Its leaves are numbers, columns and the `hole`, from left to right.
    pub fn extract(&self, root: ValueId, hole: Option<ValueId>) -> Extract {
        let (mut gates, mut leaves) = (Vec::new(), Vec::new());
        let mut positions = HashMap::<ValueId, u32>::default();
        let mut stack = vec![(root, false)];
        while let Some((id, has_operands)) = stack.pop() {
            if positions.contains_key(&id) {
                continue;
            }
            let operands = if Some(id) == hole { SmallVec::new() } else { self.operands(id) };
            if !has_operands && !operands.is_empty() {
                stack.push((id, true));
                stack.extend(operands.iter().rev().map(|&operand| (operand, false)));
                continue;
            }
            let at: SmallVec<[u32; 3]> = operands.iter().map(|operand| positions[operand]).collect();
            positions.insert(id, gates.len() as u32);
            gates.push(match (self.op(id), self.call_target(id)) {
                _ if at.is_empty() => {
                    leaves.push(id);
                    Gate::Argument(leaves.len() as u32 - 1)
                }
                (Op::Unary(operation, _), _) => Gate::Unary(operation, at[0]),
                (Op::Binary(operation, ..), _) => Gate::Binary(operation, at[0], at[1]),
                (Op::Gather(table, _), _) => {
                    Gate::Gather(self.graph.flow.tables[table as usize].clone(), at[0])
                }
                (_, Some(Target::Function(function))) => Gate::Call(function, at[..].into()),
                (_, Some(Target::AllDifferent)) => Gate::AllDifferent(at[1..].into()),
                _ => Gate::Select(at[0], at[1], at[2]),
            });
        }
        Extract { circuit: Circuit(gates.into()), leaves }
    }

    /// The value of `root` on each tuple of `scope`, the last variable fastest, with 0 for -0. Gives `None` if there
    /// are too many, or a library function hits a limit.
    pub fn values(&mut self, root: ValueId, scope: &[u32]) -> Option<Vec<f64>> {
        let count = Some(self.tuples(scope)).filter(|&tuples| tuples <= MAX_EVALUATED)? as usize;
        let Extract { circuit, leaves } = self.extract(root, None);
        let mut arguments: Vec<_> = leaves.iter().map(|&leaf| self.constant(leaf).unwrap_or(0.0)).collect();
        // For each column: its argument, its values, and after how many tuples its index changes.
        let mut columns = Vec::new();
        for (argument, &leaf) in leaves.iter().enumerate() {
            if let Some(column) = self.as_column(leaf) {
                let position = scope.iter().position(|&variable| variable == column.variable);
                let later = &scope[position.expect("the scope has every variable of the node") + 1..];
                columns.push((argument, column.values.clone(), self.tuples(later) as usize));
            }
        }
        let (mut values, mut scratch, mut ran_away) = (Vec::with_capacity(count), Vec::new(), false);
        for tuple in 0..count {
            for (argument, values, run) in &columns {
                arguments[*argument] = values[tuple / run % values.len()];
            }
            let value = circuit.apply(&mut Plain, &arguments, &mut scratch, |_, function, operands| {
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
            values.push(value + 0.0);
        }
        Some(values)
    }
}

fn union(mut scope: Scope, other: &Scope) -> Option<Scope> {
    for &variable in other {
        if let Err(place) = scope.binary_search(&variable) {
            scope.insert(place, variable);
        }
    }
    (scope.len() <= MAX_KNOWN_SCOPE).then_some(scope)
}

/// 0, 1, 2 and so on, as the values of a variable that only numbers its states.
pub(super) fn indexes(count: usize) -> Vec<f64> {
    (0..count).map(|index| index as f64).collect()
}

/// The distinct `values` in increasing order, and the position of each of `values` among them.
pub(super) fn ranks(values: &[f64]) -> (Vec<f64>, Vec<u32>) {
    let mut distinct = values.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    distinct.shrink_to_fit();
    let ranks = values.iter().map(|value| distinct.partition_point(|other| other < value) as u32).collect();
    (distinct, ranks)
}
