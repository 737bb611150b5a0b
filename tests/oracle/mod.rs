//! The specification done the plain way: random formulas, a tree-walking evaluator, and tables by brute force.
//! It shares no code with the translator.

pub mod conditions;
pub mod decimals;
pub mod formula;
pub mod generate;
pub mod keywords;
pub mod loose;
pub mod model;
pub mod network;
pub mod plain;
pub mod shapes;
pub mod spellings;
pub mod structures;
