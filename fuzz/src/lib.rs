//! What the fuzz targets do with an input.

#[path = "../../tests/commands/exercise.rs"]
mod exercise;

/// Panics on anything but a consistent result or an ordinary error.
pub fn exercise(model: &[u8], library: &[u8]) {
    exercise::exercise(model, library, model.len());
}
