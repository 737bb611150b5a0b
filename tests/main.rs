//! The tests that see the product from outside. They are one program, so that what they share is compiled once.
//!
//! Those that need gawk, Chromium or a solver are ignored by default: add `-- --include-ignored`.

mod api;
mod commands;
mod optimisations;
mod oracle;
mod support;
