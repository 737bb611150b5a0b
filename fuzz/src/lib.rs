//! What the fuzz targets do with an input.

#[path = "../../tests/commands/exercise.rs"]
mod exercise;

/// Panics on anything but a consistent result or an ordinary error.
pub fn exercise(model: &[u8], library: &[u8]) {
    exercise::exercise(model, library, None, model.len());
}

/// The same, for a `table` that is given as the data `w`.
pub fn exercise_table(model: &str, table: &[u8]) {
    exercise::exercise(model.as_bytes(), b"", Some(table), table.len());
}
