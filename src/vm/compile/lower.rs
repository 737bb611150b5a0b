//! From a tree to a dataflow graph.
//!
//! Lanes cannot branch, so both sides of `&&`, `||` and `?:` are computed. What short-circuiting decides is
//! whether an error counts: an operation that may give NaN adds "it did, and it was reached" to the
//! formula's fault, and goes on with 0.

use std::convert::Infallible;

use super::elements::Touched;
use super::graph::Graph;
use super::{Lowered, Source};
use crate::awk::{Inlining, Library};
use crate::base::source::Span;
use crate::expr::math::{self, Arithmetic, Array, Binary, Global, ROUNDING_ERROR, Table, Unary};
use crate::expr::syntax::deeper;
use crate::expr::tree::{Awk, Expr, Place, Variable};
use crate::expr::{Callee, ExprId, Fold, FunctionId, Op, Step, Tree};
use crate::problem::{Argument, Circuit};
use crate::vm::dataflow::{Call, Target, ValueId, VariableValues};
use crate::vm::run::NEAR_MISS;

/// The most nodes that inlining adds to one formula. Further calls go to the interpreter.
const INLINING_BUDGET: usize = 1 << 20;

pub(super) fn lower(
    source: Source,
    arguments: &[Argument],
    columns: Vec<VariableValues>,
    library: &Library,
) -> Lowered {
    let count = columns.len() as u32;
    let size = match source {
        Source::Tree(tree) | Source::Value(tree) | Source::Search(tree) => tree.exprs.len(),
        Source::Cost(circuit) | Source::Fault(circuit) => circuit.gates().len(),
    };
    let mut graph = Graph::new(columns, size + 8);
    let variables: Vec<_> = (0..count).map(|column| graph.column(column)).collect();
    let value = |argument: &Argument| match *argument {
        Argument::Variable(position) => variables[position as usize],
        Argument::Number(value) => graph.number(value),
    };
    let locals: Vec<_> = arguments.iter().map(value).collect();
    let zero = graph.number(0.0);
    let (cost, fault) = match source {
        Source::Tree(tree) => {
            let mut lowering = Lowering::new(graph, library, tree, locals, None);
            let value = lowering.expr(tree.root_expr());
            let results = (lowering.unary(Unary::ToCost, value), lowering.fault_or_near_miss(value));
            graph = lowering.graph;
            results
        }
        Source::Value(tree) => {
            let mut lowering = Lowering::new(graph, library, tree, locals, None);
            let results = (lowering.expr(tree.root_expr()), lowering.fault);
            graph = lowering.graph;
            results
        }
        Source::Search(tree) => {
            let mut lowering = Lowering::new(graph, library, tree, locals, None);
            let holds = lowering.condition(tree.root_expr());
            let is_sound = lowering.graph.not(lowering.fault);
            graph = lowering.graph;
            (zero, graph.binary(Binary::And, holds, is_sound))
        }
        Source::Cost(circuit) => {
            let result = graph.circuit(circuit, &locals);
            (graph.cost(result), zero)
        }
        Source::Fault(circuit) => (zero, graph.circuit(circuit, &locals)),
    };
    Lowered { flow: graph.flow, cost, fault }
}

/// What the decomposer asks for, and learns, when it adds a formula to its own graph.
#[derive(Default)]
pub(crate) struct Survey {
    /// Whether a call is skipped where evaluation would not get to it. That ties it to the variables of the tests before it.
    pub guards_calls: bool,
    /// The operations that may be errors, in order of evaluation.
    pub hazards: Vec<Hazard>,
    /// The value of each subexpression that has a span, operands first.
    pub spans: Vec<(ValueId, Span)>,
}

/// A tuple is an error if both of these truths hold.
#[derive(Clone, Copy)]
pub(crate) struct Hazard {
    pub reached: ValueId,
    pub failed: ValueId,
}

impl Graph {
    /// Adds the formula `tree`, and returns its result.
    pub fn formula(
        &mut self,
        tree: &Tree,
        locals: Vec<ValueId>,
        library: &Library,
        survey: &mut Survey,
    ) -> ValueId {
        let mut lowering = Lowering::new(std::mem::take(self), library, tree, locals, Some(survey));
        let result = lowering.expr(tree.root_expr());
        *self = lowering.graph;
        result
    }

    /// The cost that a result stands for, or 0 if it is none.
    pub fn cost(&mut self, result: ValueId) -> ValueId {
        let cost = self.unary(Unary::ToCost, result);
        if self.range(cost).fallible { self.unary(Unary::NanToZero, cost) } else { cost }
    }

    fn circuit(&mut self, circuit: &Circuit, arguments: &[ValueId]) -> ValueId {
        circuit.apply(self, arguments, &mut Vec::new(), |graph, function, operands| {
            graph.call(Call { target: Target::Function(function), operands: operands.into() })
        })
    }
}

pub(super) struct Lowering<'a> {
    pub graph: Graph,
    pub library: &'a Library,
    /// The elements that have been read, while a function that has an `in` is being inlined.
    pub touched: Option<Vec<Touched>>,
    /// The formula, or the function being inlined, and the values of its variables.
    pub tree: &'a Tree,
    pub locals: Vec<ValueId>,
    fault: ValueId,
    /// The tests on the way to this point.
    path: Vec<Test>,
    inlining_left: usize,
    survey: Option<&'a mut Survey>,
}

struct Test {
    truth: ValueId,
    wanted: bool,
    /// Whether this test and all before it hold. It is built only when something needs it.
    reached: Option<ValueId>,
}

impl<'a> Lowering<'a> {
    fn new(
        mut graph: Graph,
        library: &'a Library,
        tree: &'a Tree,
        locals: Vec<ValueId>,
        survey: Option<&'a mut Survey>,
    ) -> Self {
        let fault = graph.number(0.0);
        Self {
            graph,
            library,
            touched: None,
            tree,
            locals,
            fault,
            path: Vec::new(),
            inlining_left: INLINING_BUDGET,
            survey,
        }
    }

    #[inline]
    pub fn expr(&mut self, id: ExprId) -> ValueId {
        match self.tree[id].op {
            Op::Number(value) => self.number(value),
            Op::Local(local) => self.locals[local as usize],
            _ => {
                let value = deeper(|| self.compound(&self.tree[id]));
                if let Some(survey) = &mut self.survey
                    && self.tree[id].span.len() > 0
                {
                    survey.spans.push((value, self.tree[id].span));
                }
                value
            }
        }
    }

    pub fn condition(&mut self, id: ExprId) -> ValueId {
        let value = self.expr(id);
        self.truth(value)
    }

    fn compound(&mut self, expr: &'a Expr) -> ValueId {
        let Ok(folded) = self.fold(&expr.op, &expr.operands, expr.span);
        match expr.op {
            _ if let Some(value) = folded => value,
            Op::Own(Awk::Read(variable)) => self.global(Place { variable, subscripts: &expr.operands }).0,
            Op::Own(Awk::In(variable)) => self.has_element(Place { variable, subscripts: &expr.operands }),
            Op::Call(Callee::Function(function)) => {
                let Ok(arguments) = self.operands(&expr.operands);
                self.call_function(function, arguments.into_vec())
            }
            Op::Lookup(array) => {
                let Ok(subscripts) = self.operands(&expr.operands);
                let (element, exists) = self.tree.array(array).look_up(&mut self.graph, &subscripts);
                self.fail_unless(exists);
                element
            }
            Op::Element(array) => {
                let Ok(operands) = self.operands(&expr.operands);
                self.element(self.tree.array(array), &operands)
            }
            Op::Own(Awk::Assign { variable: Variable::Local(local), operator, gives_old }) => {
                let (given, old) = (self.expr(expr.operands[0]), self.locals[local as usize]);
                let new = operator.map_or(given, |operator| math::infix(self, operator, old, given));
                self.locals[local as usize] = new;
                if gives_old { old } else { new }
            }
            _ => unreachable!("formulas and inlined functions are plain arithmetic"),
        }
    }

    /// A ladder of choices: `position == 3 ? x[3] : position == 4 ? x[4] : ...`.
    fn element(&mut self, array: &Array, operands: &[ValueId]) -> ValueId {
        let (subscripts, candidates) = operands.split_at(array.extents().len());
        let (position, is_inside) = array.locate(&mut self.graph, subscripts);
        let (mut chosen, mut is_found, reach) = (None, self.number(0.0), self.graph.range(position));
        let mut reached = 0.0;
        for candidate in candidates.chunks(2).rev() {
            let is_chosen = self.graph.binary(Binary::Eq, position, candidate[0]);
            is_found = self.graph.binary(Binary::Or, is_found, is_chosen);
            reached += f64::from(
                self.graph.constant(candidate[0]).is_some_and(|at| reach.low <= at && at <= reach.high),
            );
            chosen = Some(match chosen {
                None => candidate[1],
                // The decomposer must recognise the ladder, even if the elements are truths.
                Some(later) if self.survey.is_some() => {
                    self.graph.plain_select(is_chosen, candidate[1], later)
                }
                Some(later) => self.graph.select(is_chosen, candidate[1], later),
            });
        }
        let has_gaps = reached <= reach.high - reach.low;
        let exists = if has_gaps { self.graph.binary(Binary::And, is_inside, is_found) } else { is_inside };
        self.fail_unless(exists);
        chosen.unwrap_or(is_found)
    }

    fn fail_unless(&mut self, holds: ValueId) {
        if self.graph.constant(holds) != Some(1.0) {
            let fails = self.graph.not(holds);
            self.fail_if(fails);
        }
    }

    /// Lowers something that is reached only if `truth` is `wanted`. Gives `None` if it never is.
    pub fn when<R>(&mut self, truth: ValueId, wanted: bool, lower: impl FnOnce(&mut Self) -> R) -> Option<R> {
        if self.graph.constant(truth) == Some((!wanted).into()) {
            return None;
        }
        self.path.push(Test { truth, wanted, reached: None });
        let lowered = lower(self);
        self.path.pop();
        Some(lowered)
    }

    /// 1 where evaluation gets to this point.
    pub fn reached(&mut self) -> ValueId {
        let built = self.path.iter().rposition(|test| test.reached.is_some()).map_or(0, |last| last + 1);
        let (known, unknown) = self.path.split_at_mut(built);
        let mut reached =
            known.last().and_then(|test| test.reached).unwrap_or_else(|| self.graph.number(1.0));
        for test in unknown {
            let holds = if test.wanted { test.truth } else { self.graph.not(test.truth) };
            reached = self.graph.binary(Binary::And, reached, holds);
            test.reached = Some(reached);
        }
        reached
    }

    /// The formula's fault, plus [`NEAR_MISS`] where `result` is only just below zero.
    fn fault_or_near_miss(&mut self, result: ValueId) -> ValueId {
        let range = self.graph.range(result);
        if range.whole || range.low >= 0.0 {
            return self.fault;
        }
        let (least, zero, mark) =
            (self.number(-ROUNDING_ERROR), self.number(0.0), self.number(NEAR_MISS.into()));
        let is_near = self.graph.binary(Binary::Le, least, result);
        let is_negative = self.graph.binary(Binary::Lt, result, zero);
        let is_near_miss = self.graph.binary(Binary::And, is_near, is_negative);
        let marked = self.graph.select(is_near_miss, mark, zero);
        self.graph.binary(Binary::Add, self.fault, marked)
    }

    pub fn fail_if_reached(&mut self) {
        let always = self.graph.number(1.0);
        self.fail_if(always);
    }

    fn fail_if(&mut self, failed: ValueId) {
        let reached = self.reached();
        if let Some(survey) = &mut self.survey {
            return survey.hazards.push(Hazard { reached, failed });
        }
        let fault = self.graph.binary(Binary::And, reached, failed);
        self.fault = self.graph.binary(Binary::Or, self.fault, fault);
    }

    /// Moves the NaN that `value` may be into the fault.
    fn checked(&mut self, value: ValueId) -> ValueId {
        if !self.graph.range(value).fallible {
            return value;
        }
        let failed = self.graph.unary(Unary::IsNan, value);
        self.fail_if(failed);
        self.graph.unary(Unary::NanToZero, value)
    }

    fn call_function(&mut self, id: FunctionId, mut arguments: Vec<ValueId>) -> ValueId {
        let function = self.library.function(id);
        let fits = |inlining: &Inlining| {
            inlining.size <= self.inlining_left && arguments.len() >= inlining.required_arguments
        };
        let Some(inlining) = self.library.inlining(id).filter(fits) else {
            return self.call(Target::Function(id), &arguments);
        };
        // The size includes the function's own calls, so the budget must not count them again.
        let left = self.inlining_left - inlining.size;
        arguments.resize(function.parameters, self.graph.number(0.0));
        let caller = (
            std::mem::replace(&mut self.tree, &function.body),
            std::mem::replace(&mut self.locals, arguments),
        );
        let is_outermost_test = inlining.tests_elements && self.touched.is_none();
        if is_outermost_test {
            self.touched = Some(Vec::new());
        }
        let result = self.function_body();
        if is_outermost_test {
            self.touched = None;
        }
        (self.tree, self.locals) = caller;
        self.inlining_left = left;
        result
    }

    pub fn call(&mut self, target: Target, arguments: &[ValueId]) -> ValueId {
        let is_guarded = self.survey.as_ref().is_none_or(|survey| survey.guards_calls);
        let guard = if is_guarded { self.reached() } else { self.graph.number(1.0) };
        let operands = [&[guard], arguments].concat().into();
        let result = self.graph.call(Call { target, operands });
        self.checked(result)
    }
}

impl Fold for Lowering<'_> {
    type On = Self;
    type Operand = ExprId;
    type Error = Infallible;

    fn on(&mut self) -> &mut Self {
        self
    }

    fn operand(&mut self, id: ExprId) -> Result<ValueId, Infallible> {
        Ok(self.expr(id))
    }

    fn guarded(&mut self, truth: ValueId, wanted: bool, id: ExprId) -> Result<Option<ValueId>, Infallible> {
        Ok(self.when(truth, wanted, |this| this.expr(id)))
    }

    /// The primitive operations have moved their errors into the fault.
    fn check(&mut self, result: ValueId, _: Step<Self>, _: Span) -> Result<ValueId, Infallible> {
        Ok(result)
    }
}

impl Arithmetic for Lowering<'_> {
    type Value = ValueId;

    fn number(&mut self, value: f64) -> ValueId {
        self.graph.number(value)
    }

    fn unary(&mut self, operation: Unary, a: ValueId) -> ValueId {
        let result = self.graph.unary(operation, a);
        self.checked(result)
    }

    fn binary(&mut self, operation: Binary, a: ValueId, b: ValueId) -> ValueId {
        let result = self.graph.binary(operation, a, b);
        self.checked(result)
    }

    fn select(&mut self, test: ValueId, then: ValueId, otherwise: ValueId) -> ValueId {
        self.graph.select(test, then, otherwise)
    }

    fn gather(&mut self, table: &Table, position: ValueId) -> ValueId {
        self.graph.gather(table, position)
    }

    fn truth(&mut self, a: ValueId) -> ValueId {
        if self.graph.is_truth(a) { a } else { self.with_number(Binary::Ne, a, 0.0) }
    }

    fn global(&mut self, global: Global, values: &[ValueId]) -> ValueId {
        if self.graph.keeps_globals {
            return self.graph.global(global, values);
        }
        self.graph.decomposed(global, values).unwrap_or_else(|| self.call(Target::Global(global), values))
    }
}
