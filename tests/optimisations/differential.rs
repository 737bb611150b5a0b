//! Random models, converted in every way, against brute force.

use std::num::NonZeroUsize;

use fastrand::Rng;

use super::cases;
use super::property::for_all_models;
use crate::oracle::formula::Formula;
use crate::oracle::model::PlainModel;
use crate::oracle::plain::LIBRARY;
use cp2wcsp::Source;
use cp2wcsp::testing::Isa;
use cp2wcsp::testing::{PruningPolicy, Quota, Tuning};
use cp2wcsp::{Error, Format};
use cp2wcsp::{Model, Statistics};

fn read(text: &str, tuning: Tuning, jobs: usize, format: Format) -> Model {
    let libraries = vec![Source::new("library.awk", LIBRARY).unwrap()];
    let options = options!(jobs: NonZeroUsize::new(jobs), format: format, libraries: libraries);
    Model::read_tuned([Source::new("random.cp", text).unwrap()], options, tuning).unwrap()
}

fn convert(model: &Model) -> Result<(String, Statistics), Error> {
    let mut output = Vec::new();
    let statistics = model.convert(&mut output)?;
    Ok((String::from_utf8(output).unwrap(), statistics))
}

/// Returns the figures of each conversion that succeeded.
pub(super) fn check(plain: &PlainModel, ways: impl IntoIterator<Item = (Tuning, usize)>) -> Vec<Statistics> {
    let (text, expected) = (plain.text(), plain.wcsp());
    let mut figures = Vec::new();
    for (tuning, jobs) in ways {
        let context = format!("{text}with {jobs} threads and {tuning:?}");
        match (&expected, convert(&read(&text, tuning, jobs, Format::Wcsp))) {
            (Ok(Some(expected)), Ok((wcsp, statistics))) => {
                assert_eq!(expected.lines().zip(wcsp.lines()).find(|(a, b)| a != b), None, "{context}");
                assert_eq!(expected.len(), wcsp.len(), "{context}");
                figures.push(statistics);
            }
            (Ok(None), Err(error)) => assert!(error.to_string().contains("overflows"), "{error}\n{context}"),
            (Err(fault), Err(Error::Invalid(errors))) => {
                let first = errors.iter().next().unwrap();
                assert_eq!(
                    first.message().split_once(" when ").map_or("", |(_, tuple)| tuple),
                    fault.tuple,
                    "{first}\n{context}"
                );
                assert!(
                    first.to_string().contains(&format!("random.cp:{}:", fault.line)),
                    "{first}\n{context}"
                );
                assert!(!first.message().contains("evaluated again"), "{first}\n{context}");
            }
            (expected, found) => {
                panic!("expected {:?}, found {:?}\n{context}", expected.as_ref().err(), found.err())
            }
        }
    }
    figures
}

/// Small enough to give small tables digits, windows and remainders.
fn few_lanes(rng: &mut Rng) -> Tuning {
    Tuning { max_lanes: [1, 2, 3, 5, 8, 20, 64, 70, 200][rng.usize(..9)], ..Tuning::default() }
}

/// Tables are cut into many parts and jobs.
fn in_pieces(rng: &mut Rng) -> Tuning {
    let part = Quota { work: 1 << rng.u8(8..15), bytes: 1 << rng.u8(5..12) };
    Tuning {
        part,
        turn_work: 1,
        reader_bytes: 1,
        job_rows: 1 << rng.u8(..8),
        tail_uses: 1 << rng.u8(..6),
        listed_rows: rng.u64(..3),
        ..few_lanes(rng)
    }
}

#[test]
fn every_lane_type_and_instruction_set() {
    let (mut converted, mut bytecode) = (0, Vec::new());
    for_all_models(
        2500,
        |rng| PlainModel::random(rng, 1500, 1, false),
        |plain, rng| {
            let tunings = [Tuning::default(), few_lanes(rng)]
                .map(|tuning| Tuning { pruning: PruningPolicy::Never, ..tuning });
            let ways = Isa::available().flat_map(|isa| tunings.map(|tuning| (Tuning { isa, ..tuning }, 1)));
            if !check(plain, ways).is_empty() && converted < 2000 {
                converted += 1;
                read(&plain.text(), tunings[1], 1, Format::Wcsp).write_bytecode(&mut bytecode).unwrap();
            }
        },
    );
    assert!(converted > 1500, "only {converted} formulas were free of errors");
    let bytecode = String::from_utf8(bytecode).unwrap();
    for (operation, lane) in ["add", "mul", "lt", "select"]
        .into_iter()
        .flat_map(|name| ["i8", "i16", "i32", "f64"].map(|lane| (name, lane)))
    {
        assert!(bytecode.contains(&format!("= {operation}.{lane} ")), "no case has {operation}.{lane}");
    }
    for part in ["at a time", "fail if", "muladd.i8", "muladd.i32", "muladd.f64"] {
        assert!(bytecode.contains(part), "no case has {part}");
    }
}

#[test]
fn multiples_of_one_core() {
    let mut spared = 0;
    let multiples = |rng: &mut Rng| {
        let mut plain = PlainModel::random(rng, 600, 1, true);
        let core = plain.formulas.remove(0);
        for _ in 0..5 {
            let mut number = |most: i32| match rng.u8(..30) {
                0 => Formula::signed([0.0, 0.5, 2e6, 3e9][rng.usize(..4)]),
                _ => Formula::Number(rng.i32(1..most).into()),
            };
            let (factor, offset, scaled) = (number(9), number(900), number(3).infix("*", core.clone()));
            let sign = if plain.domains.len().is_multiple_of(3) { "-" } else { "+" };
            plain.formulas.push(offset.infix(sign, scaled.infix("*", factor)));
        }
        plain
    };
    for_all_models(500, multiples, |plain, rng| {
        let unpruned = Tuning { pruning: PruningPolicy::Never, ..Tuning::default() };
        let figures = check(plain, [(unpruned, 1), (few_lanes(rng), 2), (in_pieces(rng), 1)]);
        spared += figures.iter().take(1).filter(|it| 2.0 * (it.tuples_evaluated as f64) < it.tuples).count();
    });
    assert!(spared > 30, "only {spared} models had their core tabulated");
}

#[test]
fn costs_that_are_all_different_or_nearly_so() {
    let mut spared = 0;
    let digits = |rng: &mut Rng| {
        let mut domains: Vec<Vec<i64>> = (0..4).map(|_| (0..rng.i64(6..9)).collect()).collect();
        domains.iter_mut().for_each(|domain| rng.shuffle(domain));
        let (mut order, mut sum, mut span) = ([0, 1, 2, 3], Formula::Number(rng.i32(0..3).into()), 0.0);
        rng.shuffle(&mut order);
        for variable in order {
            let (own, highest) = (Formula::Variable(variable), domains[variable].len() as f64 - 1.0);
            let (digit, width) = match rng.u8(..12) {
                0 => (own.clone().infix("*", own), highest * highest),
                1 => (Formula::Number(highest).infix("-", own), highest),
                2 => (own.infix("%", Formula::Number(7.0)), 6.0),
                3 => (own.infix("*", Formula::Variable(order[0])), 7.0 * highest),
                _ => (own, highest),
            };
            // With a weight that is only the span of the lesser digits, two tuples cost the same.
            let weight = span + [0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 5.0, 1000.0][rng.usize(..8)];
            (sum, span) = (sum.infix("+", digit.infix("*", Formula::Number(weight))), span + weight * width);
        }
        PlainModel { ub: rng.bool().then_some(500), domains, formulas: vec![sum] }
    };
    for_all_models(300, digits, |plain, rng| {
        let figures = check(plain, [(Tuning { pruning: PruningPolicy::Never, ..in_pieces(rng) }, 2)]);
        spared += figures.iter().filter(|it| (it.tuples_evaluated as f64) < it.tuples).count();
    });
    assert!((30..250).contains(&spared), "{spared} tables were not counted");
}

#[test]
fn pruning_forced_on() {
    let (mut tuples, mut evaluated) = (0.0, 0.0);
    for_all_models(
        4000,
        |rng| PlainModel::random(rng, 2000, 1, false),
        |plain, rng| {
            let tunings = [PruningPolicy::Always, PruningPolicy::WhereItPays]
                .map(|pruning| (Tuning { pruning, ..few_lanes(rng) }, 1));
            if let Some(figures) = check(plain, tunings).first() {
                tuples += figures.tuples;
                evaluated += figures.tuples_evaluated as f64;
            }
        },
    );
    assert!(evaluated < tuples * 0.7, "pruning left {evaluated} of {tuples} tuples");
}

#[test]
fn parts_on_several_threads_kept_or_computed_again() {
    for_all_models(
        700,
        |rng| PlainModel::random(rng, 1000, 2, false),
        |plain, rng| {
            let ways = [(0, 1), (0, 3), (2000, 2), (usize::MAX, 4)].map(|(kept_bytes, jobs)| {
                let pruning =
                    [PruningPolicy::Always, PruningPolicy::WhereItPays, PruningPolicy::Never][rng.usize(..3)];
                (Tuning { kept_bytes, pruning, ..in_pieces(rng) }, jobs)
            });
            check(plain, ways);
        },
    );
}

#[test]
fn formulas_that_recur() {
    let (mut tuples, mut evaluated) = (0.0, 0.0);
    let generate = |rng: &mut Rng| {
        let mut plain = PlainModel::random(rng, 200, 2, false);
        // Three copies of each variable. One of the copies has other values, so that it must not count as the same.
        let count = plain.domains.len();
        plain.domains = [&plain.domains[..]; 3].concat();
        plain.domains[rng.usize(..3 * count)].reverse();
        for original in [0, 1, 0, 1, 0, 0, 1, 1] {
            let copies: Vec<_> = (0..count).map(|variable| variable + count * rng.usize(..3)).collect();
            plain.formulas.push(plain.formulas[original].renamed(&|variable| copies[variable]));
        }
        plain
    };
    for_all_models(500, generate, |plain, rng| {
        let plain_way = Tuning { pruning: PruningPolicy::Never, ..Tuning::default() };
        let starved =
            Tuning { reader_bytes: 1, rendered_bytes: 0, kept_bytes: 0, listed_rows: 0, ..plain_way };
        if let Some(figures) = check(plain, [(plain_way, 1), (starved, 2), (in_pieces(rng), 3)]).first() {
            tuples += figures.tuples;
            evaluated += figures.tuples_evaluated as f64;
        }
    });
    assert!(evaluated < tuples * 0.4, "reuse left {evaluated} of {tuples} tuples");
}

#[test]
fn formulas_that_differ_only_in_their_numbers() {
    let mut converted = 0;
    let generate = |rng: &mut Rng| {
        let mut plain = PlainModel::random(rng, 200, 1, true);
        for step in [1.0, 2.0, 9.0] {
            let raised = |leaf: &Formula| {
                if let Formula::Number(number) = leaf { Formula::Number(number + step) } else { leaf.clone() }
            };
            plain.formulas.push(plain.formulas[0].with_leaves(&raised));
        }
        plain
    };
    for_all_models(600, generate, |plain, _| converted += check(plain, [(Tuning::default(), 1)]).len());
    assert!(converted > 300);
}

#[test]
fn library_functions_inlined_traced_and_interpreted() {
    for_all_models(
        1500,
        |rng| PlainModel::random(rng, 800, 1, true),
        |plain, rng| {
            let mut ways: Vec<_> =
                Isa::available().map(|isa| (Tuning { isa, ..Tuning::default() }, 1)).collect();
            ways.push((Tuning { pruning: PruningPolicy::Always, ..few_lanes(rng) }, 1));
            ways.push((Tuning { kept_bytes: 0, ..in_pieces(rng) }, 2));
            check(plain, ways);
        },
    );
}

#[test]
fn large_tables_with_the_usual_tuning() {
    let variable = Formula::Variable;
    let weighted = (0..4)
        .map(|v| variable(v).infix("*", Formula::Number([90_001.0, 301.0, 17.0, 1.0][v])))
        .reduce(|a, b| a.infix("+", b));
    let different = Formula::Call("hard", vec![Formula::Call("alldiff", (0..7).map(variable).collect())]);
    let too_many_for_pairs = Formula::Call(
        "alldiff",
        (0..300).map(|k| variable(k % 2).infix("*", Formula::Number(k as f64 + 1.0))).collect(),
    );
    for (sizes, formula) in [
        (&[9, 20, 30, 40][..], weighted.unwrap()),
        (&[6, 7, 6, 7, 6, 7, 7], different),
        (&[30, 50], too_many_for_pairs),
        (&[5, 9001], variable(0).infix("*", variable(1))),
        (&[9001, 3], variable(0).infix("%", Formula::Number(7.0)).infix("<", variable(1))),
        (&[2; 18], (0..18).map(variable).reduce(|a, b| a.infix("+", b)).unwrap()),
    ] {
        let plain = PlainModel {
            ub: None,
            domains: sizes.iter().map(|&size| (0..size).collect()).collect(),
            formulas: vec![formula],
        };
        assert_eq!(check(&plain, [(Tuning::default(), 1), (Tuning::default(), 3)]).len(), 2);
    }
}

#[test]
fn cfn_is_the_same_json_however_it_is_cut() {
    for_all_models(
        200,
        |rng| PlainModel::random(rng, 500, 3, false),
        |plain, rng| {
            let text = plain.text();
            let converted = convert(&read(&text, Tuning::default(), 1, Format::Cfn));
            assert_eq!(converted.is_ok(), matches!(plain.wcsp(), Ok(Some(_))), "{converted:?}\n{text}");
            let Ok((whole, _)) = converted else { return };
            serde_json::from_str::<serde_json::Value>(&whole).unwrap();
            assert_eq!(convert(&read(&text, in_pieces(rng), 3, Format::Cfn)).unwrap().0, whole, "{text}");
        },
    );
}

#[test]
fn the_first_result_just_below_zero_is_found_however_the_table_is_cut() {
    let domain = "0 1 2 3 4 5 6 7";
    let text =
        format!("m\nx {domain}\ny {domain}\nz {domain}\n(x + y > 9 && z > 2) * -1e-12 + (x < 3) * -0.5\n");
    for mut rng in cases(50) {
        let model =
            read(&text, Tuning { pruning: PruningPolicy::Always, ..in_pieces(&mut rng) }, 3, Format::Wcsp);
        let warnings = model.tabulate().unwrap().warnings().to_string();
        assert!(warnings.contains("forbids the tuple when x = 3, y = 7, z = 3"), "{warnings}");
    }
}

#[test]
fn a_function_that_counts_its_calls_is_caught() {
    // The tuple that was an error is none when it is evaluated alone, for the message.
    let library = "function f(a, b) { return 1 / (++CALLS[0] != 20) }";
    let libraries = vec![Source::new("library.awk", library).unwrap()];
    let options = options!(jobs: NonZeroUsize::new(1), libraries: libraries);
    let model = Source::new("m.cp", "m\nx 0 1 2 3 4 5 6 7\ny 0 1 2 3 4 5 6 7\nf(x, y)\n").unwrap();
    let message =
        convert(&Model::read_tuned([model], options, Tuning::default()).unwrap()).unwrap_err().to_string();
    let expected = "m.cp:4:1: error: a formula gives different results when it is evaluated again";
    assert!(message.starts_with(expected), "{message}");
}

#[test]
fn remainders_that_are_only_compared() {
    let generate = |rng: &mut Rng| {
        let (variable, number) = (Formula::Variable, |number: i64| Formula::signed(number as f64));
        let divisor = [1, 2, 3, 12, 64, 4001, 98_304, i32::MAX.into()][rng.usize(..8)];
        let dividend = variable(1).infix("*", number(rng.i64(5000..1 << 25))).infix("+", variable(2));
        let remainder = if rng.bool() { variable(0) } else { number(rng.i64(-1..=divisor.min(70))) };
        let test = dividend.infix("%", number(divisor)).infix(["==", "!="][rng.usize(..2)], remainder);
        let formula = variable(0).infix("*", number(0)).infix("+", test);
        PlainModel {
            ub: None,
            domains: vec![(-1..4).collect(), (0..60).collect(), (0..9).collect()],
            formulas: vec![formula],
        }
    };
    for_all_models(200, generate, |plain, _| {
        let tuning = Tuning { max_lanes: 540, pruning: PruningPolicy::Never, ..Tuning::default() };
        assert!(!check(plain, Isa::available().map(|isa| (Tuning { isa, ..tuning }, 1))).is_empty());
    });
    let mut listing = Vec::new();
    let text = "m\nx 0..9\ny 0..999\n(x + 70000 * y) % 7 == 3\n";
    read(text, Tuning::default(), 1, Format::Wcsp).write_bytecode(&mut listing).unwrap();
    assert!(String::from_utf8(listing).unwrap().contains("rem.eq.i32"));
}

#[test]
fn small_formulas_side_by_side() {
    let mut converted = 0;
    let generate = |rng: &mut Rng| {
        let mut plain = PlainModel::random(rng, 64, 2, true);
        for copy in 0..20 {
            let (count, step) = (plain.domains.len(), [0.0, 1.0, 2.0, 0.5][rng.usize(..4)]);
            let changed = |leaf: &Formula| match *leaf {
                Formula::Number(number) => Formula::Number(number + step),
                Formula::Variable(variable) => Formula::Variable(variable * copy % count),
                _ => leaf.clone(),
            };
            let formula = plain.formulas[copy % 2].with_leaves(&changed);
            let alone = PlainModel { formulas: vec![formula.clone()], ..plain.clone() };
            plain.formulas.extend((copy == 19 || alone.wcsp().is_ok()).then_some(formula));
        }
        plain
    };
    for_all_models(1000, generate, |plain, rng| {
        let ways = Isa::available().map(|isa| {
            (Tuning { isa, side_by_side: 1, turn_work: 1 << rng.u8(9..20), ..Tuning::default() }, 2)
        });
        converted += check(plain, ways).len();
    });
    assert!(converted > 400, "only {converted} were free of errors");
}

#[test]
fn many_different_costs_counted_as_a_stream() {
    let generate = |rng: &mut Rng| {
        let mut plain = PlainModel::random(rng, 1500, 1, false);
        let mixed = (0..plain.domains.len())
            .map(|variable| Formula::Variable(variable).infix("%", Formula::Number(1000.0)));
        let mixed =
            mixed.reduce(|a, b| a.infix("*", Formula::Number(rng.u8(1..9).into())).infix("+", b)).unwrap();
        let spread = Formula::Call("abs", vec![mixed]).infix("%", Formula::Number(rng.u16(2..3000).into()));
        let large = spread
            .infix("*", Formula::Number([1.0, 1e9][rng.usize(..2)]))
            .infix("+", Formula::Number(140_000.0));
        plain.formulas[0] = Formula::Conditional(Box::new([
            plain.formulas[0].clone(),
            large,
            Formula::signed(rng.i8(-1..2).into()),
        ]));
        plain
    };
    for_all_models(120, generate, |plain, rng| {
        // These sizes give hashing in many passes, then counts of 1, 2 and 8 bits.
        let ways = [300, 18_000, 40_000, 1 << 20].map(|counting_bytes| {
            (Tuning { counting_bytes, large_costs: rng.usize(..3), ..in_pieces(rng) }, 2)
        });
        check(plain, ways);
    });
}

#[test]
fn a_table_read_by_several_threads() {
    for mut rng in cases(100) {
        let row = |_| {
            format!(
                "{} {} {}{}\n",
                rng.u8(..9),
                rng.u8(..41),
                rng.i8(-1..9),
                ["", "", " # note", "\n"][rng.usize(..4)]
            )
        };
        // Without a range the model is not extended, and its repeated and stray rows are only warnings.
        let values = |count: u8| (0..count).map(|value| format!(" {value}")).collect::<String>();
        let rows = (0..60).map(row).collect::<String>();
        let text = format!("m\nx{}\ny{}\nx y 0\n{rows}x\n", values(9), values(40));
        let outcome = |tuning, jobs| {
            let model = read(&text, tuning, jobs, Format::Wcsp);
            (convert(&model).unwrap().0, model.tabulate().unwrap().warnings().to_string())
        };
        assert_eq!(
            outcome(Tuning { reader_bytes: 1, ..Tuning::default() }, 4),
            outcome(Tuning::default(), 1)
        );
    }
}

#[test]
fn runs_of_formulas_on_several_threads() {
    const PLAIN: [&str; 5] =
        ["soft(2, x < y)", "hard(x != a_long_name_9)", "(x + y) * 3", "max(x, 2.5e0 * 2)", "min(y,x)"];
    const OTHERS: [&str; 12] = [
        "soft(3, x > y) # note",
        "soft(4, x > 1) ",
        " abs(x - y)",
        "",
        "shared(x * y)",
        "sum(i * x for i in 1..2)",
        "minimize(x)",
        "precision(1)",
        "x y 0\n1 1 4",
        "x + y",
        "1 1 4",
        "soft(1, nothing)",
    ];
    for mut rng in cases(300) {
        let line = |_| if rng.u8(..12) == 0 { rng.choice(OTHERS) } else { rng.choice(PLAIN) }.unwrap();
        let lines: Vec<_> = (0..25).map(line).collect();
        let text = format!("m\nx 0 1 2\ny 0 1\na_long_name_9 1 2\n{}\n", lines.join("\n"));
        let outcome = |reader_bytes, jobs| {
            let source = Source::new("m.cp", text.clone()).unwrap();
            let options = options!(jobs: NonZeroUsize::new(jobs));
            let model = Model::read_tuned([source], options, Tuning { reader_bytes, ..Tuning::default() });
            model.and_then(|model| convert(&model)).map(|it| it.0).map_err(|error| error.to_string())
        };
        // The text is too short for the default to scan it.
        assert_eq!(outcome(1, 3), outcome(Tuning::default().reader_bytes, 1), "{text}");
    }
}

#[test]
fn gathers_of_every_width() {
    for factor in ["1", "1057", "1058", "69000000", "70000000", "0.25"] {
        let model = |element: &str| {
            format!("m\nD[i] = (i - 31) * {factor} for i in 0..62\nx 0..8\ny 0..6\nint(abs({element} + 7))\n")
        };
        for isa in Isa::available() {
            let wcsp = |text: String| {
                convert(&read(&text, Tuning { isa, ..Tuning::default() }, 1, Format::Wcsp)).unwrap().0
            };
            assert_eq!(
                wcsp(model("D[7 * x + y]")),
                wcsp(model(&format!("(7 * x + y - 31) * {factor}"))),
                "{factor}"
            );
        }
    }
}

#[test]
fn a_window_gives_way_to_states_that_recur() {
    let variables = "m\nD[i] = i * i % 101 for i in 0..60000\na 1..150\nb 1..150\nc 1..200\n";
    for (formula, has_window) in [
        ("hard(D[a + b + c * c % 1399] != 5)", false),
        ("hard(D[a * b + c * c % 1399] != 5)", false),
        ("hard(D[150 * a + b + c * c % 1399] != 5)", true),
        ("hard(sqrt(a + b + c / 100) != 5)", true),
        // Slices are quicker than the memo.
        ("hard(D[a * b + 7 * c] != 5)", true),
    ] {
        let model = |pruning, kept_bytes| {
            let tuning = Tuning { pruning, kept_bytes, ..Tuning::default() };
            read(&format!("{variables}{formula}\n"), tuning, 2, Format::Wcsp)
        };
        let mut bytecode = Vec::new();
        model(PruningPolicy::WhereItPays, 0).write_bytecode(&mut bytecode).unwrap();
        assert_eq!(String::from_utf8(bytecode).unwrap().contains("at a time"), has_window, "{formula}");

        let (plain, _) = convert(&model(PruningPolicy::Never, 0)).unwrap();
        for kept_bytes in [0, usize::MAX] {
            let (wcsp, figures) = convert(&model(PruningPolicy::WhereItPays, kept_bytes)).unwrap();
            assert!(wcsp == plain, "{formula}");
            assert!(has_window || figures.tuples_evaluated as f64 * 2.0 < figures.tuples, "{formula}");
        }
    }
}

#[test]
fn subtrees_that_recur_are_written_like_any_others() {
    let variables = "m\nprecision(1)\nx[1..8] 0..7\n";
    for formula in [
        "hard(alldiff(x[1..8]))",
        "sum(x[1..7]) % 9 == 0 ? x[7] * 1234.5 : 0",
        "1 * (x[1] == 3 || sum(x[2..7]) == 9)",
    ] {
        for format in [Format::Wcsp, Format::Cfn] {
            let output = |tail_uses, jobs| {
                let tuning = Tuning { tail_uses, job_rows: 5000, max_lanes: 64, ..Tuning::default() };
                convert(&read(&format!("{variables}{formula}\n"), tuning, jobs, format)).unwrap().0
            };
            let plain = output(u64::MAX, 1);
            assert!(plain.len() > 500_000 && output(1, 1) == plain && output(30, 3) == plain, "{formula}");
        }
    }
}

#[test]
fn the_costs_of_all_tuples_agree_with_the_rows() {
    for_all_models(
        300,
        |rng| PlainModel::random(rng, 1000, 2, false),
        |plain, rng| {
            let model = read(
                &plain.text(),
                Tuning { kept_bytes: rng.usize(..4000), ..in_pieces(rng) },
                2,
                Format::Wcsp,
            );
            let conversion = model.tabulate();
            assert_eq!(conversion.is_ok(), matches!(plain.wcsp(), Ok(Some(_))), "{}", plain.text());
            let Ok(conversion) = conversion else { return };
            let sizes: Vec<_> = conversion.variables().map(|variable| variable.values().len()).collect();
            for function in conversion.functions() {
                let (rows, sizes): (_, Vec<_>) = (
                    function.rows().unwrap(),
                    function.scope().iter().map(|&variable| sizes[variable as usize]).collect(),
                );
                let mut expected = vec![function.default().unwrap(); sizes.iter().product()];
                for (tuple, cost) in rows.indexes.chunks(sizes.len().max(1)).zip(rows.costs) {
                    expected[tuple
                        .iter()
                        .zip(&sizes)
                        .fold(0, |position, (&index, size)| position * size + index as usize)] = cost;
                }
                assert_eq!(function.costs().unwrap(), expected);
            }
        },
    );
}

/// The first 50,000 short formulas are found in one way. Later ones are found in another or, if they are small, not at all.
#[test]
fn very_many_formulas_that_recur() {
    let weights = || (0..120_000).map(|line| (1 + line / 2 % 27_000, 2 + 2 * (line % 2)));
    let lines: String =
        weights().map(|(weight, x)| format!("soft({weight}, v{x} + v{} > 0)\n", x + 1)).collect();
    let domains = "v0 0 1\nv1 0 1\nv2 0 1\nv3 0 1\nv4 0 1 2 3 4 5 6 7 8\nv5 0 1 2 3 4 5 6 7 8\n";
    let expected: String =
        weights().map(|(weight, x)| format!("2 {x} {} 0 1\n0 0 {weight}\n", x + 1)).collect();
    for jobs in [1, 3] {
        let model = read(&format!("m\n{domains}{lines}"), Tuning::default(), jobs, Format::Wcsp);
        assert!(convert(&model).unwrap().0.ends_with(&expected));
    }
}
