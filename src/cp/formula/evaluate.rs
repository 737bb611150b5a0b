//! A formula's cost on one tuple. This explains solutions, and finds where and why the VM met an error.

use super::Parsed;
use crate::awk::library::Interpreter;
use crate::awk::math::{self, Cost, Plain, Unary, show, undefined_call, undefined_infix};
use crate::awk::syntax::ast::Infix;
use crate::awk::syntax::deeper;
use crate::awk::tree::{Callee, ExprId, ExprKind, Link, Place, Tree, Variable};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::cp::inputs::Inputs;
use crate::problem::VariableId;

/// The most variables of a tuple that a message lists.
const MAX_LISTED: usize = 40;

/// `tuple` has an index for each variable of the scope. `line` is the constraint's.
pub(crate) fn evaluate(
    inputs: &Inputs,
    interpreter: &mut Interpreter,
    parsed: &Parsed,
    line: Span,
    tuple: &[u32],
) -> Result<Cost, Finding> {
    let value = |(&id, &index)| inputs.outline.variables.domain(id).value(index) as f64;
    let values: Vec<_> = parsed.scope.iter().zip(tuple).map(value).collect();
    let root = parsed.tree.root_expr();
    let result = Evaluator { tree: &parsed.tree, values: &values, interpreter }.expr(root);
    result.and_then(|result| to_cost(result, parsed.tree[root].span)).map_err(|mut finding| {
        finding = finding.and(&when(inputs, &parsed.scope, tuple));
        let is_elsewhere = !(line.start..line.end).contains(&finding.span().start);
        if is_elsewhere { finding.reached_from(line, "in this constraint") } else { finding }
    })
}

/// The end of a message about one tuple of `scope`: " when x = 1, y = 2".
pub(crate) fn when(inputs: &Inputs, scope: &[VariableId], tuple: &[u32]) -> String {
    let mut text = String::new();
    for (position, (&id, &index)) in scope.iter().zip(tuple).enumerate() {
        if position == MAX_LISTED {
            return text + ", ...";
        }
        let value = inputs.outline.variables.domain(id).value(index);
        text += &format!("{}{} = {value}", if position == 0 { " when " } else { ", " }, inputs.name(id));
    }
    text
}

fn to_cost(result: f64, span: Span) -> Result<Cost, Finding> {
    match Unary::ToCost.apply(result) {
        cost if !cost.is_nan() => Ok(Cost::from_result(cost)),
        _ if result.fract() == 0.0 => Err(Finding::new(
            span,
            format!("the cost {} does not fit in 64 bits", show(result)),
        )
        .help(
            "costs are whole numbers below 2^63: scale them down inside `int()`, or forbid the tuple with -1",
        )),
        _ => Err(Finding::new(span, format!("the cost {} is not a whole number", show(result)))
            .help("scale the formula if need be, and round it with `int(... + 0.5)`")),
    }
}

struct Evaluator<'a, 'library> {
    tree: &'a Tree,
    values: &'a [f64],
    interpreter: &'a mut Interpreter<'library>,
}

impl Evaluator<'_, '_> {
    fn expr(&mut self, id: ExprId) -> Result<f64, Finding> {
        let expr = &self.tree[id];
        deeper(|| match expr.kind {
            ExprKind::Number(value) => Ok(value),
            ExprKind::Read(Place { variable: Variable::Local(position), .. }) => {
                Ok(self.values[position as usize])
            }
            ExprKind::Prefix(operator, operand) => {
                Ok(math::prefix(&mut Plain, operator, self.expr(operand)?))
            }
            ExprKind::Chain(first, ref links) => {
                links.iter().try_fold(self.expr(first)?, |left, link| self.link(left, link))
            }
            ExprKind::Conditional { test, then, otherwise } => {
                let chosen = if self.expr(test)? != 0.0 { then } else { otherwise };
                self.expr(chosen)
            }
            ExprKind::Call(Callee::Builtin(builtin), ref arguments) => {
                let arguments = self.exprs(arguments)?;
                let result = builtin.apply(&mut Plain, &arguments);
                if result.is_nan() {
                    Err(undefined(expr.span, undefined_call(builtin, &arguments)))
                } else {
                    Ok(result)
                }
            }
            ExprKind::Call(Callee::Function(function), ref arguments) => {
                let arguments = self.exprs(arguments)?;
                self.interpreter
                    .call(function, &arguments)
                    .map(|(result, _)| result)
                    .map_err(|error| error.finding)
            }
            _ => unreachable!("formulas are plain arithmetic"),
        })
    }

    fn exprs(&mut self, ids: &[ExprId]) -> Result<Vec<f64>, Finding> {
        ids.iter().map(|&id| self.expr(id)).collect()
    }

    fn link(&mut self, left: f64, &Link { at, operator, operand }: &Link) -> Result<f64, Finding> {
        if operator.is_logical() && (left != 0.0) == (operator == Infix::Or) {
            return Ok((left != 0.0).into());
        }
        let right = self.expr(operand)?;
        let result = math::infix(&mut Plain, operator, left, right);
        if result.is_nan() { Err(undefined(at, undefined_infix(operator, left, right))) } else { Ok(result) }
    }
}

fn undefined(span: Span, cause: String) -> Finding {
    Finding::new(span, cause).help(
        "guard it with `&&`, `||` or `?:`, as in `y != 0 && x / y > 1`, or take the value out of the domain",
    )
}
