//! The plain evaluator, and libraries, against gawk.

use fastrand::Rng;

use crate::oracle::model::PlainModel;
use crate::oracle::plain::LIBRARY;
use crate::support::{Folder, joined, project_files, run};

/// The built-ins that awk lacks, from their specification.
const BUILT_INS: &str = r#"
function hard(e) { return e != 0 ? 0 : -1 }
function soft(v, e) { return e != 0 ? 0 : v }
function obj(e) { return e }
function abs(e) { return e < 0 ? -e : e }
function min(a, b, c, d) { a = a < b ? a : b; return c == "" ? a : min(a, c == "" ? a : d == "" ? c : min(c, d)) }
function max(a, b, c, d) { a = a > b ? a : b; return c == "" ? a : max(a, c == "" ? a : d == "" ? c : max(c, d)) }
function implies(a, b) { return !a || b }
function floor(x) { return x < int(x) ? int(x) - 1 : int(x) }
function ceil(x) { return 0 - floor(-x) }
function mod(a, b,   r) { r = a % b; return r + (r < 0 && b > 0 || r > 0 && b < 0 ? b : 0) }
function equiv(a, b) { return !a == !b }
function celar(x) { return x + (x >= 652 || x >= 254 && x <= 408 || x == 478 ? -238 : 238) }
"#;

fn gawk(program: &str) -> String {
    let folder = Folder::new().with("program", format!("{BUILT_INS}\n{program}"));
    run(folder.command("gawk", &["-v", "ub=50", "-f", "program"]).env("LC_ALL", "C"), "").output()
}

#[test]
#[ignore = "needs gawk"]
fn the_plain_evaluator_agrees_with_gawk() {
    let (mut program, mut expected) = (LIBRARY.to_owned(), Vec::new());
    for mut rng in (0..6000).map(Rng::with_seed) {
        let model = PlainModel { ub: Some(50), ..PlainModel::random(&mut rng, 60, 1, true) };
        let (formula, scope) = (&model.formulas[0], model.scope(&model.formulas[0]));
        let text = formula.to_string();
        // gawk has no such functions, shifts by 64 or more as the processor does, and refuses a constant zero
        // divisor even where it is skipped.
        // It also multiplies out a whole power, where mawk and we call `pow`, which rounds once.
        // And in an array of whole subscripts it misses 2.0000000000000004, which POSIX and mawk round to "2".
        let rounds_once = |exponent: &str| {
            ["0", "1", "2", "0.5"].contains(&exponent.split([' ', ')', ',']).next().unwrap())
        };
        // An `implies` that is a function cannot guard a division.
        let needs_guard =
            text.contains("implies") && ["/", "%", "mod("].iter().any(|word| text.contains(word));
        if needs_guard
            || !text.split("^ ").skip(1).all(rounds_once)
            || ["alldiff", "hop(", "low(", "high(", "shift", "/ 0", "% 0"]
                .iter()
                .any(|word| text.contains(word))
        {
            continue;
        }
        let results: Vec<_> =
            model.results(formula, &scope).filter_map(|(tuple, result)| Some((tuple, result?))).collect();
        for (tuple, result) in rng.choose_multiple(results, 3) {
            let index = |variable| {
                scope.iter().position(|&other| other == variable).map_or(0, |position| tuple[position])
            };
            let values = joined(model.domains.len(), "; ", |variable| {
                format!("v{variable} = {}", model.domains[variable][index(variable)])
            });
            program += &format!("BEGIN {{ {values}; printf \"%.17g\\n\", ({text}) }}\n");
            expected.push((result, format!("{values}: {text}")));
        }
    }
    let output = gawk(&program);
    assert!(expected.len() > 5000 && output.lines().count() == expected.len());
    for (line, (expected, case)) in output.lines().zip(expected) {
        assert_eq!(line.parse(), Ok(expected), "{case}");
    }
}

#[test]
#[ignore = "needs gawk"]
fn libraries_agree_with_gawk() {
    for path in project_files("tests/libraries", "awk") {
        let library = std::fs::read_to_string(&path).unwrap();
        let headers = library
            .lines()
            .filter_map(|line| line.strip_prefix("function t_").or(line.strip_prefix("func t_")));
        let names: Vec<_> =
            headers.map(|header| format!("t_{}", header.split('(').next().unwrap())).collect();
        assert!(names.len() > 5);
        for name in names {
            let expected = gawk(&format!(
                "{library}\nBEGIN {{ for (X = -2; X <= 5; X++) for (Y = -2; Y <= 5; Y++) printf \"%d\\n\", {name}(X, Y) }}"
            ));
            let model = format!("m 50\nx -2 -1 0 1 2 3 4 5\ny -2 -1 0 1 2 3 4 5\n{name}(x, y)\n");
            let wcsp =
                Folder::new().with("libcp.awk", &library).with("m.cp", model).cp2wcsp(&["m.cp"]).output();
            let lines: Vec<Vec<u64>> = wcsp
                .lines()
                .skip(2)
                .map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect())
                .collect();
            let mut costs = vec![lines[0][3]; 64];
            lines[1..].iter().for_each(|row| costs[(8 * row[0] + row[1]) as usize] = row[2]);
            assert_eq!(
                joined(64, " ", |tuple| costs[tuple].to_string()),
                expected.trim().replace('\n', " "),
                "{name}"
            );
        }
    }
}
