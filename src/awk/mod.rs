//! The language of formulas and libraries, which is a subset of awk. Nothing here knows of domains or tables.
//!
//! [`syntax`] parses text, [`tree`] resolves its names, [`math`] says what each operation means, and [`library`]
//! compiles and runs users' functions. [`evaluate`] is the plain way to a formula's value, and [`paper`] rewrites
//! its decimals as whole numbers.

pub(crate) mod evaluate;
pub(crate) mod library;
pub(crate) mod math;
pub(crate) mod paper;
pub(crate) mod syntax;
pub(crate) mod tree;
