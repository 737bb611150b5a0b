//! What the commands share. It is public only so that they can reach it, and may change in any release.

// The comments on the flags are the text of `--help`, in which brackets are no links.
#![allow(missing_docs, rustdoc::broken_intra_doc_links)]

mod allocator;
pub mod answer;
pub mod failure;
pub mod generate;
pub mod input;
pub mod interrupt;
pub mod limit_flags;
pub mod model_flags;
pub mod output;

use std::sync::OnceLock;

pub use allocator::Allocator;

/// The name of the command that is running.
static COMMAND: OnceLock<&str> = OnceLock::new();

/// Parses the command line of the command with this `name`.
pub fn start<Flags: clap::Parser>(name: &'static str) -> Flags {
    COMMAND.get_or_init(|| name);
    Flags::parse()
}

fn command_name() -> &'static str {
    COMMAND.get().copied().unwrap_or(env!("CARGO_PKG_NAME"))
}
