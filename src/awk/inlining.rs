//! Finds the functions that can be part of a formula: plain arithmetic with `if` and `return`, on locals and on the numbers
//! and arrays that `BEGIN` has set up.
//!
//! Lanes have no unset value, and 0 stands for it. Only `alldiff` and a subscript can tell the two apart, so those must
//! be shown never to get one.

use super::UserFunction;
use super::globals::{SUBSEP, Storage};
use super::reach::{assigned_globals, callers, reached_from};
use super::run::{ConstantArray, Store};
use crate::expr::math::{Binary, Builtin, Global};
use crate::expr::tree::{Awk, Place, Statement, Variable};
use crate::expr::{Callee, ExprId, FunctionId, Op, Tree};

/// The most nodes that one call may expand to, its own calls included.
const MAX_SIZE: usize = 50_000;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Inlining {
    /// The function's nodes, with those of its calls.
    pub size: usize,
    /// With fewer arguments than this, a parameter that must be a number would be unset.
    pub required_arguments: usize,
    /// Whether it, or a function that it calls, has an `in`.
    pub tests_elements: bool,
    reads_elements: bool,
    has_all_different: bool,
}

/// A global that no call changes.
#[derive(Debug)]
pub(crate) enum Constant {
    Number(f64),
    Array(ConstantArray),
}

/// Returns how to inline each function, and the value of each global that those read.
pub(super) fn find(
    functions: &[UserFunction],
    begin_blocks: &[FunctionId],
    storage: &[Storage],
    start: &Store,
) -> (Vec<Option<Inlining>>, Vec<Option<Constant>>) {
    let constants = constants(functions, begin_blocks, storage, start);

    // Callees come before their callers, and a recursive function never gets its turn.
    let callers = callers(functions);
    let mut waiting: Vec<_> = functions.iter().map(|function| function.body.callees().count()).collect();
    let mut ready: Vec<_> = (0..functions.len()).filter(|&index| waiting[index] == 0).collect();
    let mut found = vec![None; functions.len()];
    while let Some(index) = ready.pop() {
        found[index] =
            Examiner { function: &functions[index], found: &found, constants: &constants }.examine();
        for &caller in &callers[index] {
            waiting[caller] -= 1;
            if waiting[caller] == 0 {
                ready.push(caller);
            }
        }
    }
    (found, constants)
}

fn constants(
    functions: &[UserFunction],
    begin_blocks: &[FunctionId],
    storage: &[Storage],
    start: &Store,
) -> Vec<Option<Constant>> {
    let after_begin = functions.iter().filter(|function| function.name != "BEGIN");
    let assigned = assigned_globals(after_begin.clone(), storage.len());
    // An array is often filled through a helper, which counts as part of `BEGIN`.
    let is_helper = reached_from(functions, begin_blocks.iter().copied());
    let others = functions.iter().zip(is_helper).filter(|(_, is_helper)| !is_helper);
    let filled_later = assigned_globals(others.map(|(function, _)| function), storage.len());
    let mut is_read = vec![false; storage.len()];
    for expr in after_begin.flat_map(|function| &function.body.exprs) {
        if let Op::Own(Awk::Read(Variable::Global(global)) | Awk::In(Variable::Global(global))) = expr.op {
            is_read[global as usize] = true;
        }
    }
    let constant = |global: usize| match storage[global] {
        Storage::Array if is_read[global] && !filled_later[global] && !assigned[SUBSEP as usize] => {
            start.constant_array(global as u32).map(Constant::Array)
        }
        Storage::Number if !assigned[global] => Some(Constant::Number(start.numbers[global])),
        Storage::Value if !assigned[global] => start.plain_number(global as u32).map(Constant::Number),
        _ => None,
    };
    (0..storage.len()).map(constant).collect()
}

struct Examiner<'a> {
    function: &'a UserFunction,
    found: &'a [Option<Inlining>],
    constants: &'a [Option<Constant>],
}

impl Examiner<'_> {
    fn examine(&self) -> Option<Inlining> {
        let (body, parameters) = (&self.function.body, self.function.parameters);
        let mut branches = 0;
        for statement in &body.statements {
            match statement {
                Statement::If { .. } => branches += 1,
                Statement::Expr(_) | Statement::Block(_) | Statement::Return(_) | Statement::Stop { .. } => {}
                _ => return None,
            }
        }
        // Each `if` merges the locals of its two sides.
        let size = body.exprs.len() + body.statements.len() + (1 + branches) * parameters;
        let mut inlining = Inlining { size, ..Inlining::default() };
        for expr in body.exprs.iter().filter(|expr| !expr.facts.is_message) {
            let is_plain = match &expr.op {
                &Op::Own(Awk::Read(variable) | Awk::In(variable)) if !expr.operands.is_empty() => {
                    inlining.reads_elements = true;
                    inlining.tests_elements |= matches!(expr.op, Op::Own(Awk::In(_)));
                    inlining.size += 8 * expr.operands.len();
                    self.array(Place { variable, subscripts: &expr.operands }).is_some()
                        && expr.operands.iter().all(|&key| self.is_key(key, &mut inlining))
                }
                Op::Own(Awk::Read(Variable::Global(global))) => {
                    matches!(self.constants[*global as usize], Some(Constant::Number(_)))
                }
                Op::Own(Awk::Assign { variable: Variable::Local(_), .. }) => expr.operands.len() == 1,
                Op::Chain(operators) => !(operators[0].is_logical() && expr.facts.assigns),
                Op::Conditional => !expr.facts.assigns,
                Op::Call(Callee::Builtin(builtin)) => {
                    inlining.has_all_different |= *builtin == Builtin::Global(Global::AllDifferent);
                    true
                }
                Op::Call(Callee::Function(id)) => {
                    let callee = self.found[id.0 as usize]?;
                    inlining.size += callee.size;
                    inlining.tests_elements |= callee.tests_elements;
                    inlining.reads_elements |= callee.reads_elements;
                    inlining.has_all_different |= callee.has_all_different;
                    let required = expr.operands.get(..callee.required_arguments)?;
                    !callee.reads_elements
                        || required.iter().all(|&argument| self.is_number(argument, &mut inlining))
                }
                Op::Number(_) | Op::Local(_) | Op::Prefix(_) => true,
                Op::Call(Callee::String(_)) | Op::Lookup(_) | Op::Element(_) | Op::Own(_) => false,
            };
            if !is_plain {
                return None;
            }
        }
        if inlining.has_all_different {
            inlining.required_arguments = parameters;
        }
        // A missing element is unset, which would end the arguments of `alldiff`.
        (inlining.size <= MAX_SIZE && !(inlining.has_all_different && inlining.reads_elements))
            .then_some(inlining)
    }

    fn array(&self, place: Place) -> Option<&ConstantArray> {
        let Variable::Global(global) = place.variable else { return None };
        let Some(Constant::Array(constant)) = &self.constants[global as usize] else { return None };
        (constant.array.extents().len() == place.subscripts.len()).then_some(constant)
    }

    /// Whether a subscript is a number, or an element of another array, whose absence the compiler tracks.
    fn is_key(&self, id: ExprId, inlining: &mut Inlining) -> bool {
        match self.function.body[id].read() {
            Some(place) if !place.subscripts.is_empty() => {
                self.array(place).is_some_and(|array| array.holds_keys)
            }
            _ => self.is_number(id, inlining),
        }
    }

    /// Whether an expression is never unset or a string, given the arguments that this adds to the required ones.
    fn is_number(&self, id: ExprId, inlining: &mut Inlining) -> bool {
        let body = &self.function.body;
        let Some(Variable::Local(local)) = body.variable(id) else { return is_computed(body, id) };
        let mut is_set_first = false;
        for (position, expr) in body.exprs.iter().enumerate() {
            if let Op::Own(Awk::Assign { variable, operator, .. }) = expr.op
                && variable == Variable::Local(local)
            {
                if operator.is_none() && !is_computed(body, expr.operands[0]) {
                    return false;
                }
                is_set_first |= position < id.0 as usize && is_outermost(body, position);
            }
        }
        if !is_set_first {
            inlining.required_arguments = inlining.required_arguments.max(local as usize + 1);
        }
        true
    }
}

/// Whether an expression's value is fresh from arithmetic, or a constant.
fn is_computed(body: &Tree, id: ExprId) -> bool {
    match &body[id].op {
        Op::Number(_) | Op::Prefix(_) | Op::Chain(_) | Op::Own(Awk::In(_)) => true,
        Op::Own(Awk::Read(_)) => body[id].operands.is_empty(),
        Op::Call(Callee::Builtin(builtin)) => {
            !matches!(builtin, Builtin::Obj | Builtin::Binary(Binary::Min | Binary::Max))
        }
        _ => false,
    }
}

/// Whether the expression at `position` is a statement of the function's own block, and so always runs.
fn is_outermost(body: &Tree, position: usize) -> bool {
    let Statement::Block(statements) = &body[body.root_statement()] else { return false };
    statements
        .iter()
        .any(|&statement| matches!(body[statement], Statement::Expr(expr) if expr.0 as usize == position))
}
