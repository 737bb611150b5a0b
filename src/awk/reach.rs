//! What functions reach: other functions, and globals.

use super::UserFunction;
use super::globals::PRESET;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Text;
use crate::expr::tree::{Awk, Statement, Variable};
use crate::expr::{Callee, FunctionId, Op, StringFunction, Tree};

/// Which globals `functions` assign to, or assign elements of.
pub(super) fn assigned_globals<'a>(
    functions: impl Iterator<Item = &'a UserFunction>,
    globals: usize,
) -> Vec<bool> {
    let mut assigned = vec![false; globals];
    for UserFunction { body, .. } in functions {
        let targets = body.exprs.iter().filter_map(|expr| match expr.op {
            Op::Own(Awk::Assign { variable, .. }) => Some(variable),
            Op::Call(Callee::String(StringFunction::Split)) => body.variable(expr.operands[1]),
            _ => None,
        });
        let keys = body.statements.iter().filter_map(|statement| match statement {
            Statement::ForIn { key, .. } => Some(*key),
            _ => None,
        });
        for variable in targets.chain(keys) {
            if let Variable::Global(global) = variable {
                assigned[global as usize] = true;
            }
        }
    }
    assigned
}

/// The awk script let a function read a formula's variables as globals. Here they would silently be 0.
pub(super) fn refuse_model_variables(
    text: &Text,
    functions: &mut [UserFunction],
    globals: usize,
    is_the_models: &dyn Fn(&str, bool) -> bool,
) {
    let mut has_value = assigned_globals(functions.iter(), globals);
    has_value[..PRESET.len()].fill(true);
    for function in functions {
        let misread = function.body.exprs.iter().find_map(|expr| {
            let place = expr.read()?;
            let Variable::Global(global) = place.variable else { return None };
            let name = text[expr.span].trim_matches(['(', ')', ' ']).split('[').next().unwrap_or_default();
            (!has_value[global as usize] && is_the_models(name, !place.subscripts.is_empty())).then(|| {
                Finding::new(
                    expr.span,
                    format!("{} is a variable of the model, which a function cannot see", quote(name)),
                )
                .help("pass it as an argument")
            })
        });
        function.unsupported = function.unsupported.take().or(misread);
    }
}

/// A function cannot be called if one that it calls cannot.
pub(super) fn spread_unsupported(functions: &mut [UserFunction]) {
    let callers = callers(functions);
    let mut pending: Vec<_> =
        (0..functions.len()).filter(|&index| functions[index].unsupported.is_some()).collect();
    while let Some(callee) = pending.pop() {
        functions[callee].body = Tree::default();
        for &caller in &callers[callee] {
            if functions[caller].unsupported.is_none() {
                functions[caller].unsupported = functions[callee].unsupported.clone();
                pending.push(caller);
            }
        }
    }
}

/// For each function, those that call it, once for each call.
pub(super) fn callers(functions: &[UserFunction]) -> Vec<Vec<usize>> {
    let mut callers = vec![Vec::new(); functions.len()];
    for (caller, function) in functions.iter().enumerate() {
        for callee in function.body.callees() {
            callers[callee.0 as usize].push(caller);
        }
    }
    callers
}

/// For each function, whether it is one of `roots` or one of those calls it, directly or not.
pub(super) fn reached_from(
    functions: &[UserFunction],
    roots: impl IntoIterator<Item = FunctionId>,
) -> Vec<bool> {
    let mut reached = vec![false; functions.len()];
    let mut pending: Vec<_> = roots.into_iter().collect();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id.0 as usize], true) {
            pending.extend(functions[id.0 as usize].body.callees());
        }
    }
    reached
}
