//! What the fuzz targets do with an input.

#[path = "../../tests/commands/exercise.rs"]
mod exercise;

use std::sync::LazyLock;

use cp2wcsp::{Error, Format, Model, Options, Source};

/// Panics on anything but a consistent result or an ordinary error.
pub fn exercise(model: &[u8], library: &[u8]) {
    exercise::exercise(model, library, None, model.len());
}

/// The same, for a `table` that is given as the data `w`.
pub fn exercise_table(model: &str, table: &[u8]) {
    exercise::exercise(model.as_bytes(), b"", Some(table), table.len());
}

/// The first byte chooses the reader of the rest: that of a network, of published data, or of a solver's answer.
pub fn exercise_import(input: &[u8]) {
    const READERS: [&str; 11] = [
        "wcsp",
        "cfn",
        "uai",
        "LG",
        "wcnf",
        "dzn",
        "json",
        "numbers",
        "lp answer",
        "cpsat answer",
        "wcnf answer",
    ];
    const WITH_TABLE: &[u8] = b"m\ns = {}\nw[s, 1..2] =\np s\nminimize(w[p, 1])\n";
    const WITH_LIST: &[u8] = b"m\np 0..len(w)-1\nminimize(w[p])\n";
    static ONLY: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("READER").ok());

    let Some((choice, file)) = input.split_first() else { return };
    let reader = ONLY.as_deref().unwrap_or(READERS[usize::from(*choice) % READERS.len()]);
    let named = (&*format!("a.{reader}"), file);
    let (model, data) = match reader {
        "lp answer" => return exercise_answer(Format::Lp, file),
        "cpsat answer" => return exercise_answer(Format::Cpsat, file),
        "wcnf answer" => return exercise_answer(Format::Wcnf, file),
        "dzn" | "json" => (("model", WITH_TABLE), Some(named)),
        "numbers" => (("model", WITH_LIST), Some(named)),
        _ => (named, None),
    };
    exercise::exercise_files(model, b"", data, file.len());
}

/// Whatever is read as a solution has a value in the domain of each variable.
fn exercise_answer(format: Format, file: &[u8]) {
    let mut options = Options::default();
    options.format = format;
    let source =
        Source::new("model", "m\nx[-1..0] 1..3\nend 0 5\ny -3..3\nmaximize(x[0] * y - 0.5 * end)\n").unwrap();
    let model = Model::read([source], options).unwrap();
    match Source::new("answer", file).and_then(|answer| model.read_solutions(answer)) {
        Ok(solutions) => solutions.iter().for_each(|solution| _ = model.explain(solution).unwrap()),
        Err(error) => assert!(matches!(error, Error::Invalid(_) | Error::Read { .. }), "{error}"),
    }
}
