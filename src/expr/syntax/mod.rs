//! From formula or library text to an arena AST with spans. Knows nothing of domains or of what names mean.

pub(crate) mod ast;
mod escapes;
mod formula;
mod items;
mod literals;
mod mistakes;
mod model_tokens;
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
pub(crate) use formula::{parse_formula, parse_line, parse_union};
pub(crate) use items::{Item, parse_library};
pub(crate) use literals::{inexact_literal, is_inexact_whole, short_number};
pub(crate) use mistakes::{not_one_name, stray_character};
pub(crate) use model_tokens::{is_keyword, starts_loop};
pub(crate) use nesting::{MAX_NESTING, deeper, too_deep};
pub(crate) use skim::{Leaf, skim};
