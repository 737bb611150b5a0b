//! What takes a series of searches: the best solutions, large priorities, monotone objectives, partial starts and conflicts.
#![cfg(target_os = "linux")]

use serde_json::{Value, json};

use crate::support::{CPSOLVE, Folder, Run, cases, lines, run};

const ENGINES: [&str; 2] = ["toulbar2", "cpsat"];

fn solve_in(folder: &Folder, arguments: &[&str]) -> Run {
    run(&mut folder.command(CPSOLVE, &[&["m.cp", "-t", "300"], arguments].concat()), "")
}

fn solve(model: &str, arguments: &[&str]) -> Run {
    solve_in(&Folder::new().with("m.cp", lines(model)), arguments)
}

fn values(solution: &Value) -> Vec<i64> {
    (1..=4).map(|i| solution["values"][format!("x[{i}]")].as_i64().unwrap()).collect()
}

/// A line with `W` for its weight, and what it costs for a weight of 1. A table forbids where that is `None`.
type Goal = (&'static str, fn(&[i64]) -> Option<i64>);

const GOALS: [Goal; 7] = [
    ("minimize(W * sum(x[1..4]))", |x| Some(x.iter().sum())),
    ("maximize(W * max(x[1..3]))", |x| Some(-x[..3].iter().max().unwrap())),
    ("maximize(sum(W * (x[i] == i - 1) for i in 1..4))", |x| {
        Some(-(0..).zip(x).map(|(i, &x)| i64::from(x == i)).sum::<i64>())
    }),
    ("W * abs(x[1] - x[2]) * x[3]", |x| Some((x[0] - x[1]).abs() * x[2])),
    ("x[1] == x[4] ? -1 : W * x[2]", |x| (x[0] != x[3]).then_some(x[1])),
    ("x[2] x[3] W / 0 0 0 / 1 2 -1 / 3 1 0", |x| match (x[1], x[2]) {
        (1, 2) => None,
        pair => Some(i64::from(pair != (0, 0) && pair != (3, 1))),
    }),
    ("minimize(W * int(sqrt(sum(i * x[i] for i in 1..4))))", |x| {
        Some((1..).zip(x).map(|(i, x)| i * x).sum::<i64>().isqrt())
    }),
];

/// The priorities of odd seeds are too large to be weighted.
#[test]
#[ignore = "needs pytoulbar2 and ortools"]
fn each_engine_lists_the_best_by_priority() {
    for seed in 0..cases(8) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (least, weight) = (rng.i64(2..11), if seed % 2 == 1 { "1000000000" } else { "2" });
        let goals: Vec<_> =
            (0..rng.usize(1..=2) + seed as usize % 2).map(|_| GOALS[rng.usize(..GOALS.len())]).collect();
        let mut model = format!("x[1..4] 0..3 / hard(sum(x[1..4]) >= {least})");
        for (rank, (line, _)) in goals.iter().enumerate() {
            model += &format!(" / priority({}) / {}", 5 - rank, line.replace('W', weight));
        }
        let key = |x: &[i64]| goals.iter().map(|goal| goal.1(x)).collect::<Option<Vec<_>>>();
        let (count, differ) = (rng.usize(2..5), rng.usize(1..5));
        for engine in ENGINES {
            let flags =
                ["--json", "--engine", engine, "--best", &count.to_string(), "--differ", &differ.to_string()];
            let found = solve(&model, &flags).json();
            let tuples = (0..256).map(|number| [0, 2, 4, 6].map(|shift| number >> shift & 3));
            let mut left: Vec<_> =
                tuples.filter(|x| x.iter().sum::<i64>() >= least && key(x).is_some()).collect();
            for solution in found.as_array().unwrap() {
                let own = values(solution);
                assert!(
                    left.iter().any(|x| x[..] == own) && solution["complete"] == true,
                    "{engine}: {model}"
                );
                assert_eq!(key(&own), left.iter().filter_map(|x| key(x)).min(), "{engine}: {model}");
                left.retain(|x| x.iter().zip(&own).filter(|(a, b)| a != b).count() >= differ);
            }
            assert!(found.as_array().unwrap().len() == count || left.is_empty(), "{engine}: {model}");
        }
    }
}

#[test]
#[ignore = "needs toulbar2"]
fn a_list_says_what_is_proved() {
    let listed = |flags: &[&str]| {
        solve("x 1..3 / y 1..2 / 2 * x + y", &[&["--solver", "toulbar2"], flags].concat()).output()
    };
    let two =
        "m\n# cost 3\n# proved optimal\nx 1\ny 1\n\nm\n# cost 4\n# proved to be the next best\nx 1\ny 2\n";
    assert_eq!(listed(&["--best", "2"]), format!("{two}# it is proved that no other solution is better\n"));
    assert!(listed(&["--best", "9"]).ends_with("x 3\ny 2\n# there are no other solutions\n"));
    let apart = listed(&["--best", "9", "--differ", "2", "--csv"]);
    assert_eq!(apart, "solution,variable,value\n1,x,1\n1,y,1\n2,x,2\n2,y,2\n");
}

const LARGE: &str = "x 0..10000 / y 0..10000 / z 0..10000 / hard(x + y + z <= 15000) / \
                     priority(3) / maximize(100000000 * x) / priority(2) / maximize(0.000001 * y) / priority(1) / maximize(z + 1)";

#[test]
#[ignore = "needs pytoulbar2 and ortools"]
fn priorities_without_weights_have_their_own_decimals_and_no_cost() {
    for engine in ENGINES {
        let answer = solve(LARGE, &["--json", "--explain", "--engine", engine]).json();
        let objectives: Vec<_> =
            answer["priorities"].as_array().unwrap().iter().map(|it| it["objective"].clone()).collect();
        assert_eq!(objectives, [json!(1_000_000_000_000_i64), json!(0.005), json!(1.0)]);
        assert_eq!([&answer["cost"], &answer["lower_bound"], &answer["total"]], [&Value::Null; 3]);
        assert_eq!([&answer["status"], &answer["gap"]], [&json!("optimal"), &json!(0.0)]);
    }
    let all = solve("x 0..2 / 1e9 * x / priority(1) / 1e9 * (2 - x)", &["--all", "--json"]).json();
    let optimal: Vec<_> = all.as_array().unwrap().iter().filter(|it| it["optimal"] == true).collect();
    assert_eq!((all.as_array().unwrap().len(), optimal.len(), &optimal[0]["values"]["x"]), (3, 1, &json!(2)));
}

#[test]
fn priorities_without_weights_are_explained_and_checked_but_not_converted() {
    let folder = Folder::new().with("m.cp", lines(LARGE));
    let shown = folder.solution2cp(&["m.cp", "--explain"], "x 9999\ny 10000\nz 0\n");
    assert!(shown.stdout.contains("(100000000 * x) costs 100000000\n"), "{}", shown.stdout);
    folder.cp2wcsp(&["m.cp", "--format", "cpsat"]).refused(&["2^53", "cpsolve"]);
    assert_eq!(solve_in(&folder, &["--check", "--engine", "cpsat"]).output(), "");
    solve("x 0..3 / y 0..3 / 6/(x - y)", &["--check"]).refused(&["m.cp:4"]);
}

#[test]
#[ignore = "needs pytoulbar2 and ortools"]
fn a_monotone_objective_is_solved_as_its_argument() {
    type Case = (&'static str, fn(f64) -> f64);
    let objectives: [Case; 7] = [
        ("minimize(sqrt(S))", f64::sqrt),
        ("minimize(2 * sqrt(S) + 5)", |it| 2.0 * it.sqrt() + 5.0),
        ("maximize(9 - sqrt(0.3 * S + 0.5))", |it| 9.0 - (0.3 * it + 0.5).sqrt()),
        ("maximize(sqrt(S / 4))", |it| (it / 4.0).sqrt()),
        ("minimize(-3 * log(S + 1))", |it| -3.0 * (it + 1.0).ln()),
        ("minimize(exp(-S / 50))", |it| (-it / 50.0).exp()),
        ("minimize((S - 40)^2)", |it| (it - 40.0).powi(2)),
    ];
    for (objective, value) in objectives {
        let objective = objective.replace('S', "sum(i * x[i]^2 for i in 1..4)").replace(" / ", "/");
        let tuples = (0..256).map(|number| [0, 2, 4, 6].map(|shift| number >> shift & 3));
        let sums = tuples
            .filter(|x| x.iter().sum::<i32>() == 7)
            .map(|x| (1..).zip(x).map(|(i, x)| i * x * x).sum::<i32>());
        let all = sums.map(|sum| (value(sum.into()) * 1000.0).round() / 1000.0);
        let best = if objective.starts_with("max") { all.reduce(f64::max) } else { all.reduce(f64::min) };
        for engine in ENGINES {
            let model = format!("precision(3) / x[1..4] 0..3 / hard(sum(x[1..4]) == 7) / {objective}");
            let answer = solve(&model, &["--json", "--engine", engine]).json();
            assert_eq!(
                [&answer["objective"], &answer["objective_bound"]],
                [&json!(best); 2],
                "{engine}: {model}"
            );
        }
    }
    let wide = "precision(2) / x[1..24] 0..900 / hard(sum(x[1..24]) == 2400) / minimize(1 + sqrt(sum((x[i] - 0.5)^2 for i in 1..24)/24))";
    assert_eq!(solve(wide, &["--json", "--engine", "cpsat"]).json()["objective"], json!(100.5));
    solve("x 0..3 / y 0..3 / minimize(sqrt(x + y))", &[]).refused(&["not a whole number"]);
}

#[test]
#[ignore = "needs pytoulbar2 and ortools"]
fn a_partial_start_is_completed() {
    // Every choice of `x` is optimal, so the answer shows where the search has begun.
    let model = "x[1..4] 0..9 / y[1..4] 0..20 / hard(y[i] >= x[i] + i) for i in 1..4 / minimize(sum(y[i] - x[i] for i in 1..4))";
    let folder = Folder::new().with("m.cp", lines(model)).with("start", "x[1] 7\nx[2] 2\nx[3] 5\nx[4] 3\n");
    for engine in ENGINES {
        let answer = solve_in(&folder, &["--json", "--start", "start", "--engine", engine]).json();
        assert_eq!((values(&answer), &answer["objective"]), (vec![7, 2, 5, 3], &json!(10)), "{engine}");
        assert_ne!(answer["solver"], "start");
    }
}

#[test]
#[ignore = "needs pytoulbar2 and ortools"]
fn a_conflict_from_a_core_is_minimal() {
    for mut rng in (0..cases(4)).map(fastrand::Rng::with_seed) {
        let constraint = |_| {
            let [a, b, c] = rng.choose_multiple(1..=6, 3).try_into().unwrap();
            match rng.usize(..12) {
                0 => format!("hard(alldiff(x[{a}], x[{b}], x[{c}]))"),
                1 => format!("x[{b}] == {} ? -1 : 2 * x[{a}]", c % 4),
                2..5 => format!("hard(x[{a}] + x[{b}] + x[{c}] <= 5)"),
                5..8 => format!("hard(x[{a}] + x[{b}] >= i) for i in 1..3"),
                _ => format!("hard(x[{a}] != x[{b}] + 1 || x[{c}] == 0)"),
            }
        };
        let model = format!(
            "x[1..6] 0..3 / {} / hard(sum(x[1..6]) >= 13)",
            Vec::from_iter((0..40).map(constraint)).join(" / ")
        );
        let answer = solve(&model, &["--json", "--explain"]).json();
        assert_eq!(answer["conflict"]["minimal"], true, "{model}");
        let written = |it: &Value| match it["text"].as_str().unwrap().split_once(" for i") {
            Some((body, _)) => body.replace(">= i", &format!(">= {}", it["indexes"]["i"])),
            None => it["text"].as_str().unwrap().to_owned(),
        };
        let conflict: Vec<_> =
            answer["conflict"]["constraints"].as_array().unwrap().iter().map(written).collect();
        for left_out in 0..=conflict.len() {
            let kept =
                conflict.iter().enumerate().filter(|it| it.0 != left_out).map(|it| format!(" / {}", it.1));
            let status =
                &solve(&format!("x[1..6] 0..3{}", String::from_iter(kept)), &["--json"]).json()["status"];
            assert_eq!(status == "infeasible", left_out == conflict.len(), "{model}");
        }
    }
}

#[test]
#[ignore = "needs toulbar2"]
fn only_a_solution_replaces_its_start() {
    let folder = Folder::new()
        .with("m.cp", lines("x 1..3 / x"))
        .with("plan.csv", "variable,value\nx,3\n")
        .with("more.cp", "hard(x > 3)\n");
    let flags = ["--solver", "toulbar2", "-q", "--start", "plan.csv", "-o", "plan.csv"];
    let none = solve_in(&folder, &[&["more.cp"], &flags[..]].concat());
    assert_eq!((none.status, &*none.stdout), (Some(3), "there is no solution\n"));
    assert_eq!(folder.read("plan.csv"), "variable,value\nx,3\n");
    solve_in(&folder, &flags).output();
    assert_eq!((folder.read("plan.csv"), folder.list(".").len()), ("variable,value\nx,1\n".to_owned(), 3));
}
