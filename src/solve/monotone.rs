//! An objective that only rises with one whole number, or only falls, is solved as that number.
//!
//! ```text
//! before   minimize(sqrt(sum(load[i] ^ 2 for i in 1..24)))
//! after    minimize(sum(load[i] ^ 2 for i in 1..24))
//! ```

use foldhash::HashMap;

use super::step::Paid;
use crate::awk::Interpreter;
use crate::expr::decimals::Role;
use crate::expr::math::{Binary, Builtin, Fraction, Range, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::{ExprId, Op};
use crate::problem::{Argument, CostFunction, Definition, DefinitionId, FunctionsBuilder, Problem, Unpacked};
use crate::solution::cost_on;
use crate::vm::{Formulas, plain};

/// Up to this size, two whole numbers are so far apart that no rounding error of `exp`, `log` or `^` swaps them.
const MAX_ARGUMENT: f64 = (1_u64 << 48) as f64;

pub(super) struct Monotone {
    /// The number of the only function whose cost varies.
    pub function: usize,
    /// What the functions without variables cost.
    constant: u64,
    formula: Unpacked,
    argument: Operand,
    /// The ends of the whole number's range at which the formula is least, and greatest.
    ends: [f64; 2],
}

/// A node of the formula, which on paper is a `whole` one times a `factor`.
#[derive(Clone, Copy)]
struct Operand {
    node: ExprId,
    whole: ExprId,
    factor: Fraction,
}

/// Whether solvers would need a table for the operation.
fn is_curved(op: &Op) -> bool {
    matches!(op.builtin(), Some(Builtin::Unary(Unary::Sqrt | Unary::Exp | Unary::Log)))
        || op.operator() == Some(Infix::Power)
}

/// Whether `op` never changes direction as its operand at `position` goes through a `range`.
fn is_monotone(op: &Op, position: usize, range: Range) -> bool {
    match op {
        Op::Chain(operators) if operators[..] == [Infix::Power] => position == 0 && range.low >= 0.0,
        Op::Chain(operators) if op.is_chain_of(|it| matches!(it, Infix::Multiply | Infix::Divide)) => {
            position == 0 || operators[position - 1] == Infix::Multiply
        }
        _ if op.signs().is_some() || is_curved(op) && op.builtin().is_some() => true,
        _ => matches!(
            op.builtin(),
            Some(
                Builtin::Unary(Unary::Round | Unary::Trunc | Unary::Floor)
                    | Builtin::Binary(Binary::Min | Binary::Max)
                    | Builtin::Ceil
                    | Builtin::RoundCost
            )
        ),
    }
}

impl Monotone {
    /// A given upper bound is on the true cost, and so rules this out.
    pub fn find(problem: &Problem, paid: Paid) -> Option<Self> {
        let mut nodes = problem.functions.templates().iter().flat_map(|template| template.nodes());
        if problem.ub.is_some() || !nodes.any(|node| is_curved(&node.op)) {
            return None;
        }
        let (mut known, mut constant, mut found) = (HashMap::default(), 0_u64, None);
        for (number, function) in
            problem.functions.iter().enumerate().filter(|it| paid.includes(problem, it.1))
        {
            if function.scope.is_empty() {
                let cost = cost_on(problem, &mut Formulas::new(problem), function, &[]).ok()??;
                constant = constant.checked_add(cost.or(0))?;
            } else if *known.entry(function.definition).or_insert_with(|| may_cost(problem, function))
                && found.replace((number, function)).is_some()
            {
                return None;
            }
        }
        let (number, function) = found.filter(|found| found.1.scope.len() > 1)?;
        let Definition::Formula(formula) = problem.functions.definition(function.definition) else {
            return None;
        };
        let mut formula = Unpacked::new(problem, formula);
        let (argument, range) = argument_of(problem, &mut formula)?;

        // Each operation is defined on an interval, so what is no error at either end is none between them.
        let [low, high] =
            [range.low, range.high].map(|end| value_at(problem, formula.clone(), argument, end));
        let (low, high) = low.zip(high)?;
        let may_forbid = low.min(high) < 0.0 && problem.role(function.origin) == Role::Constraint;
        let ends = if low <= high { [range.low, range.high] } else { [range.high, range.low] };
        (!may_forbid).then_some(Self { function: number, constant, formula, argument, ends })
    }

    /// The definition whose cost is the argument's distance from its best end.
    pub fn define(&self, out: &mut FunctionsBuilder) -> DefinitionId {
        let ([best, worst], mut formula) = (self.ends, self.formula.clone());
        let end = formula.tree.number(best, self.argument.whole);
        let [from, to] = if best <= worst { [end, self.argument.whole] } else { [self.argument.whole, end] };
        let distance = formula.tree.infix(to, Infix::Subtract, from);
        formula.define(distance, out)
    }

    /// What the functions that are paid cost, if they have this `cost` with that definition.
    pub fn true_cost(&self, problem: &Problem, cost: u64) -> u64 {
        let ([best, worst], distance) = (self.ends, cost.saturating_sub(self.constant) as f64);
        let whole = best + distance.min((worst - best).abs()).copysign(worst - best);
        let own = value_at(problem, self.formula.clone(), self.argument, whole).map_or(0, |cost| cost as u64);
        own.saturating_add(self.constant)
    }
}

pub(super) fn may_cost(problem: &Problem, function: CostFunction) -> bool {
    match problem.functions.definition(function.definition) {
        Definition::Formula(formula) => Unpacked::new(problem, formula).cost(&problem.variables).1.high > 0.0,
        Definition::Table(table) => table.largest > 0,
        Definition::Keyword(keyword) => !keyword.only_forbids(None),
    }
}

/// The deepest decimal expression under a curve, of which `formula` is a monotone function, and the range of its whole number.
fn argument_of(problem: &Problem, formula: &mut Unpacked) -> Option<(Operand, Range)> {
    let mut varies = Vec::new();
    for node in &formula.tree.exprs {
        let is_variable = matches!(node.op, Op::Local(it) if matches!(formula.arguments[it as usize], Argument::Variable(_)));
        varies.push(is_variable || node.operands.iter().any(|operand| varies[operand.0 as usize]));
    }
    let root = formula.tree.root_expr();
    let (mut id, mut is_under_curve, mut found) = (root, false, None);
    let paper = formula.on_paper(&problem.variables);
    // A cost that is not whole is an error, which the argument would hide.
    if !paper.range(id).whole {
        return None;
    }
    loop {
        let node = &paper.tree[id];
        let mut varying = node.operands.iter().enumerate().filter(|(_, operand)| varies[operand.0 as usize]);
        let (Some((position, &operand)), None) = (varying.next(), varying.next()) else { break };
        let range = paper.range(operand);
        if !is_monotone(&node.op, position, range) {
            break;
        }
        (id, is_under_curve) = (operand, is_under_curve || is_curved(&node.op));
        if let Some((whole, range, factor)) = paper.multiple_at(id).filter(|_| is_under_curve)
            && range.is_whole_within(MAX_ARGUMENT)
        {
            found = Some((Operand { node: id, whole, factor }, range));
        }
    }
    paper.tree.set_root(root);
    found
}

/// The result of `formula` where the whole number of its `argument` is `whole`, unless that is an error or infinite.
fn value_at(problem: &Problem, mut formula: Unpacked, argument: Operand, whole: f64) -> Option<f64> {
    let value = whole * argument.factor.numerator() as f64 / argument.factor.denominator() as f64;
    let node = &mut formula.tree.exprs[argument.node.0 as usize];
    (node.op, node.operands) = (Op::Number(value), Default::default());
    let values = formula.values(&problem.variables, &vec![0; formula.domains.len()]);
    plain::value(&formula.tree, &values, &mut Interpreter::new(&problem.library))
        .ok()
        .filter(|it| it.is_finite())
}
