//! Says why an operation gave NaN.

use super::{Binary, Builtin};
use crate::expr::syntax::ast::Infix;

pub(crate) fn undefined_infix(operator: Infix, a: f64, b: f64) -> String {
    match operator {
        Infix::Divide if b == 0.0 => "division by zero".to_owned(),
        Infix::Remainder if b == 0.0 => "division by zero in `%`".to_owned(),
        _ => format!("`({}) {} ({})` is not a number (NaN)", show(a), operator.symbol(), show(b)),
    }
}

pub(crate) fn undefined_call(builtin: Builtin, arguments: &[f64]) -> String {
    let arguments: Vec<_> = arguments.iter().take(8).map(|&argument| show(argument)).collect();
    let call = format!("`{}({})`", builtin.name(), arguments.join(", "));
    match builtin {
        Builtin::Binary(Binary::BitAnd | Binary::BitOr | Binary::BitXor | Binary::Shl | Binary::Shr) => {
            format!("{call} has an argument that is negative or beyond 64 bits")
        }
        Builtin::Global(global) => format!("a use or the capacity of `{}` is negative", global.name()),
        Builtin::Random => format!("{call} has an argument that is not a whole number within 2^53"),
        Builtin::Mod if arguments[1] == "0" => "division by zero in `mod`".to_owned(),
        _ => format!("{call} is not a number (NaN)"),
    }
}

/// A number for a message: in full, unless that takes too many zeros.
pub(crate) fn show(value: f64) -> String {
    match value.abs() {
        ..1e21 if value.fract() == 0.0 => format!("{value:.0}"),
        1e-9..1e21 => format!("{value}"),
        _ => format!("{value:e}"),
    }
}
