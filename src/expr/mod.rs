//! Expressions, whose language is a subset of awk. Nothing here knows of domains or tables.
//!
//! [`syntax`] parses text. With its names resolved, an expression is a list of [`Node`]s, such as a [`Tree`]. [`math`] says what
//! each operation means, [`Fold`] walks the nodes, and [`decimals`] rewrites decimals as whole numbers.

mod callee;
pub(crate) mod decimals;
mod fold;
pub(crate) mod math;
mod node;
pub(crate) mod syntax;
pub(crate) mod tree;

pub(crate) use callee::{Callee, FunctionId, StringFunction, check_arity, is_awk_function};
pub(crate) use fold::{Fold, Step, Values};
pub(crate) use node::{ExprId, Node, Op, Operands, operator_span};
pub(crate) use tree::{Arrays, Tree};
