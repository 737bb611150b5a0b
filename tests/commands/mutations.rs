//! Damaged models and libraries never panic. `fuzz/` searches further.

use std::io::sink;

use cp2wcsp::{Error, Format, Model, Options, Source};
use fastrand::Rng;

use crate::support::project_files;

const SPLINTERS: &[&str] = &[
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "\n",
    " ",
    ",",
    ";",
    "-",
    "-1",
    "+",
    "0",
    "9223372036854775807",
    "1e308",
    "/",
    "%",
    "^",
    "?",
    ":",
    "\"",
    "\\",
    "#",
    "é",
    "−",
    "\r",
    "shared(",
    " defined by ",
    "ub",
    "x",
    "++",
    "=",
    "in",
    "return",
    "delete ",
    "function ",
    "while(1)",
];

fn mutated(rng: &mut Rng, original: &[u8]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.u8(1..4) {
        let start = rng.usize(..=bytes.len());
        let end = (start + rng.usize(..4) * rng.usize(..4)).min(bytes.len());
        let from = rng.usize(..original.len());
        let replacement = match rng.u8(..5) {
            0 => &[][..],
            1 => &[rng.u8(..)],
            2 => &original[from..original.len().min(from + rng.usize(..30))],
            _ => SPLINTERS[rng.usize(..SPLINTERS.len())].as_bytes(),
        };
        bytes.splice(start..end, replacement.iter().copied());
    }
    bytes
}

/// Returns whether it converts. If not, it must have located errors.
fn try_everything(model: &[u8], library: &[u8], format: Format) -> bool {
    let mut options = Options::default();
    (options.format, options.share, options.max_steps, options.max_library_memory) =
        (format, true, 100_000, 1 << 20);
    options.libraries.push(Source::new("library", library).unwrap());
    let converted = Model::read([Source::new("model", model).unwrap()], options).and_then(|model| {
        _ = model.write_bytecode(sink());
        _ = model
            .read_solutions(Source::new("solution", "0 0\n")?)
            .and_then(|solutions| model.explain(&solutions[0]));
        model.convert(sink())
    });
    match &converted {
        Ok(_) => {}
        Err(Error::Invalid(errors)) => {
            assert!(errors.to_string().contains('^') && errors.iter().all(|error| error.line() > 0))
        }
        Err(other) => panic!("{other}"),
    }
    converted.is_ok()
}

#[test]
fn mutated_models() {
    let mut converted = 0;
    for (seed, path) in
        (0..).zip([project_files("tests/ok", "cp"), project_files("tests/err", "cp")].concat())
    {
        let (mut rng, model) = (Rng::with_seed(seed), std::fs::read(&path).unwrap());
        let library = std::fs::read(path.with_extension("awk")).unwrap_or_default();
        for format in [Format::Wcsp, Format::Cfn].repeat(100) {
            converted += usize::from(try_everything(&mutated(&mut rng, &model), &library, format));
        }
    }
    assert!(converted > 500, "only {converted} still convert");
}

#[test]
fn mutated_libraries() {
    let (mut rng, mut converted) = (Rng::with_seed(1), 0);
    for path in project_files("tests/libraries", "awk") {
        let library = std::fs::read_to_string(path).unwrap();
        let calls = library
            .split("function t_")
            .skip(1)
            .map(|rest| format!("int(t_{}(x, y))\n", rest.split('(').next().unwrap()));
        let model = format!("m 9\nx -1 0 1 2\ny 0 1 2\n{}", calls.collect::<String>());
        converted += (0..500)
            .filter(|_| {
                try_everything(model.as_bytes(), &mutated(&mut rng, library.as_bytes()), Format::Wcsp)
            })
            .count();
    }
    assert!(converted > 100, "only {converted} still convert");
}
