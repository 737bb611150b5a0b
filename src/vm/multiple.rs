//! Sees a formula as a multiple of its *core*, plus an offset.
//!
//! `7 * distance[x, y] + 2` and `40 * distance[u, v]` have one core. Their tables have the same rows, and differ only in costs
//! that follow from the core's.

use crate::expr::math::{Builtin, Cost, MAX_EXACT, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::{ExprId, Op, Tree};
use crate::problem::{Argument, DomainId, TemplateId};

/// `factor * cost + offset`, where the factor is not 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scaling {
    pub(super) factor: i32,
    pub(super) offset: i32,
}

/// Formulas whose cores have the same table have the same key.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Core {
    template: TemplateId,
    pub(super) node: u32,
    /// The bits of each number that it reads, or the position of each variable.
    arguments: Vec<Result<u64, u32>>,
    domains: Vec<DomainId>,
}

// A scaling and a cost of 32 bits are small, so that every step of a formula's own arithmetic is exact.
const MAX_SCALING: f64 = (1 << 21) as f64;
const _: () = assert!(MAX_SCALING * (i32::MAX as f64 + 1.0) < MAX_EXACT);

impl Scaling {
    /// Gives `None` unless both `cost` and its image are allowed costs of 32 bits.
    pub fn checked(self, cost: Cost) -> Option<Cost> {
        let cost = i32::try_from(cost.or(u64::MAX)).ok()?;
        let image = i64::from(self.factor) * i64::from(cost) + i64::from(self.offset);
        i32::try_from(image).ok().filter(|&image| image >= 0).map(Cost::from)
    }
}

/// Gives `None` if the formula is its own core.
pub(super) fn split(
    template: TemplateId,
    tree: &Tree,
    arguments: &[Argument],
    domains: &[DomainId],
) -> Option<(Core, Scaling)> {
    let argument = |id: ExprId| Some(arguments[tree.local(id)? as usize]);
    let (mut core, mut factor, mut offset) = (tree.root_expr(), 1.0, 0.0);
    while let Some((inner, own_factor, own_offset)) = peel(tree, core, &argument) {
        let (new_factor, new_offset) = (factor * own_factor, offset + factor * own_offset);
        if new_factor == 0.0 || new_factor.abs().max(new_offset.abs()) > MAX_SCALING {
            break;
        }
        (core, factor, offset) = (inner, new_factor, new_offset);
    }
    if core == tree.root_expr() {
        return None;
    }
    let (mut read, mut waiting) = (Vec::new(), vec![core]);
    while let Some(id) = waiting.pop() {
        match argument(id) {
            Some(Argument::Number(value)) => read.push(Ok(value.to_bits())),
            Some(Argument::Variable(position)) => read.push(Err(position)),
            None => waiting.extend(&tree[id].operands),
        }
    }
    let core = Core { template, node: core.0, arguments: read, domains: domains.to_vec() };
    Some((core, Scaling { factor: factor as i32, offset: offset as i32 }))
}

/// The one operand of `id` that is no small whole number, with the factor and the offset that the node gives it.
fn peel(
    tree: &Tree,
    id: ExprId,
    argument: &impl Fn(ExprId) -> Option<Argument>,
) -> Option<(ExprId, f64, f64)> {
    let is_product = tree[id].op.is_chain_of(|operator| operator == Infix::Multiply);
    let mut signs = tree[id].op.signs();
    if !is_product && signs.is_none() {
        return None;
    }
    let (mut inner, mut factor, mut offset) = (None, 1.0, 0.0);
    for &operand in &tree[id].operands {
        let sign = signs.as_mut().and_then(Iterator::next).unwrap_or(1) as f64;
        match argument(operand) {
            Some(Argument::Number(value)) if value.fract() != 0.0 => return None,
            Some(Argument::Number(value)) if is_product => factor *= value,
            Some(Argument::Number(value)) => offset += sign * value,
            _ if inner.is_some() => return None,
            _ => (inner, factor) = (Some(operand), sign * factor),
        }
        if factor.abs().max(offset.abs()) > MAX_SCALING {
            return None;
        }
    }
    Some((inner?, factor, offset))
}

/// Makes `tree` give its `core`. A value that is not exactly whole forbids, since a multiple of it might not round to a cost.
pub(super) fn keep_core(tree: &mut Tree, core: ExprId) {
    let whole = tree.call(Builtin::Unary(Unary::Trunc), &[core]);
    let test = tree.infix(whole, Infix::Equal, core);
    let otherwise = tree.number(-1.0, core);
    tree.push(Op::Conditional, &[test, core, otherwise], tree[core].span);
}
