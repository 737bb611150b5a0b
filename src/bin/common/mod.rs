//! What the commands share.

pub mod destination;
pub mod failure;
pub mod generate;
pub mod input;
mod interrupt;
pub mod model_flags;
