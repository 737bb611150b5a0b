//! Damaged models and libraries never panic. `fuzz/` searches further.

use fastrand::Rng;

use super::exercise::exercise;
use crate::support::{project, project_files};

/// What is inserted.
#[rustfmt::skip]
const SPLINTERS: &[&str] = &[
    "(", ")", "{", "}", "[", "]", "\n", " ", ",", ";", "-", "-1", "+", "0", "0.1", "9223372036854775807", "1e308", "/", "%", "^",
    "?", ":", "\"", "\\", "#", "é", "−", "\r", "shared(", " defined by ", "ub", "x", "++", "=", "in", "return", "delete ",
    "function ", "while(1)", "..", " for i in 0..2", " by ", " if ", "[i]", "sum(", "\\\n", "||", "&&", "!", "|",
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

#[test]
fn mutated_models() {
    let mut converted = 0;
    for (seed, path) in
        (0..).zip([project_files("tests/ok", "cp"), project_files("tests/err", "cp")].concat())
    {
        let (mut rng, model) = (Rng::with_seed(seed), std::fs::read(&path).unwrap());
        let library = std::fs::read(path.with_extension("awk")).unwrap_or_default();
        for variant in 0..200 {
            converted += usize::from(exercise(&mutated(&mut rng, &model), &library, None, variant));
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
        converted += (0..250)
            .filter(|_| exercise(model.as_bytes(), &mutated(&mut rng, library.as_bytes()), None, 0))
            .count();
    }
    assert!(converted > 50, "only {converted} still convert");
}

#[test]
fn mutated_models_with_auxiliaries() {
    let (mut rng, mut converted) = (Rng::with_seed(2), 0);
    let model = b"m\nx[1..9] 0..2\nsoft(3, sum(x[1..9]) == 7 || x[1] > x[9])\nabs(sum(i * x[i] for i in 1..9) - 40)\n";
    for _ in 0..1500 {
        converted += usize::from(exercise(&mutated(&mut rng, model), b"", None, 0));
    }
    assert!(converted > 30, "only {converted} still convert");
}

#[test]
fn mutated_sets_and_tables() {
    let (mut rng, mut converted) = (Rng::with_seed(3), 0);
    let model = std::fs::read_to_string(project().join("examples/roster.cp")).unwrap().replace("wish", "w");
    let grid = std::fs::read(project().join("examples/wishes.csv")).unwrap();
    let long = b"day;crew;w\nMon;north yard;1,5\nTue;north yard;2\nWed;north yard;3\nMon;harbour;4\nTue;harbour;5\nWed;harbour;6\n";
    for variant in 0..1500 {
        let table = if variant % 2 == 0 { &grid[..] } else { long };
        converted += usize::from(exercise(&mutated(&mut rng, model.as_bytes()), b"", Some(table), variant));
        converted += usize::from(exercise(model.as_bytes(), b"", Some(&mutated(&mut rng, table)), variant));
    }
    assert!(converted > 300, "only {converted} still convert");
}
