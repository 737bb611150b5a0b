//! The formats of other solvers: `cpsat`, `lp` and `wcnf`.

use cp2wcsp::{Format, Model, Options, Source};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::oracle::conditions::model_with_condition;
use crate::oracle::keywords::KINDS;
use crate::oracle::model::PlainModel;
use crate::oracle::plain::LIBRARY;
use crate::oracle::shapes::wide_model;
use crate::oracle::structures::structured_model;
use crate::support::{Folder, PAIR, cases, convert, joined, lines, run};

#[test]
fn a_small_model_in_each_format() {
    let model =
        lines("x[-1..0] 0..9 / end 0 1 / hard(end || 2*x[-1] + x[0] <= 7) / maximize(0.5*x[-1] - 3*end)");
    assert_eq!(
        convert(&model, &["--format", "cpsat"]).output(),
        r#"name: "m"
variables { name: "x[-1]" domain: [0,9] }
variables { name: "x[0]" domain: [0,9] }
variables { name: "end" domain: [0,1] }
constraints { enforcement_literal: [-3] linear { vars: [0,1] coeffs: [2,1] domain: [-9223372036854775808,7] } }
objective { vars: [0,2] coeffs: [-5,30] offset: 0 scaling_factor: -0.1 }
"#
    );
    let lp = convert(&model, &["--format", "lp"]).output();
    assert!(lp.contains("Maximize\n obj: + 0.5 x(~1) + 0.0 x(0) - 3.0 @end"), "{lp}");
    assert!(lp.contains("\n + 2 x(~1) + x(0) - 20 @end <= 7\n"), "{lp}");
    let clauses = lines(
        "a 0 1 / b 0 1 / c 0 1 / hard(a || !b) / soft(3, !a || b) / soft(2, c) / soft(5, a || b || !c)",
    );
    let wcnf = convert(&clauses, &["--format", "wcnf"]).output();
    assert!(wcnf.ends_with("c 3 c = 1, else 0\nh 1 -2 0\n3 -1 2 0\n2 3 0\n5 1 2 -3 0\n"), "{wcnf}");
}

#[test]
fn a_name_chooses_the_format() {
    let folder = Folder::new().with("m.cp", PAIR);
    for (file, start) in [("m.lp", "\\ pair"), ("m.wcnf", "c pair"), ("m.pbtxt", "name: \"pair\"")] {
        folder.cp2wcsp(&["m.cp", "--strict", "-o", file]).output();
        assert!(folder.read(file).starts_with(start));
    }
    folder.cp2wcsp(&["m.cp", "--format", "cpsat", "--out-dir", "out"]).output();
    assert_eq!(folder.list("out"), ["m.pbtxt"]);
    let stats = folder.cp2wcsp(&["m.cp", "--stats=json", "-o", "m.lp"]).stats();
    assert_eq!((&stats["bytes"], &stats["ub"]), (&folder.read("m.lp").len().into(), &6.into()));
}

#[test]
fn what_a_format_cannot_say_is_said() {
    let unknown = lines("x 0 1 / y 0 1 / x y -1 samong var 1 0 1 1 1");
    let bounded = "m 5\nx 0..3\ny 0..3\nx\ny\n";
    for format in ["cpsat", "lp", "wcnf"] {
        convert(&unknown, &["--format", format]).refused(&[":4:1", "`samong` has no meaning that is known"]);
        assert_eq!(
            convert(bounded, &["--format", format]).stderr.contains("cannot bound the total"),
            format == "wcnf"
        );
    }
    convert(lines("x 0..1e9 / y 0 1 / int(sqrt(x + y))"), &["--format", "lp"])
        .refused(&[":4:1", "needs a table"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_range_costs_nothing_for_its_width() {
    let model = "x 0..1000000000 / y 0..1000000000 by 5 / hard(x + 3 <= y || x == 7) / hard(x % 7 == 3) / maximize(x - abs(y - 12345) - max(0, x - 99))";
    let plain =
        "x 0..1000000000 / y 0..1000000000 / hard(x + 3 <= 2 * y) / hard(x % 7 == 3) / maximize(x - y)";
    for (model, format) in [(model, "cpsat"), (plain, "lp")] {
        let text = super::sizes::convert_in_little_memory(model, &format!("--format {format}")).output();
        assert!(text.len() < 3000, "{text}");
    }
}

#[test]
fn what_the_solvers_of_a_format_would_get_wrong_is_refused() {
    let cases = [
        ("s[1..2] 0..10000000 / hard(s[1] != s[2])", "lp", [":3:1", "too large for solvers of lp"]),
        ("x 0 1000000000000000 / y 0 1 / z 0 1 / x * y * z", "lp", ["`x`", "too large"]),
        ("x 0..200 / y 0..200 / x / priority(1) / y", "lp", [":5:1", "multiply their costs by 201, 1"]),
        ("x[1..1100] 0 9007199254740992 / x[1] > 0", "cpsat", [":1:1", "all the variables together"]),
        ("x[1..3] 0..99 / (x[1] * x[2] * x[3] % 97) * 2^42", "wcnf", [":1:1", "2^63"]),
    ];
    for (model, format, words) in cases {
        convert(lines(model), &["--format", format]).refused(&words);
    }
}

fn random_text(rng: &mut Rng) -> String {
    let plain = match rng.u8(..12) {
        0 | 1 => {
            let kind = rng.usize(..KINDS);
            return super::keywords::random_model(rng, kind).text;
        }
        2 => return with_tables_and_decimals(rng),
        3 | 4 => model_with_condition(rng),
        5..8 => structured_model(rng),
        8 => PlainModel::random(rng, 200, 2, true),
        _ => wide_model(rng, 1500),
    };
    plain.text()
}

fn with_tables_and_decimals(rng: &mut Rng) -> String {
    let mut text = format!("m\nx 0..{}\ny 3 1 7\nz 0 1\n", [3, 40, 600][rng.usize(..3)]);
    for default in [0, -1, 4] {
        text += &format!("x y {default}\n");
        for (x, y) in (0..4).flat_map(|x| [1, 3, 7].map(|y| (x, y))) {
            text += &if rng.u8(..3) == 0 && default >= 0 {
                String::new()
            } else {
                format!("{x} {y} {}\n", rng.i32(-1..9))
            };
        }
    }
    let term = [
        "x",
        "x * y",
        "abs(x - 2) * z",
        "min(x, 2)",
        "(x > 1)",
        "x % 3",
        "x ^ 2",
        "max(x - y, z)",
        "floor((x + y) / 4)",
    ];
    let terms: Vec<_> = (0..3)
        .map(|_| format!("{} * ({})", f64::from(rng.i32(-20..20)) / 4.0, term[rng.usize(..term.len())]))
        .collect();
    let text = if rng.bool() { text } else { text[..text.find("x y").unwrap()].to_owned() };
    format!("{text}{}({})\n", ["minimize", "maximize"][rng.usize(..2)], terms.join(" + "))
}

/// For each request, a file and its pins, what `formats.py` says of each pin. Nearly all are decided.
pub fn optima(folder: &Folder, solver: &str, requests: Vec<Value>) -> Vec<Vec<Value>> {
    let mut python = folder.command("python3", &["-c", include_str!("formats.py"), solver]);
    let found: Vec<Vec<Value>> =
        serde_json::from_value(run(&mut python, Value::from(requests).to_string()).json()).unwrap();
    let undecided = found.iter().flatten().filter(|it| it.is_string()).count();
    assert!(5 * undecided < found.len(), "{solver} has left {undecided} undecided");
    found
}

/// Whether an optimum that was `found` is as right as the solvers of this `format` promise by default.
pub fn is_within_gap(format: Format, expected: f64, found: f64) -> bool {
    (expected - found).abs() < 1e-4 * if format == Format::Lp { 1.0 + expected.abs() } else { 1.0 }
}

/// The optimum, and the cost of some assignments, must be those of brute force.
fn check_with_the_real_solver(format: Format, solver: &str) {
    let extension = format.extension();
    let (folder, mut requests, mut expectations) = (Folder::new(), Vec::new(), Vec::new());
    for (seed, mut rng) in (0..cases(300)).map(|seed| (seed, Rng::with_seed(seed))) {
        let (text, mut options) = (random_text(&mut rng), Options::default());
        options.libraries.push(Source::new("library.awk", LIBRARY).unwrap());
        let Ok(model) = Model::read([Source::new("m.cp", &*text).unwrap()], options) else { continue };
        // The solvers of LP compute with doubles, and within a tolerance.
        let Some(mut whole) = model.tabulate().ok().filter(|whole| whole.ub() < 10_000_000) else { continue };
        let mut assignments = vec![Vec::new()];
        for variable in model.variables().filter(|variable| variable.number().is_some()) {
            let extended = |start: &Vec<_>| {
                variable
                    .values()
                    .map(|value| [&start[..], &[(variable.name(), value)]].concat())
                    .collect::<Vec<_>>()
            };
            assignments = assignments.iter().flat_map(extended).collect();
        }
        let cost = |values: &Vec<(&str, i64)>| {
            let explanation = model.explain(&model.solution(values.iter().copied()).unwrap()).unwrap();
            (!explanation.is_forbidden()).then_some(explanation.total)
        };
        let mut costs: Vec<_> = assignments.iter().map(|values| (cost(values), values)).collect();
        rng.shuffle(&mut costs);
        let (allowed, forbidden): (Vec<(Option<u64>, _)>, Vec<_>) =
            costs.into_iter().partition(|entry| entry.0.is_some());
        let (mut pins, mut expected) =
            (vec![json!([])], vec![allowed.iter().filter_map(|entry| entry.0).min()]);
        for (cost, values) in allowed.into_iter().take(2).chain(forbidden.into_iter().take(2)) {
            pins.push(json!(values));
            expected.push(cost);
        }
        let (file, mut bytes) = (format!("{seed}.{extension}"), Vec::new());
        match whole.write_as(format, &mut bytes) {
            Err(error) if format == Format::Lp && error.to_string().contains("too large for") => continue,
            written => written.unwrap_or_else(|error| panic!("{error}\n{text}")),
        };
        std::fs::write(folder.path(&file), bytes).unwrap();
        let reported = |cost: u64| match format {
            Format::Wcnf => cost as f64,
            _ => model.objective(cost).unwrap_or(model.decimal(cost)).to_string().parse().unwrap(),
        };
        let ub = model.ub().filter(|_| format == Format::Wcnf).map_or(f64::INFINITY, |ub| ub as f64);
        requests.push(json!([file, pins]));
        expectations.push((
            expected.into_iter().map(|cost| cost.map(reported)).collect::<Vec<_>>(),
            ub,
            text.clone(),
        ));
    }
    assert!(requests.len() > 200, "only {} were free of errors", requests.len());
    let found = optima(&folder, solver, requests);
    let mut wrong = Vec::new();
    for ((expected, ub, text), found) in expectations.iter().zip(&found) {
        let agrees =
            |(expected, found): (&Option<f64>, &Value)| match (expected, found.as_f64().filter(|it| it < ub))
            {
                _ if found.is_string() => true,
                (Some(expected), Some(found)) => is_within_gap(format, *expected, found),
                (expected, found) => *expected == found,
            };
        if !expected.iter().zip(found).all(agrees) {
            wrong.push(format!("expected {expected:?}, found {found:?} for\n{text}"));
        }
    }
    wrong.sort_by_key(String::len);
    assert!(
        wrong.is_empty(),
        "{} are wrong; the shortest:\n{}",
        wrong.len(),
        wrong[..wrong.len().min(3)].join("\n")
    );
}

#[test]
#[ignore = "needs ortools"]
fn cp_sat_finds_the_optimum() {
    check_with_the_real_solver(Format::Cpsat, "cpsat");
}

#[test]
#[ignore = "needs highspy"]
fn highs_finds_the_optimum() {
    check_with_the_real_solver(Format::Lp, "highs");
}

#[test]
#[ignore = "needs python-sat"]
fn rc2_finds_the_optimum() {
    check_with_the_real_solver(Format::Wcnf, "rc2");
}

#[test]
#[ignore = "needs glpsol"]
fn glpk_reads_the_lp_files() {
    let long = "n".repeat(300);
    let names =
        format!("user 0 1 / cuts 0 1 / {long}[1..2] 0 1 / hard({long}[1] != {long}[2] && user + cuts < 2)");
    let model = "e1 0..9 / info -3..3 / x[-1..1] 1..3 / hard(circuit(x[-1..1])) / hard(e1 != info) / maximize(e1 * 0.5 + info + x[0] - 20)";
    let folder = Folder::new().with("m.cp", lines(&format!("{names} / {model}")));
    folder.cp2wcsp(&["m.cp", "-o", "m.lp"]).output();
    assert!(folder.read("m.lp").contains("\n @user\n @cuts\n"));
    folder.shell("glpsol --lp m.lp -o answer").output();
    assert!(folder.read("answer").contains("obj = -9.5 (MAX"), "{}", folder.read("answer"));
}

#[test]
fn the_encoding_of_a_small_table_does_not_depend_on_its_spelling() {
    for mut rng in (0..cases(200)).map(fastrand::Rng::with_seed) {
        let (mut pairs, count) =
            (Vec::from_iter((1..=4).flat_map(|x| (1..=5).map(move |y| (x, y)))), rng.usize(3..18));
        let all = pairs.clone();
        rng.shuffle(&mut pairs);
        let pairs = &pairs[..count];
        // Neighbours in `ok` are a bound on their position, which is linear and needs no table.
        let positions = || pairs.iter().map(|(x, y)| 5 * x + y);
        if positions().max() == positions().min().map(|least| least + count - 1) {
            continue;
        }
        let head = format!(
            "m\na[1..{count}] = {}\nb[1..{count}] = {}\nok[1..4, 1..5] = {}\nx 1..4\ny 1..5\n",
            joined(count, " ", |at| pairs[at].0.to_string()),
            joined(count, " ", |at| pairs[at].1.to_string()),
            joined(20, " ", |at| u8::from(pairs.contains(&all[at])).to_string()),
        );
        for format in ["lp", "cpsat"] {
            let written = |line: &str| convert(format!("{head}{line}\n"), &["--format", format]).output();
            let listed = written(&format!("hard(any(x == a[u] && y == b[u] for u in 1..{count}))"));
            assert_eq!(listed, written("hard(ok[x, y])"));
            let rows = joined(count, "", |at| format!("\n{} {} 0", pairs[at].0, pairs[at].1));
            assert!(listed.len() < written(&format!("x y -1{rows}")).len() * 3 / 2);
        }
    }
}

/// As a sum with a hole, each edge would need a second Boolean, and HiGHS many times as long.
#[test]
fn an_edge_of_a_cut_is_two_clauses() {
    for (values, differs) in [("0 1", "x != y"), ("1 2", "x != y"), ("-1 1", "x != y"), ("0 1", "xor(x, y)")]
    {
        let model = lines(&format!("x {values} / y {values} / soft(3, {differs})"));
        let written = convert(model, &["--format=cpsat"]).output();
        assert_eq!(written.matches("bool_or").count(), 2, "{written}");
    }
}
