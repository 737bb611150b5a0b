//! Evaluates a formula once, by walking its tree. Unlike the VM, this can say where and why it fails.

use crate::awk::Interpreter;
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::expr::math::{Array, Cost, Plain, Unary, show};
use crate::expr::syntax::deeper;
use crate::expr::{Callee, ExprId, Fold, Op, Step, Tree};

/// The result of the formula `tree`, given a value for each of its local variables.
pub(crate) fn value(tree: &Tree, values: &[f64], interpreter: &mut Interpreter) -> Result<f64, Finding> {
    Evaluator { tree, values, interpreter, on: Plain }.operand(tree.root_expr())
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
    on: Plain,
}

impl Fold for Evaluator<'_, '_> {
    type On = Plain;
    type Operand = ExprId;
    type Error = Finding;

    fn on(&mut self) -> &mut Plain {
        &mut self.on
    }

    fn operand(&mut self, id: ExprId) -> Result<f64, Finding> {
        let (tree, expr) = (self.tree, &self.tree[id]);
        deeper(|| {
            if let Some(value) = self.fold(&expr.op, &expr.operands, expr.span)? {
                return Ok(value);
            }
            let operands = self.operands(&expr.operands)?;
            match expr.op {
                Op::Local(position) => Ok(self.values[position as usize]),
                Op::Call(Callee::Function(function)) => self
                    .interpreter
                    .call(function, &operands)
                    .map(|(result, _)| result)
                    .map_err(|error| error.finding),
                Op::Lookup(array) => tree
                    .array(array)
                    .get(&operands)
                    .ok_or_else(|| missing(tree.array(array), &operands, expr.span)),
                Op::Element(array) => {
                    let array = tree.array(array);
                    let (subscripts, candidates) = operands.split_at(array.extents().len());
                    let position = array.position(subscripts).map(|position| position as f64);
                    let chosen = candidates.chunks(2).find(|candidate| Some(candidate[0]) == position);
                    chosen.map(|candidate| candidate[1]).ok_or_else(|| missing(array, subscripts, expr.span))
                }
                _ => unreachable!("formulas are plain arithmetic"),
            }
        })
    }

    fn guarded(&mut self, truth: f64, wanted: bool, id: ExprId) -> Result<Option<f64>, Finding> {
        ((truth != 0.0) == wanted).then(|| self.operand(id)).transpose()
    }

    fn check(&mut self, result: f64, step: Step<Self>, span: Span) -> Result<f64, Finding> {
        if !result.is_nan() {
            return Ok(result);
        }
        let (at, cause) = step.failure(span, |id| self.tree[id].span, |value| value);
        Err(Finding::new(at, cause).help(
            "guard it with `&&`, `||` or `?:`, as in `y != 0 && x / y > 1`, or take the value out of the domain",
        ))
    }
}

/// The error for `subscripts` that choose no element.
pub(crate) fn missing(array: &Array, subscripts: &[f64], span: Span) -> Finding {
    let (cause, help) = array.describe_missing(subscripts);
    Finding::new(span, cause).help(help)
}
