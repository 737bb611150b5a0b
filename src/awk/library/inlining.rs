//! Finds the functions that are plain arithmetic with `if` and `return`, and so can run in SIMD lanes.

use super::UserFunction;
use super::globals::Storage;
use super::link::Linked;
use super::reach::{assigned_globals, callers};
use crate::awk::math::Builtin;
use crate::awk::tree::{Callee, ExprKind, Statement, Variable};

/// The most nodes that one call may expand to, its own calls included.
const MAX_SIZE: usize = 50_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Inlining {
    /// Its nodes, with those of its calls.
    pub size: usize,
    /// It reaches `alldiff`, which tells an omitted argument from 0.
    pub needs_all_arguments: bool,
}

pub(super) fn find(linked: &Linked, globals: &[Storage]) -> Vec<Option<Inlining>> {
    let functions = &linked.functions;
    let after_begin = functions.iter().filter(|function| function.name != "BEGIN");
    let assigned = assigned_globals(after_begin, globals.len());
    let is_constant = |global: u32| globals[global as usize] == Storage::Number && !assigned[global as usize];

    // Callees come before their callers, and a recursive function never gets its turn.
    let callers = callers(functions);
    let mut waiting: Vec<_> = functions.iter().map(|function| function.body.callees().count()).collect();
    let mut ready: Vec<_> = (0..functions.len()).filter(|&index| waiting[index] == 0).collect();
    let mut found = vec![None; functions.len()];
    while let Some(index) = ready.pop() {
        found[index] = examine(&functions[index], functions, &found, &is_constant);
        for &caller in &callers[index] {
            waiting[caller] -= 1;
            if waiting[caller] == 0 {
                ready.push(caller);
            }
        }
    }
    found
}

fn examine(
    function: &UserFunction,
    functions: &[UserFunction],
    found: &[Option<Inlining>],
    is_constant: &dyn Fn(u32) -> bool,
) -> Option<Inlining> {
    let body = &function.body;
    let mut branches = 0;
    for statement in &body.statements {
        match statement {
            Statement::If { .. } => branches += 1,
            Statement::Expr(_) | Statement::Block(_) | Statement::Return(_) | Statement::Stop { .. } => {}
            _ => return None,
        }
    }
    // Each `if` merges the locals of its two sides.
    let size = body.exprs.len() + body.statements.len() + (1 + branches) * function.parameters;
    let mut inlining = Inlining { size, needs_all_arguments: false };
    for expr in body.exprs.iter().filter(|expr| !expr.is_message) {
        let is_plain = match &expr.kind {
            ExprKind::Read(place) | ExprKind::Assign { place, .. } => match place.variable {
                Variable::Local(_) => place.subscripts.is_empty(),
                Variable::Global(global) => is_constant(global),
            },
            ExprKind::Chain(_, links) => !(links[0].operator.is_logical() && expr.assigns),
            ExprKind::Conditional { .. } => !expr.assigns,
            ExprKind::Call(Callee::Builtin(builtin), _) => {
                inlining.needs_all_arguments |= *builtin == Builtin::AllDiff;
                true
            }
            ExprKind::Call(Callee::Function(id), arguments) => {
                let callee = found[id.0 as usize]?;
                inlining.size += callee.size;
                inlining.needs_all_arguments |= callee.needs_all_arguments;
                !callee.needs_all_arguments || arguments.len() == functions[id.0 as usize].parameters
            }
            ExprKind::Number(_) | ExprKind::Prefix(..) => true,
            ExprKind::String(_)
            | ExprKind::Call(Callee::String(_), _)
            | ExprKind::Concatenation(_)
            | ExprKind::Lookup(..)
            | ExprKind::In(_) => false,
        };
        if !is_plain {
            return None;
        }
    }
    (inlining.size <= MAX_SIZE).then_some(inlining)
}
