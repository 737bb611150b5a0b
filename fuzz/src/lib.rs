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

/// The first byte chooses the format of the rest: a network's, or that of published data.
pub fn exercise_import(input: &[u8]) {
    const MODEL: &[u8] = b"m\ns = {}\nw[s, 1..2] =\np s\nminimize(w[p, 1])\n";
    let Some((choice, file)) = input.split_first() else { return };
    match ["a.wcsp", "a.cfn", "a.uai", "a.LG", "a.wcnf", "a.dzn", "a.json"][usize::from(*choice) % 7] {
        name @ ("a.dzn" | "a.json") => {
            exercise::exercise_files(("model", MODEL), b"", Some((name, file)), file.len())
        }
        name => exercise::exercise_files((name, file), b"", None, file.len()),
    };
}
