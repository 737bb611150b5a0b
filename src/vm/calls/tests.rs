//! Random functions, in traces and in the interpreter.

use fastrand::Rng;

use super::traces::{Runner, Traces};
use crate::awk::{Interpreter, Library, Limits};
use crate::base::diagnostic::Report;
use crate::base::isa::Isa;
use crate::base::source::{Source, Text};
use crate::expr::FunctionId;
use crate::vm::run::Input;

const CALLS: usize = 150;

/// `@` is a statement, `#` a number and `$` a string. The first few forms of each have none of those.
#[rustfmt::skip]
const STATEMENTS: &[&str] = &[
    "c++", "b -= 3", "a = int(a / 2)", "c += #", "a = #", "b = #", "s = $", "t = $", "SCRATCH = #",
    "LOOSE = $", "{ @; @ }", "{ if (#) @ }", "{ if (# < #) { @ } else { @ } }", "{ if ($ == $) @ }",
    "{ if ($ < $) @ }", "{ if (# > $) @ }", "{ if ($) @ }", "{ if (# % 5 == 1) return # }",
    "{ if (# == 7) return $ }", "{ if (# == 3) W[1] = 5 }", "{ if (# == 2) exit }",
    "{ for (k = 0; k < 3; k++) c = c * 2 - a }", "{ while (j++ < # && j < 30) { @; if (# > 9) break } }",
];
#[rustfmt::skip]
const NUMBERS: &[&str] = &[
    "a", "b", "c", "a", "b", "i", "2", "10", "0.5", "SCRATCH", "length(W)", "(# + #)", "(# - #)", "(# * #)",
    "(# % #)", "(# % 7)", "(# / #)", "int(# / 3)", "(-#)", "min(#, #)", "max(#, #, 4)", "abs(#)",
    "sqrt(abs(#))", "(# ? # : #)", "(# && #)", "(# <= #)", "W[abs(int(#)) % 11]", "(# in W)",
    "GRID[abs(#) % 3, 1]", "(($, 2) in GRID)", "length($)", "($ + 0)", "xor(abs(#), 5)", "(# ^ 2)",
    "atan2(#, -1)", "mod(#, 4)", "(c = #)", "unset_or(#)", "gcd(#, #)", "depth(# % 20)", "sum(W, #)",
];
#[rustfmt::skip]
const STRINGS: &[&str] = &[
    "s", "t", "LOOSE", "\"07\"", "\"\"", "(abs(a) \"\")", "(abs(int(#)) \"\")", "($ $)", "($ #)",
    "substr($, #)", "substr($, #, #)", "substr($, i, 1)", "(# ? $ : $)",
];

const HELPERS: &str = "
BEGIN { for (n = 0; n < 10; n++) { W[n] = n * n - 20; GRID[n % 3, int(n / 3)] = n / 4 } SCRATCH = 3 }
function unset_or(x, y) { if (x > 2) y = x; return y }
function gcd(x, y) { return y >= 1 ? gcd(y, x % y) : x }
function depth(x) { return x > 0 ? x + depth(x - 1) : SCRATCH++ }
function sum(list, x, k, total) { for (k = 0; k < x && k < 10; k++) total += list[k]; return total }
";

fn expand(form: &str, depth: usize, rng: &mut Rng) -> String {
    let part = |character| {
        let (forms, leaves) = match character {
            '@' => (STATEMENTS, 3),
            '#' => (NUMBERS, 11),
            '$' => (STRINGS, 6),
            _ => return character.to_string(),
        };
        expand(
            forms[rng.usize(..if depth == 0 { leaves } else { forms.len() })],
            depth.saturating_sub(1),
            rng,
        )
    };
    form.chars().map(part).collect()
}

/// Small wholes mostly, so that a trace is compiled again when a later batch has larger ones, signs or fractions.
fn argument(batch: usize, rng: &mut Rng) -> f64 {
    match (batch, rng.u8(..20)) {
        (2, 0) => [-0.0, 0.25, -1.5, 1e15, 3e17][rng.usize(..5)],
        (1.., 1) => rng.i32(-50..0).into(),
        (1.., 2) => rng.i32(0..).into(),
        _ => rng.i32(0..40).into(),
    }
}

#[test]
fn traces_give_the_results_and_the_steps_of_the_interpreter() {
    let cases = 600 * std::env::var("CP2WCSP_CASES").map_or(1, |factor| factor.parse().unwrap());
    let (mut sound, mut traced) = (0, 0);
    for mut rng in (0..cases).map(Rng::with_seed) {
        let body = expand("@; for (i = 1; i <= a % 13; i++) { @; @ } @; return #", rng.usize(1..4), &mut rng);
        let source = format!("function f(a, b, c, i, j, k, s, t) {{ {body} }}{HELPERS}");
        let (mut text, mut report) = (Text::default(), Report::default());
        let files = [text.push(Source::new("f.awk", source.as_str()).unwrap())];
        let limits = Limits { steps: [100_000, 6000][rng.usize(..2)], bytes: 1 << 20 };
        let library = Library::load(&text, &files, -1.0, limits, &mut report).expect(&source);
        let isas: Vec<_> = Isa::available().collect();
        let mut runner = Runner::new(&library, isas[rng.usize(..isas.len())]);
        let mut traces = Traces::new(&library, FunctionId(0), 2);
        for batch in 0..3 {
            let columns = [(); 2].map(|()| Vec::from_iter((0..CALLS).map(|_| argument(batch, &mut rng))));
            let alone = |call: usize| {
                let outcome =
                    Interpreter::new(&library).call(FunctionId(0), &columns.each_ref().map(|it| it[call]));
                outcome.ok().map(|(result, steps)| (result.to_bits(), steps))
            };
            let expected: Vec<_> = (0..CALLS).map(alone).collect();
            sound += expected.iter().flatten().count();
            let arguments = columns.each_ref().map(|column| Input::Column(column));
            for (call, answer) in runner.run(&mut traces, &arguments, &Vec::from_iter(0..CALLS as u16)) {
                let found = Some((answer.result.to_bits(), answer.steps));
                assert_eq!(found, expected[call], "{:?} in {body}", arguments.map(|it| it.at(call)));
                traced += 1;
            }
        }
    }
    assert!(traced > sound / 2, "only {traced} of {sound} calls have ended in a trace");
}
