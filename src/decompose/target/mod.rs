//! What the flat form is written for.

pub(super) mod network;
