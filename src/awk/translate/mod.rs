//! From resolved functions to [`Code`]: [`types`] decides what can live in a number register, and
//! [`statements`] and [`expressions`] emit instructions through an [`emitter`].

mod emitter;
mod expressions;
mod statements;
mod types;

use super::code::Code;
use super::globals::Storage;
use super::link::Linked;
use super::steps;
use crate::expr::tree::Variable;

pub(super) fn translate(linked: &Linked) -> (Vec<Code>, Vec<Storage>) {
    let types = types::Types::infer(linked);
    let functions = linked.functions.iter().enumerate();
    let mut code: Vec<_> = functions
        .map(|(index, function)| emitter::Emitter::new(function, types.of(index)).function())
        .collect();
    for index in 0..code.len() {
        code[index].steps =
            code[index].instructions.iter().map(|instruction| steps::of(instruction, &code)).collect();
    }

    let anywhere = types.of(0);
    let globals = (0..linked.globals as u32).map(Variable::Global).map(|global| {
        match (anywhere.is_array(global), anywhere.is_dynamic(global)) {
            (true, _) => Storage::Array,
            (false, true) => Storage::Value,
            (false, false) => Storage::Number,
        }
    });
    (code, globals.collect())
}
