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
use crate::expr::math::{Binary, Builtin, Range, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::{ExprId, Op};
use crate::problem::{Argument, CostFunction, Definition, DefinitionId, FunctionsBuilder, Problem, Unpacked};
use crate::vm::plain;

/// Up to this size, two whole numbers are so far apart that no rounding error of `exp`, `log` or `^` swaps them.
const MAX_ARGUMENT: f64 = (1_u64 << 48) as f64;

pub(super) struct Monotone {
    /// The number of the only function that costs something.
    pub function: usize,
    formula: Unpacked,
    argument: ExprId,
    /// The ends of the argument's range at which the formula is least, and greatest.
    ends: [f64; 2],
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
        let mut known = HashMap::default();
        let mut costly = problem.functions.iter().enumerate().filter(|&(_, function)| {
            paid.includes(problem, function)
                && *known.entry(function.definition).or_insert_with(|| may_cost(problem, function))
        });
        let (number, function) = costly.next().filter(|_| costly.next().is_none())?;
        let Definition::Formula(formula) = problem.functions.definition(function.definition) else {
            return None;
        };
        let formula = Unpacked::new(problem, formula);
        let (argument, range) = argument_of(problem, formula.clone()).filter(|_| function.scope.len() > 1)?;

        // Each operation is defined on an interval, so what is no error at either end is none between them.
        let [low, high] =
            [range.low, range.high].map(|end| value_at(problem, formula.clone(), argument, end));
        let (low, high) = low.zip(high)?;
        let may_forbid = low.min(high) < 0.0 && problem.role(function.origin) == Role::Constraint;
        let ends = if low <= high { [range.low, range.high] } else { [range.high, range.low] };
        (!may_forbid).then_some(Self { function: number, formula, argument, ends })
    }

    /// The definition whose cost is the argument's distance from its best end.
    pub fn define(&self, out: &mut FunctionsBuilder) -> DefinitionId {
        let ([best, worst], mut formula) = (self.ends, self.formula.clone());
        let end = formula.tree.number(best, self.argument);
        let [from, to] = if best <= worst { [end, self.argument] } else { [self.argument, end] };
        let distance = formula.tree.infix(to, Infix::Subtract, from);
        formula.define(distance, out)
    }

    /// What the formula costs at that `distance`.
    pub fn true_cost(&self, problem: &Problem, distance: u64) -> u64 {
        let [best, worst] = self.ends;
        let argument = best + (distance as f64).min((worst - best).abs()).copysign(worst - best);
        value_at(problem, self.formula.clone(), self.argument, argument).map_or(0, |cost| cost as u64)
    }
}

pub(super) fn may_cost(problem: &Problem, function: CostFunction) -> bool {
    match problem.functions.definition(function.definition) {
        Definition::Formula(formula) => Unpacked::new(problem, formula).cost(&problem.variables).1.high > 0.0,
        Definition::Table(table) => table.largest > 0,
        Definition::Keyword(keyword) => !keyword.only_forbids(None),
    }
}

/// The deepest whole node under a curve, of which the whole `formula` is a monotone function.
fn argument_of(problem: &Problem, mut formula: Unpacked) -> Option<(ExprId, Range)> {
    let mut varies = Vec::new();
    for node in &formula.tree.exprs {
        let is_variable = matches!(node.op, Op::Local(it) if matches!(formula.arguments[it as usize], Argument::Variable(_)));
        varies.push(is_variable || node.operands.iter().any(|operand| varies[operand.0 as usize]));
    }
    let (mut id, mut is_under_curve, mut found) = (formula.tree.root_expr(), false, None);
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
        if is_under_curve && range.is_whole_within(MAX_ARGUMENT) {
            found = Some((id, range));
        }
    }
    found
}

/// The result of `formula` where the node `argument` has this `value`, unless that is an error or infinite.
fn value_at(problem: &Problem, mut formula: Unpacked, argument: ExprId, value: f64) -> Option<f64> {
    let node = &mut formula.tree.exprs[argument.0 as usize];
    (node.op, node.operands) = (Op::Number(value), Default::default());
    let values = formula.values(&problem.variables, &vec![0; formula.domains.len()]);
    plain::value(&formula.tree, &values, &mut Interpreter::new(&problem.library))
        .ok()
        .filter(|it| it.is_finite())
}
