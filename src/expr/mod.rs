//! Expressions, whose language is a subset of awk. Nothing here knows of domains or tables.
//!
//! [`syntax`] parses text, [`tree`] resolves its names, [`math`] says what each operation means, and [`decimals`] rewrites
//! decimals as whole numbers.

pub(crate) mod decimals;
pub(crate) mod math;
pub(crate) mod syntax;
pub(crate) mod tree;
