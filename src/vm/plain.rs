//! Evaluates a formula once, by walking its tree. Unlike the VM, this can say where and why it fails.

use crate::awk::Interpreter;
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::expr::math::{self, Array, Cost, Plain, Unary, show, undefined_call, undefined_infix};
use crate::expr::syntax::ast::Infix;
use crate::expr::syntax::deeper;
use crate::expr::tree::{Callee, ExprId, ExprKind, Link, Place, Tree, Variable};

/// The result of the formula `tree`, given a value for each of its local variables.
pub(crate) fn value(tree: &Tree, values: &[f64], interpreter: &mut Interpreter) -> Result<f64, Finding> {
    Evaluator { tree, values, interpreter }.expr(tree.root_expr())
}

/// The same as a cost. A message shows it as the model has it, where a cost of 1 is `scale` units.
pub(crate) fn cost(
    tree: &Tree,
    values: &[f64],
    scale: f64,
    interpreter: &mut Interpreter,
) -> Result<Cost, Finding> {
    let (result, span) = (value(tree, values, interpreter)?, tree[tree.root_expr()].span);
    let cost = Unary::ToCost.apply(result);
    if !cost.is_nan() {
        return Ok(Cost::from_result(cost));
    }
    let shown = show(result / scale);
    Err(if result.fract() == 0.0 {
        Finding::new(span, format!("the cost {shown} does not fit in 64 bits")).help(
            "costs are whole numbers below 2^63: scale them down inside `int()`, or forbid the tuple with -1",
        )
    } else {
        Finding::new(span, format!("the cost {shown} is not a whole number"))
            .help("put it in `round(...)`, or allow decimal costs with a line such as `precision(2)`")
    })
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
            ExprKind::Lookup(ref array, ref subscripts) => {
                let subscripts = self.exprs(subscripts)?;
                array.get(&subscripts).ok_or_else(|| missing(array, &subscripts, expr.span))
            }
            ExprKind::Element(ref array, ref operands) => {
                let operands = self.exprs(operands)?;
                let (subscripts, candidates) = operands.split_at(array.extents().len());
                let position = array.position(subscripts).map(|position| position as f64);
                let chosen = candidates.chunks(2).find(|candidate| Some(candidate[0]) == position);
                chosen.map(|candidate| candidate[1]).ok_or_else(|| missing(array, subscripts, expr.span))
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

/// The error for `subscripts` that choose no element.
pub(crate) fn missing(array: &Array, subscripts: &[f64], span: Span) -> Finding {
    let (cause, help) = array.describe_missing(subscripts);
    Finding::new(span, cause).help(help)
}

fn undefined(span: Span, cause: String) -> Finding {
    Finding::new(span, cause).help(
        "guard it with `&&`, `||` or `?:`, as in `y != 0 && x / y > 1`, or take the value out of the domain",
    )
}
