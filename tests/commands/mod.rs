//! The commands, run as users run them.

mod advice;
mod answers;
mod batches;
mod cases;
#[cfg(target_os = "linux")]
mod cpsolve;
mod decimals;
mod decomposition;
mod documentation;
mod encodings;
mod exercise;
mod expressions;
mod families;
mod flags;
mod foreign;
mod formats;
mod gawk;
mod handover;
mod keywords;
mod layers;
mod libraries;
mod limits;
mod lists;
mod members;
mod modelling;
mod mutations;
mod networks;
mod operations;
#[cfg(target_os = "linux")]
mod output;
mod priorities;
#[cfg(target_os = "linux")]
mod proofs;
mod pruning;
mod published;
#[cfg(target_os = "linux")]
mod race;
mod random_tables;
mod readings;
mod series;
mod sets;
mod sheets;
#[cfg(target_os = "linux")]
mod sizes;
mod solutions;
mod solver;
mod solvers;
#[cfg(target_os = "linux")]
mod starts;
mod tables;
#[cfg(target_os = "linux")]
mod terminal;
mod times;
mod workbooks;
