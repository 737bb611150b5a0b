//! From formula or library text to an arena AST with spans. Knows nothing of domains or of what names mean.

pub(crate) mod ast;
mod escapes;
mod formula;
mod items;
mod mistakes;
mod nesting;
mod skim;
mod statement_tokens;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_imports)]
    grammar,
    "/awk.rs"
);

pub(crate) use escapes::unescape;
pub(crate) use formula::{parse_formula, starts_loop};
pub(crate) use items::{Item, parse_library};
pub(crate) use mistakes::stray_character;
pub(crate) use nesting::{MAX_NESTING, deeper, too_deep};
pub(crate) use skim::{Leaf, skim};
