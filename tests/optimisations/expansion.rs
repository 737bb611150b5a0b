//! A model with ranges, data and `for` gives the bytes of the same model written out.

use std::num::NonZeroUsize;

use fastrand::Rng;

use super::cases;
use crate::oracle::spellings::both_spellings;
use cp2wcsp::testing::Isa;
use cp2wcsp::testing::{PruningPolicy, Tuning};
use cp2wcsp::{Model, Source};

/// The output, or the errors.
fn outcome(text: &str, tuning: Tuning, jobs: usize) -> Result<String, String> {
    let options = options!(jobs: NonZeroUsize::new(jobs));
    let mut wcsp = Vec::new();
    let model = Model::read_tuned([Source::new("m.cp", text).unwrap()], options, tuning);
    model.and_then(|model| model.convert(&mut wcsp)).map_err(|error| error.to_string())?;
    Ok(String::from_utf8(wcsp).unwrap())
}

fn convert(text: &str, tuning: Tuning, jobs: usize) -> String {
    outcome(text, tuning, jobs).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[test]
fn short_and_written_out() {
    for mut rng in cases(2000) {
        let [short, long] = both_spellings(&mut rng);
        let expected = convert(&long, Tuning::default(), 1);
        for isa in Isa::available() {
            let max_lanes = [1, 3, 16, 4096][rng.usize(..4)];
            let tuning = Tuning {
                isa,
                max_lanes,
                reader_bytes: 1,
                filtered_turns: rng.u64(..3),
                replayed_turns: rng.usize(1..4),
                pruning: PruningPolicy::Always,
                ..Tuning::default()
            };
            assert_eq!(convert(&short, tuning, rng.usize(1..4)), expected, "{short}\n{long}");
        }
    }
}

/// The data is a polynomial of its subscript, so the same formula can do without it.
#[test]
fn slices_of_data_and_their_arithmetic() {
    let mut sliced = [0; 3];
    for mut rng in cases(150) {
        let (scale, unit) = [(1, "1"), (70_000, "1"), (1, "0.5")][rng.usize(..3)];
        // A few domains end out of step.
        let [(x, last_x), (y, last_y), (z, last_z)] = [8..40, 1..30, 14..90].map(|steps| {
            let (first, step) = (rng.i64(0..5), [1, 1, 3][rng.usize(..3)]);
            let even = first + step * rng.i64(steps);
            let last = even + if rng.u8(..8) == 0 { 7 } else { step };
            (format!("{first}..{even} by {step} {last}"), last)
        });
        let factor = [0, 1, 1, 2, 7, -1][rng.usize(..6)];
        let position = format!("{last_z} + x * y + {factor} * z");
        // The data ends at the last position, so that a copy could run past it.
        let last = last_z + last_x * last_y + factor.max(0) * last_z;
        let entry = |at: &str| format!("(({at}) * ({at}) % 101 * {scale} * {unit})");
        let model = |data: &str, read: &str| {
            format!("m\nprecision(1)\n{data}x {x}\ny {y}\nz {z}\n0 * x * y * z + {read} + (z == 3)\n")
        };
        let with_data =
            model(&format!("d[i] = {} for i in 0..{last}\n", entry("i")), &format!("d[{position}]"));
        let expected = convert(&model("", &entry(&position)), Tuning::default(), 1);
        for max_lanes in [16, 40, 100, 4096] {
            let pruning = [PruningPolicy::Never, PruningPolicy::Always][rng.usize(..2)];
            let tuning = Tuning { max_lanes, pruning, ..Tuning::default() };
            assert!(convert(&with_data, tuning, rng.usize(1..3)) == expected, "{max_lanes}\n{with_data}");
        }
        let listing = crate::support::convert(&with_data, &["--dump-bytecode"]).output();
        for (count, name) in sliced.iter_mut().zip(["slices.i16", "slices.i32", "slices.f64"]) {
            *count += usize::from(listing.contains(name));
        }
    }
    assert!(!sliced.contains(&0), "{sliced:?}");
}

/// An exponent keeps a number from the scanner of plain ones.
#[test]
fn scanned_and_parsed_numbers() {
    for mut rng in cases(300) {
        let (count, most) = (rng.usize(1..200), [1, 9, 9999, 40_000, 3_000_000_000][rng.usize(..5)]);
        let (has_signs, has_decimals, blanks) = (rng.bool(), rng.usize(..4) == 0, rng.usize(1..40));
        let (mut plain, mut with_exponents, has_bare_commas) = (String::new(), String::new(), rng.bool());
        for _ in 0..count {
            let mut number = rng.i64(if has_signs { -most } else { 0 }..=most).to_string();
            if has_decimals && rng.bool() {
                number += [".", ".5", ".25", ".10"][rng.usize(..4)];
            }
            // Among blanks, a bare comma could be a decimal one.
            let after = match has_bare_commas {
                true => *["\n", " \n\n", " # 7\n"].get(rng.usize(..3 + blanks)).unwrap_or(&","),
                false => *[", ", "  ", "\n", " \n\n", " # 7\n"].get(rng.usize(..5 + blanks)).unwrap_or(&" "),
            };
            plain += &format!("{number}{after}");
            with_exponents += &format!("{number}e0{after}");
        }
        let model = |numbers| format!("m\nw[1..{count}] = {numbers}\nx 0..{count}\nminimize(x ? w[x] : 0)\n");
        let tuning = Tuning { reader_bytes: rng.usize(1..50), ..Tuning::default() };
        let expected = convert(&model(&with_exponents), Tuning::default(), 1);
        assert_eq!(convert(&model(&plain), tuning, rng.usize(1..5)), expected, "{plain}");
    }
}

/// A random fixed expression on the indexes `i` and `j`, which may be an error.
fn condition(rng: &mut Rng, depth: u32) -> String {
    const LEAVES: &[&str] =
        &["i", "j", "j", "2", "7", "0", "n", "0.5", "w[j]", "w[j + i]", "h[j]", "g[i, j]"];
    const FORMS: &[&str] = &[
        "(A + B)",
        "(A - B)",
        "(A * B)",
        "(A % B)",
        "(A / B)",
        "(A < B)",
        "(A == B)",
        "(A != B)",
        "(A && B)",
        "(A || B)",
        "(!A)",
        "(-A)",
        "(A ^ 2)",
        "abs(A)",
        "min(A, B)",
        "mod(A, B)",
        "and(A, B)",
        "(A ? B : j)",
        "w[mod(A, 9)]",
    ];
    if depth == 0 {
        return LEAVES[rng.usize(..LEAVES.len())].to_owned();
    }
    let [a, b] = [depth - 1, rng.u32(..depth)].map(|depth| condition(rng, depth));
    FORMS[rng.usize(..FORMS.len())].replace('A', &a).replace('B', &b)
}

#[test]
fn conditions_on_the_vm_and_one_by_one() {
    let data = "n 3\nw[k] = k * k % 5 - 1 for k in -9..700\nh[k] = k % 3 / 10 for k in -9..700\ng[a, b] = (a + b) % 4 for a in 0..3, b in a..40";
    let mut converted = 0;
    for mut rng in cases(1500) {
        let range = ["0..9", "i..30", "-5..600", "40..i by -3", "0..640 by i + 1"][rng.usize(..5)];
        let loops = format!("for i in 0..3, j in {range} if {}", {
            let depth = rng.u32(..4);
            condition(&mut rng, depth)
        });
        let line =
            [format!("x * abs(1000 * i + j) {loops}"), format!("abs(sum(x * (1000 * i + j) {loops}))")];
        let text = format!("m\n{data}\nx 0 1\n{}\n", line[rng.usize(..2)]);
        let expected = outcome(&text, Tuning { filtered_turns: u64::MAX, ..Tuning::default() }, 1);
        converted += usize::from(expected.is_ok());
        for isa in Isa::available() {
            let tuning = Tuning { isa, filtered_turns: 0, reader_bytes: 1, ..Tuning::default() };
            assert_eq!(outcome(&text, tuning, rng.usize(1..4)), expected, "{text}");
        }
    }
    assert!(converted > 700, "only {converted} convert");
}

/// A factor in `int(...)` is never looked at beforehand, so all its terms are built.
#[test]
fn terms_with_a_factor_of_zero() {
    const TERMS: &[&str] = &[
        "A * x[j]",
        "x[j] * A",
        "A * (x[j] == i) * y",
        "A * abs(x[7 - j] - k)",
        "A * (6 / x[j])",
        "A * x[j + 1]",
        "A * x[x[j] + 2]",
    ];
    const LINES: &[&str] = &[
        "hard(S <= 2)",
        "abs(S)",
        "soft(3, S + y == 1)",
        "1 / (S + 3)",
        "int(9 + atan2(S, -1))",
        "x[1 + (S > 0)] + 1",
    ];
    let mut converted = 0;
    for mut rng in cases(600) {
        let numbers: Vec<_> =
            (0..12).map(|_| ["0", "0", "0", "-0", "1", "-2", "3"][rng.usize(..7)]).collect();
        let line = LINES[rng.usize(..LINES.len())]
            .replace('S', &format!("sum({} for j in 1..6)", TERMS[rng.usize(..TERMS.len())]));
        let (pin, low) = (["", "x[3] 1\n"][rng.usize(..2)], rng.i32(-1..=0));
        let text = format!(
            "m\nprecision(1)\n{pin}k 1\ny 0 1\nx[1..6] {low}..1\na[1..2, 1..6] = {}\n{line} for i in 1..2\n",
            numbers.join(" ")
        );
        let [skipped, built] = ["a[i, j]", "int(a[i, j])"]
            .map(|factor| outcome(&text.replace('A', factor), Tuning::default(), 1));
        let cause = |error: String| {
            error.split_once("error").and_then(|(_, rest)| rest.lines().next().map(str::to_owned))
        };
        converted += usize::from(built.is_ok());
        assert_eq!(skipped.map_err(cause), built.map_err(cause), "{text}");
    }
    assert!(converted > 300, "only {converted} convert");
}

#[test]
fn objectives_in_parts() {
    const SUMMANDS: &[&str] = &[
        "x[2]",
        "sum(x[1..N])",
        "3 * sum(i * x[i] - x[j] for i in 1..N, j in i..N if i + j > 4)",
        "sum(x[i] for i in 5..1)",
        "sum(sum(x[i] * x[j] / 4 for j in 1..i) for i in N..1 by -2)",
        "sum(6 / (x[i] + i - 7) for i in 1..N)",
        "sum(x[i + 2] for i in 1..N)",
        "sum(x[1..N / 2])",
        "sum(x[i] / 3 for i in 1..N)",
    ];
    let mut converted = 0;
    for mut rng in cases(400) {
        let mut summand = || SUMMANDS[rng.usize(..SUMMANDS.len())].replace('N', &rng.u8(..10).to_string());
        let text = format!(
            "m\nx[1..9] -1..1\nx[1] + 1\nmaximize({} - {} + {})\nx[3] + 1\n",
            summand(),
            summand(),
            summand()
        );
        let expected = outcome(&text, Tuning::default(), 1);
        converted += usize::from(expected.is_ok());
        assert_eq!(
            outcome(&text, Tuning { reader_bytes: 1, ..Tuning::default() }, rng.usize(2..6)),
            expected,
            "{text}"
        );
    }
    assert!(converted > 100, "only {converted} convert");
}

/// A fixed expression on the `indexes`, of the kinds that the VM takes and of some that it leaves.
fn fixed_expression(rng: &mut Rng, indexes: &[&str], depth: usize) -> String {
    if depth == 0 {
        return if rng.usize(..3) == 0 {
            rng.i32(-2..9).to_string()
        } else {
            rng.choice(indexes).unwrap().to_string()
        };
    }
    let [a, b] = [(); 2].map(|()| fixed_expression(rng, indexes, depth - 1));
    let own = ["k", "l", "m"][depth - 1];
    let [item, test] = [(); 2].map(|()| fixed_expression(rng, &[indexes, &[own]].concat(), depth - 1));
    let range = ["1..3", "i..j", "j..4", "{2, 5}", "4..0 by -2", "1..0"][rng.usize(..6)];
    let loops =
        format!("for {own} in {range}{}", if rng.bool() { format!(" if {test} > 1") } else { String::new() });
    match rng.usize(..14) {
        0..3 => format!("({a} {} {b})", ["+", "-", "*", "<", "==", "&&", "/", "%"][rng.usize(..8)]),
        3 => format!("{}({a} / (1 + abs({b})))", ["int", "round", "7 * "][rng.usize(..3)]),
        4 => format!("{}(sqrt(abs({a})))", ["int", "round", "2 * "][rng.usize(..3)]),
        5 => format!("int(99 * random(i, int({a})))"),
        6 => format!("(random(j, int({a})) < 0.3 ? {b} : 0.1 * {a})"),
        7 => format!("w[int(abs({a})) % {}]", rng.usize(4..6)),
        8..11 => format!("{}({item} {loops})", ["sum", "count", "any", "all"][rng.usize(..4)]),
        _ => format!(
            "{}({}{item} {loops})",
            ["min", "max"][rng.usize(..2)],
            ["", "3, ", "2^31, "][rng.usize(..3)]
        ),
    }
}

#[test]
fn batches_of_turns_give_what_single_turns_do() {
    let mut converted = 0;
    for mut rng in cases(1500) {
        let depth = rng.usize(1..4);
        let (value, loops) =
            (fixed_expression(&mut rng, &["i", "j"], depth), "for i in 0..3, j in 1..4 if i != j");
        let lines = [
            format!("d[i, j] = {value} {loops}\nminimize(sum(d[i, j] * x[i] {loops}))"),
            format!("minimize(sum({value} * x[i] - (i > 0 ? x[i - 1] : 0) {loops}))"),
            format!("soft(1, sum(x[abs(int({value}) + n) % 4] for n in 1..2) > {value}) {loops}"),
        ];
        let text = format!("m\nprecision(4)\nw[0..3] = 4 -1 0 7\nx[0..3] 0..2\n{}\n", lines[rng.usize(..3)]);
        let singly = outcome(
            &text,
            Tuning { filtered_turns: u64::MAX, replayed_turns: usize::MAX, ..Tuning::default() },
            1,
        );
        let together = Tuning {
            filtered_turns: 0,
            replayed_turns: rng.usize(1..4),
            reader_bytes: 1,
            ..Tuning::default()
        };
        assert_eq!(outcome(&text, together, rng.usize(1..3)), singly, "{text}");
        converted += u64::from(singly.is_ok());
    }
    assert!(converted > super::scaled(500), "{converted}");
}
