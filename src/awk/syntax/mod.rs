//! From formula or library text to an arena AST with spans. Knows nothing of domains or of what names mean.

pub(crate) mod ast;
mod escapes;
mod formula;
mod items;
mod mistakes;
mod skim;
mod statement_tokens;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_imports)]
    grammar,
    "/awk.rs"
);

pub(crate) use formula::parse_formula;
pub(crate) use items::{Item, parse_library};
pub(crate) use mistakes::{stray_character, too_deep};
pub(crate) use skim::{first_word, variable_names};

/// How deep brackets, or operators and statements, may nest.
pub(crate) const MAX_NESTING: u32 = 10_000;

/// Runs one step of a recursion over the input's nesting, on a new piece of stack if need be.
#[inline]
pub(crate) fn deeper<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, step)
}
