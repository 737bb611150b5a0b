//! What the commands share.

pub mod destination;
pub mod failure;
pub mod generate;
pub mod input;
pub mod interrupt;
pub mod model_flags;
