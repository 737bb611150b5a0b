//! No solver proves a wrong optimum: neither an engine alone, nor a file's solver under its default settings.

use std::time::Duration;

use cp2wcsp::{Engine, ErrorKind, Format, Model, Options, SolveOptions, Solver, Source, Status};
use fastrand::Rng;
use serde_json::json;

use super::formats::{is_within_gap, optima};
use super::solvers::{self, each_engine_proves, proves};
use crate::oracle::loose::LooseModel;
use crate::support::{Folder, cases, lines};

/// Models that a solver has got wrong, with their optima.
const KNOWN: &[(&str, Option<i64>)] = &[
    ("a 0..999 / b 0..999 / hard(a != b) / minimize(max(a, b + 1))", Some(1)),
    (
        "p 1..3 / x[1..4] 0 1 / \
         hard(p == 2 || 2000000000*x[1] + 1600000000*x[2] + 1348541922*x[3] + 1938039785*x[4] <= 3800000000) / \
         hard(p == 2 || 2500000000*x[3] + 1000000000*x[4] <= 3000000000) / maximize(sum(x[1..3]) + 2*x[4])",
        Some(5),
    ),
    (
        "p 0 1 / a 0 1 / b -1 0 3 / c 0 1 / d 0 1 / \
         hard(p == 0 || max(2842878232*a + 2956971731*b + 1614813337*c - 2801322126*d, \
         1206010676*b + 2805290176*c - 1661160488*d) != 41556107) / \
         hard(max(1198306281*a + 2791078902*b + 2143864232*c - 2348874944*d, 1383674671*b + 1768151965*c + 3169283325*d) \
         <= 2849605453 || 1402922102*b - 2945711451*c >= 4208766306) / \
         minimize(2*a - 2*p + 2 * (2814958476*a + 1166933919*b + 3155081727*c + 1776287194*d >= -1166933918))",
        Some(-2),
    ),
    ("s[1..3] 0..1000000 / hard(nooverlap((s[i], 1) for i in 1..3)) / minimize(sum(s[1..3]))", Some(3)),
    ("a 0..23 / b 0..19 / z -13..-2 0 3..8 / hard(a - b == z - 2) / minimize(max(a, b + 1))", Some(1)),
    (
        "x[1..3] -5 -2 0 1 3 4 / z 1 3 / hard(circuit(mod(x[3], 3), 0, z - 1) || alldiff(z, x[2] + 6, x[3] + 6)) / \
         minimize(max(10 * x[1], 10 * x[2] + 17, 10 * (x[3] + x[1] + 2)))",
        Some(-33),
    ),
    (
        "n[1..2] 1 2 / n[3..4] 3 4 / l[1..4] 0..9 / hard(circuit(n[1..4])) / \
         hard(implies(n[a] == b, l[b] >= l[a] + 1)) for a in 3..4, b in 3..4 if a != b",
        None,
    ),
];

/// The known models, and so many seeded ones that `suit`.
fn models(count: u64, suits: impl Fn(&str) -> bool) -> impl Iterator<Item = LooseModel> {
    let known = KNOWN.iter().map(|&(model, optimum)| LooseModel { text: lines(model), optimum });
    let seeded = (0..).map(|seed| LooseModel::random(&mut Rng::with_seed(seed)));
    known.chain(seeded).filter(move |model| suits(&model.text)).take(KNOWN.len() + cases(count) as usize)
}

/// Whether tables on the model's variables are small.
fn is_narrow(text: &str) -> bool {
    !text.lines().any(|line| line.contains("..") && line.ends_with("00")) && !text.contains("999\n")
}

fn read(text: &str, format: Format) -> Model {
    let mut options = Options::default();
    (options.format, options.jobs) = (format, Some(std::num::NonZeroUsize::MIN));
    Model::read([Source::new("m.cp", text).unwrap()], options).unwrap()
}

fn check_files(format: Format, solver: &str, count: u64) {
    let (folder, mut requests, mut written) = (Folder::new(), Vec::new(), Vec::new());
    for (number, loose) in models(count, |text| format != Format::Wcnf || is_narrow(text)).enumerate() {
        let (file, model) = (format!("{number}.{}", format.extension()), read(&loose.text, format));
        let converted = model.convert(std::fs::File::create(folder.path(&file)).unwrap());
        converted.unwrap_or_else(|error| panic!("{error}\n{}", loose.text));
        requests.push(json!([file, [[]]]));
        written.push((loose, model));
    }
    for ((LooseModel { text, optimum }, model), found) in
        written.iter().zip(optima(&folder, solver, requests))
    {
        let objective = |cost: f64| model.objective(cost as u64).unwrap().units() as f64;
        let agrees = match (optimum, found[0].as_f64()) {
            (Some(expected), Some(cost)) if format == Format::Wcnf => objective(cost) == *expected as f64,
            (Some(expected), Some(found)) => is_within_gap(format, *expected as f64, found),
            (expected, _) => found[0].is_string() || expected.is_none() && found[0].is_null(),
        };
        assert!(agrees, "{solver} finds {} where the optimum is {optimum:?}:\n{text}", found[0]);
    }
}

#[test]
#[ignore = "needs ortools"]
fn cp_sat_is_right_on_a_file() {
    check_files(Format::Cpsat, "cpsat", 1000);
}

#[test]
#[ignore = "needs highspy"]
fn highs_is_right_on_a_file() {
    check_files(Format::Lp, "highs", 500);
}

#[test]
#[ignore = "needs glpsol"]
fn glpk_is_right_on_a_file() {
    check_files(Format::Lp, "glpk", 500);
}

#[test]
#[ignore = "needs python-sat"]
fn rc2_is_right_on_a_file() {
    check_files(Format::Wcnf, "rc2", 100);
}

#[test]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn toulbar2_is_right_on_a_file() {
    let folder = Folder::new();
    for LooseModel { text, optimum } in models(30, is_narrow) {
        let model = read(&text, Format::Wcsp);
        for (solver, file, form) in
            [(solvers::Solver::Old, "m.wcsp", "tables"), (solvers::Solver::New, "m.cfn", "native")]
        {
            std::fs::write(folder.path("m.cp"), &text).unwrap();
            folder.cp2wcsp(&["m.cp", &format!("--decompose={form}"), "-o", file]).output();
            let cost = solvers::optimum(&solver.solve(&folder, file, &[]));
            let found = cost.map(|cost| model.objective(cost).unwrap().units() as i64);
            assert_eq!(found, optimum, "{solver:?}\n{text}");
        }
    }
}

/// An engine may be refused a model or leave it undecided, but seldom.
fn check_engine(engine: Engine, count: u64, suits: impl Fn(&str) -> bool) {
    let (solver, mut wanted, mut proved) = (Solver::at_hand(), SolveOptions::default(), 0);
    wanted.engine = engine;
    for LooseModel { text, optimum } in models(count, suits) {
        let mut options = Options::default();
        options.optimum_only = true;
        let (stop, started) = (options.cancellation.clone(), std::time::Instant::now());
        let model = Model::read([Source::new("m.cp", &*text).unwrap()], options).unwrap();
        let answer = match solver.solve_model(&model, &wanted, |_| {
            (started.elapsed() > Duration::from_secs(10)).then(|| stop.cancel());
        }) {
            Err(error) if error.kind() == ErrorKind::Limit => continue,
            answer => answer.unwrap_or_else(|error| panic!("{error}\n{text}")),
        };
        if matches!(answer.status, Status::Optimal | Status::Infeasible) {
            let found = answer.best_cost().map(|cost| model.objective(cost).unwrap().units() as i64);
            assert_eq!(found, optimum, "{text}");
            proved += 1;
        }
    }
    assert!(4 * proved > 3 * cases(count), "only {proved} were proved");
}

#[test]
#[ignore = "needs toulbar2"]
fn a_list_of_all_solutions_overrules_optimum_only() {
    let (mut options, mut wanted) = (Options::default(), SolveOptions::default());
    (options.optimum_only, wanted.all) = (true, true);
    // Nothing tells the values apart, so one order of them would keep the optimum.
    let source = Source::new("m.cp", "m\nx[1..4] 1..4\nhard(x[i] != x[j]) for i in 1..4, j in i+1..4\n");
    let model = Model::read([source.unwrap()], options).unwrap();
    let answer = Solver::at_hand().solve_model(&model, &wanted, |_| {}).unwrap();
    assert_eq!((answer.solutions.len(), answer.is_complete), (24, true));
}

#[test]
#[ignore = "needs ortools"]
fn cp_sat_alone_is_right() {
    check_engine(Engine::CpSat, 60, |_| true);
}

#[test]
#[ignore = "needs pytoulbar2"]
fn toulbar2_alone_is_right() {
    check_engine(Engine::Toulbar2, 60, |text| !text.contains("000\n"));
}

#[test]
#[ignore = "needs pytoulbar2 and ortools"]
fn a_total_beyond_a_double_is_added_up_exactly() {
    each_engine_proves(
        "x 0..3 / y 0..3 / hard(x + y >= 1) / 2^50 * x + 3 / 2^50 * y + 2",
        Some((1 << 50) + 5),
    );
    let model = "x[1..5] 1 2 / x[i] * 4503599627370495 for i in 1..5";
    proves(model, &["--engine", "cpsat"], Some(5 * 4_503_599_627_370_495));
}

/// It has enough coefficients to go straight to a sparse matrix, with and without a line that cannot.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs ortools"]
fn a_large_linear_model_keeps_its_optimum() {
    let model = "x[1..80, 1..80] 0..3 / hard(sum(x[i, 1..80]) == 1) for i in 1..80 / hard(sum(x[1..80, j]) >= 1) for j in 1..80 / \
                 maximize(sum((5 - abs(i + j - 81)) * x[i, j] for i in 1..80, j in 1..80))";
    proves(model, &["--engine", "cpsat"], Some(400));
    let clauses = "b[1..3000] 0 1 / soft(2, b[i] || b[i + 1]) for i in 1..2999 by 2 / 1 * b[i] for i in 1..3000 / \
                   soft(i % 2 + 1, !b[i] || !b[j]) for i in 1..2990, j in i+2..i+7 if (j - i) % 2";
    proves(clauses, &["--engine", "cpsat"], Some(1500));
    proves(&format!("{model} / hard(x[1, 80] * x[2, 79] == 0)"), &["--engine", "cpsat"], Some(398));
}

/// Two huge priorities below a model's own have it solved in turns, where its objective becomes a constraint.
#[test]
#[ignore = "needs pytoulbar2 and ortools"]
fn any_objective_is_held_while_lower_priorities_are_solved() {
    for (engine, count) in [(Engine::CpSat, 3), (Engine::Toulbar2, 12)] {
        let (solver, mut options) = (Solver::at_hand(), SolveOptions::default());
        (options.engine, options.best) = (engine, std::num::NonZeroUsize::new(2));
        for LooseModel { text, optimum } in models(count, is_narrow).skip(KNOWN.len() - 1) {
            let text = text + "low 0 1\npriority(-1)\n1e14 * (1 - low)\npriority(-2)\n1e14 * low\n";
            let model = read(&text, Format::Wcsp);
            let answer = solver
                .solve_model(&model, &options, |_| {})
                .unwrap_or_else(|error| panic!("{error}\n{text}"));
            let levels =
                |score| Vec::from_iter(model.priorities(score).iter().map(|it| it.objective.units() as i64));
            let found: Vec<_> = answer.solutions.iter().map(|it| levels(it.score().unwrap())).collect();
            assert!(answer.is_complete && answer.failure.is_none(), "{engine:?} {answer:?}\n{text}");
            // The best with the other value of `low` is a rival for the second place.
            let are_best = |best| found[0] == [best, 0, 10_i64.pow(14)] && found[1][0] == best;
            assert!(
                optimum.map_or(found.is_empty(), are_best),
                "{engine:?} {found:?} for {optimum:?}\n{text}"
            );
        }
    }
}
