//! `cpsolve`, with the real solver and with scripts that misbehave in its place.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::json;

use crate::support::{CPSOLVE, Folder, PAIR, Run, cases, joined, lines, project, run};

/// Its first solution comes at once, and its optimum is out of reach.
pub const HARD: &str = "hard\nx[1..70] 0..5\n(x[i] * (i + j) + x[j] * (i * j % 7 + 1) + i) % 11 for i in 1..70, j in i + 1..70\n";

/// Prints a solution of `PAIR` that is not the best, and waits in a process of its own.
const LINGERS: &str = "printf 'New solution: 5 (0 backtracks)\\n 0 0\\nOptimality gap: [2, 5]\\n'\nsleep 600 &\necho $$ $! > started.tmp; mv started.tmp started\nwait";

fn folder(model: &str) -> Folder {
    Folder::new().with("m.cp", model).with("tmp/kept", "")
}

/// A folder whose `solver` fails on the probe, as an old one does, and otherwise runs `script`.
fn with_solver(model: &str, script: &str) -> Folder {
    let script = format!("#!/bin/sh\ngrep -q '^probe ' \"$1\" && exit 1\n{script}\n");
    // A file that this process has had open for writing may be busy in another thread's child, so a copy is run.
    let folder = folder(model).with("script", script);
    std::fs::set_permissions(folder.path("script"), std::fs::Permissions::from_mode(0o755)).unwrap();
    folder.shell("cp script solver").output();
    folder
}

fn cpsolve(folder: &Folder, arguments: &[&str]) -> Run {
    let run = run(folder.command(CPSOLVE, arguments).env("TMPDIR", folder.path("tmp")), "");
    assert_eq!(folder.list("tmp"), ["kept"]);
    run
}

fn with_script(script: &str, arguments: &[&str]) -> Run {
    cpsolve(&with_solver(PAIR, script), &[&["m.cp", "--solver", "solver"], arguments].concat())
}

fn wait_until(what: &str, is_done: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_done() {
        assert!(started.elapsed() < Duration::from_secs(60), "{what} has not happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn start_lingering(folder: &Folder) -> Child {
    // The tests themselves may have been started with signals ignored.
    let mut command = folder.command("env", &["--default-signal", CPSOLVE, "m.cp", "--solver", "solver"]);
    let child = command.env("TMPDIR", folder.path("tmp")).stdout(Stdio::piped()).spawn().unwrap();
    wait_until("the solver's start", || folder.path("started").exists());
    child
}

/// The state of each process of `LINGERS` that is alive.
fn solver_states(folder: &Folder) -> Vec<char> {
    let state = |process: &str| {
        std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?.rsplit_once(") ")?.1.chars().next()
    };
    folder.read("started").split_whitespace().filter_map(state).filter(|&state| state != 'Z').collect()
}

fn signal(folder: &Folder, name: &str, child: &Child) {
    folder.shell(&format!("kill -{name} {}", child.id())).output();
}

#[test]
fn a_missing_solver_comes_with_advice() {
    let folder = folder(PAIR);
    run(folder.command(CPSOLVE, &["m.cp"]).env("PATH", folder.path("tmp")), "").refused(&[
        "cannot find the solver toulbar2",
        "pip install pytoulbar2",
        "apt install toulbar2",
        "--solver",
    ]);
    cpsolve(&folder, &["m.cp", "--solver", "nowhere/tb2", "-d"])
        .refused(&["cannot find the solver nowhere/tb2"]);
    cpsolve(&folder, &["m.cp", "--solver", "m.cp"]).refused(&["cannot run the solver"]);
}

#[test]
fn an_old_or_broken_pytoulbar2_is_named() {
    let with_python = |script: &str, arguments: &[&str]| {
        let folder = with_solver(PAIR, "");
        folder
            .shell(&format!("mkdir bin; printf '#!/bin/sh\\n{script}\\n' > bin/python3; chmod +x bin/*"))
            .output();
        run(folder.command(CPSOLVE, &[&["m.cp"], arguments].concat()).env("PATH", folder.path("bin")), "")
    };
    for arguments in [&[][..], &["--solver", "bin/python3"]] {
        with_python("echo ImportError: libgmp; exit 1", arguments).refused(&[
            "old or broken",
            "| ImportError: libgmp",
            "python3 -m pip install -U pytoulbar2",
        ]);
        with_python("echo This Python has no pytoulbar2.; exit 1", arguments).refused(&["-m venv"]);
    }
    let options = with_python("exit 1", &["--all", "--", "-a=100"]);
    options.refused(&["cannot find the solver toulbar2", "allSolutions=100"]);
    assert!(!options.stderr.contains("pip install"));
}

#[test]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn settings_and_odd_folders_reach_the_solver() {
    let folder = folder(PAIR).with("a.lp.cfn/kept", "");
    for (arguments, solver) in [
        (&["--solver=toulbar2"][..], "toulbar2"),
        (&["--solver=python3"], "pytoulbar2"),
        (&["--", "LcLevel=1"], "pytoulbar2"),
    ] {
        let mut command = folder.command(CPSOLVE, &[&["m.cp", "--json"], arguments].concat());
        let answer = run(command.env("TMPDIR", folder.path("a.lp.cfn")), "").json();
        assert_eq!([&answer["solver"], &answer["optimal"]], [&json!(solver), &json!(true)]);
    }
    let listed = cpsolve(&folder, &["m.cp", "--all", "--json", "--", "allSolutions=2"]).json();
    assert_eq!(listed.as_array().unwrap().len(), 2);
}

#[test]
#[ignore = "needs pytoulbar2"]
fn a_tree_decomposition_proves_nothing_of_keywords() {
    let folder = folder(&lines(
        "x[1..7] 0..3 / c[1..7, 0..3] = 5 3 1 8 3 7 6 9 8 3 6 2 9 4 3 5 0 2 8 4 4 3 6 2 5 4 9 3 / hard(alldiff(x[1..4])) / hard(alldiff(x[4..7])) / minimize(sum(c[i, x[i]] for i in 1..7))",
    ));
    let answer = cpsolve(&folder, &["m.cp", "--json", "--", "btdMode=1"]).json();
    assert_eq!([&answer["objective"], &answer["optimal"]], [&json!(17), &json!(true)]);
    let native = cpsolve(&folder, &["m.cp", "--json", "--decompose=native", "--", "btdMode=1"]);
    assert!(native.json()["optimal"] == false && native.stderr.contains("keyword"), "{native:?}");
}

#[test]
fn a_solver_that_fails_is_reported_with_its_message() {
    with_script("echo 'Error: no such keyword' >&2; exit 7", &[])
        .refused(&["exit status: 7", "| Error: no such keyword"]);
    with_script("printf 'loading'; kill -SEGV $$", &["--json"]).refused(&["SIGSEGV", "| loading"]);
    with_script("echo 'cannot read that'", &[]).refused(&["without an answer", "| cannot read that"]);
    with_script("echo 'Optimum: 0 in 3 nodes'", &[]).refused(&["has not printed the solution"]);

    let late = with_script("printf 'New solution: 5\\n 0 0\\n'; kill -KILL $$", &[]);
    assert!(late.status == Some(1) && late.stderr.contains("SIGKILL"), "{late:?}");
    assert_eq!(late.stdout, "pair\n# cost 5\n# not proved optimal; the lower bound is 0\nx 1\ny 1\n");
}

#[test]
fn a_wrong_solution_is_not_printed() {
    for (cost, values, cause) in
        [(0, "0 0", "the total is 5"), (7, "0 1", "the total is 0"), (0, "0 2", "out of range")]
    {
        with_script(&format!("printf 'New solution: {cost}\\n {values}\\nOptimum: {cost}\\n'"), &[])
            .refused(&["wrong answer", cause]);
    }
    let folder = with_solver("m\nx 0 1\nhard(x)\n", "printf 'New solution: 0\\n 0\\nOptimum: 0\\n'");
    cpsolve(&folder, &["m.cp", "--solver", "solver"]).refused(&["breaks the hard constraint at m.cp:3"]);
}

#[test]
fn only_a_complete_search_of_the_model_proves_anything() {
    let solution = "New solution: 5 (1 node)\\n 0 0\\n";
    for (log, options, status, exit) in [
        (format!("{solution}Optimum: 5 in"), "-A", "optimal", 0),
        (format!("{solution}Primal bound: 5 in"), "-A", "feasible", 0),
        (format!("{solution}Guaranteed primal bound: 5 in"), "-agap=9", "feasible", 0),
        (format!("{solution}New solution: 0\\n 0\\nTime limit expired"), "-timer=1", "feasible", 0),
        (format!("{solution}Optimum: 5 in"), "-x=,0=0,1=0", "feasible", 0),
        ("No solution in 0 nodes".to_owned(), "-A", "infeasible", 3),
        ("No solution found by initial propagation!".to_owned(), "-A", "infeasible", 3),
        ("No solution found in 5 nodes".to_owned(), "-bt=1", "unknown", 4),
        ("No solution in 0 nodes".to_owned(), "-ub=0", "unknown", 4),
        ("No solution in 0 nodes".to_owned(), "-l=-1", "unknown", 4),
        ("Number of solutions : =  4".to_owned(), "-a", "unknown", 4),
    ] {
        let run = with_script(&format!("printf '{log}\\n'"), &["--json", "--", options]);
        assert_eq!(
            (&run.json()["status"], &run.json()["optimal"], run.status),
            (&json!(status), &json!(status == "optimal"), Some(exit)),
            "{log}"
        );
    }
}

#[test]
fn options_go_through_unchanged_and_keep_every_solution() {
    let script = "cp \"$1\" given; printf '%s\\n' \"$@\" > arguments; echo 'No solution in 0 nodes'";
    let folder = with_solver(&lines("x[1..9] 0..2 / hard(x[i] != x[i + 1]) for i in 1..8"), script);
    let given = |arguments: &[&str]| {
        assert_eq!(cpsolve(&folder, &[&["m.cp", "--solver", "solver"], arguments].concat()).status, Some(3));
        folder.read("given")
    };
    let [every, best] = ["-d", "--optimum-only"].map(|flag| folder.cp2wcsp(&["m.cp", flag]).output());
    assert!(every != best && given(&[]) == best && given(&["-d"]) == best);
    for arguments in [&["--all"][..], &["--no-optimum-only"], &["--", "-A", "-w=$(touch x); a b"]] {
        assert_eq!(given(arguments), every, "{arguments:?}");
    }
    assert!(folder.read("arguments").contains(".wcsp\n-A\n-w=$(touch x); a b\n"));
    assert_eq!(given(&["--decompose=none"]), folder.cp2wcsp(&["m.cp"]).output());
    assert_eq!(cpsolve(&folder, &["m.cp", "--all", "--optimum-only"]).status, Some(2));
}

#[test]
fn a_stopped_search_speaks_of_the_objective() {
    let log = "printf 'New solution: 30\\n 70\\nOptimality gap: [20, 30]\\nTime limit expired\\n'";
    let folder = with_solver("m\nx 0..100\nmaximize(x)\n", log);
    assert_eq!(
        cpsolve(&folder, &["m.cp", "--solver", "solver"]).output(),
        "m\n# cost 30\n# objective 70\n# not proved optimal; the best objective is at most 80, a gap of 12.5%\nx 70\n"
    );
    let answer = cpsolve(&folder, &["m.cp", "--solver", "solver", "--json"]).json();
    let keys = ["lower_bound", "objective_bound", "gap", "solver"].map(|key| answer[key].clone());
    assert_eq!(keys, [json!(20), json!(80), json!(0.125), json!("./solver")]);
}

#[test]
fn a_bound_variable_may_be_above_what_the_model_costs() {
    let log = "printf 'New solution: 7\\n 2 5 1 3 4 7 0 0 0 0 0 0\\nTime limit expired\\n'";
    let folder = with_solver(&lines("x[1..5] 0..9 / hard(x[1] < x[2]) / minimize(max(x[1..5]))"), log);
    assert_eq!(cpsolve(&folder, &["m.cp", "--solver", "solver", "--json"]).json()["cost"], 5);
    cpsolve(&folder, &["m.cp", "--solver", "solver", "--no-optimum-only"]).refused(&["the total is 5"]);
}

#[test]
fn every_stage_can_be_stopped() {
    for model in [
        "x[1..2] 0..200000 / hard((x[1] * x[2] + x[1]) % 1000003 != 5)",
        "x[1..30000000] 0 1",
        "x[1..1000] 0..99 / hard(x[i] * j + x[j] * x[k] != k) for i in 1..300, j in 301..600, k in 601..700",
    ] {
        let run =
            cpsolve(&with_solver(&lines(model), "sleep 600"), &["m.cp", "--solver", "solver", "-t", "0.3"]);
        assert_eq!(run.status, Some(4), "{model}: {run:?}");
    }
}

#[test]
fn ctrl_c_and_kill_print_the_best_solution_and_leave_nothing() {
    for (name, deafness) in [("INT", ""), ("TERM", ""), ("INT", "trap '' INT TERM\n")] {
        let folder = with_solver(PAIR, &format!("{deafness}{LINGERS}"));
        let child = start_lingering(&folder);
        signal(&folder, name, &child);
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), &*String::from_utf8_lossy(&output.stdout)),
            (Some(0), "pair\n# cost 5\n# not proved optimal; the lower bound is 2\nx 1\ny 1\n")
        );
        wait_until("the solver's end", || solver_states(&folder).is_empty());
        assert_eq!(folder.list("tmp"), ["kept"]);
    }
}

#[test]
fn the_solver_pauses_and_ends_with_the_command() {
    let folder = with_solver(PAIR, LINGERS);
    let mut child = start_lingering(&folder);
    signal(&folder, "TSTP", &child);
    wait_until("the pause", || {
        solver_states(&folder) == ['T'; 2]
            && std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap().contains(") T ")
    });
    signal(&folder, "CONT", &child);
    wait_until("the end of the pause", || !solver_states(&folder).contains(&'T'));
    signal(&folder, "HUP", &child);
    assert_eq!(child.wait().unwrap().signal(), Some(1));
    wait_until("the solver's end", || solver_states(&folder).is_empty());
    assert_eq!(folder.list("tmp"), ["kept"]);
}

#[test]
fn a_time_limit_before_any_solution() {
    let run = with_script("sleep 600", &["-t", "0.3"]);
    assert_eq!(
        (run.status, &run.stdout[..]),
        (Some(4), "no solution was found before the search stopped; there may be one\n")
    );
    // Here the time runs out in the conversion.
    let folder = with_solver(
        "m\nx[1..5] 0..99\nhard(sin(x[1] * x[2] + x[3] * x[4] / (x[5] + 0.37)) != 0.5)\n",
        "exit 9",
    );
    let run = cpsolve(&folder, &["m.cp", "--solver", "solver", "--decompose=none", "-t", "0.3", "--json"]);
    assert_eq!(
        (run.status, &run.json()["status"], &run.json()["values"]),
        (Some(4), &json!("unknown"), &json!(null))
    );
    assert_eq!(cpsolve(&folder, &["m.cp", "-t", "0"]).status, Some(2));
}

#[test]
#[ignore = "needs toulbar2"]
fn every_example_solves_to_its_optimum() {
    for (arguments, key, best) in [
        ("meetings.cp", "cost", json!(3)),
        ("queens.cp -D n=12", "cost", json!(0)),
        ("sudoku.cp", "cost", json!(0)),
        ("knapsack.cp", "objective", json!(100)),
        ("gears.cp --lib gears.awk", "cost", json!(5)),
        ("shifts.cp", "cost", json!(17.9)),
        ("offices.cp assignment.cp", "objective", json!(250)),
    ] {
        let arguments: Vec<_> = arguments.split(' ').chain(["--json", "--explain"]).collect();
        let answer =
            run(Folder::new().command(CPSOLVE, &arguments).current_dir(project().join("examples")), "")
                .json();
        assert_eq!(
            [&answer[key], &answer["optimal"], &answer["ok"]],
            [&best, &json!(true), &json!(true)],
            "{arguments:?}"
        );
    }
}

#[test]
#[ignore = "needs toulbar2"]
fn the_real_solvers_are_stopped_in_time() {
    for solver in [&[][..], &["--solver=toulbar2"]] {
        let answer =
            cpsolve(&folder(HARD), &[&["m.cp", "--time-limit", "3", "--json"], solver].concat()).json();
        assert_eq!(answer["status"], "feasible");
        assert!((1..answer["cost"].as_u64().unwrap()).contains(&answer["lower_bound"].as_u64().unwrap()));
    }
}

/// Runs it with only these `programs` on the path.
fn with_only(programs: &[&str], folder: &Folder, arguments: &[&str]) -> Run {
    folder.shell("rm -rf bin; mkdir bin").output();
    for program in programs {
        // A link would take Python out of its virtual environment.
        folder.shell(&format!("printf '#!/bin/sh\\nexec %s \"$@\"\\n' \"$(type -P {program})\" > bin/{program}; chmod +x bin/*")).output();
    }
    run(folder.command(CPSOLVE, arguments).env("PATH", folder.path("bin")).env("PYTHONPATH", ".:"), "")
}

#[test]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn the_best_solver_at_hand_is_used() {
    let folder = ["pytoulbar2.py", "signal.py", "sitecustomize.py", "traceback.py"]
        .into_iter()
        .fold(folder(PAIR), |folder, module| folder.with(module, "open('imported', 'w')"));
    for (programs, options, solver) in [
        (&["toulbar2", "python3"][..], &[][..], "pytoulbar2"),
        (&["python3"], &["-d"], "pytoulbar2"),
        (&["toulbar2"], &[], "toulbar2"),
        (&["toulbar2", "python3"], &["--", "-A"], "toulbar2"),
    ] {
        let answer = with_only(programs, &folder, &[&["m.cp", "--json"], options].concat()).json();
        assert_eq!([&answer["solver"], &answer["optimal"]], [&json!(solver), &json!(true)]);
    }
    assert!(!folder.path("imported").exists());
    with_only(&["python3"], &folder, &["m.cp", "--", "-A"]).refused(&["cannot find the solver toulbar2"]);
}

#[test]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn an_old_solver_gets_the_blame_that_is_its_due() {
    let wide = folder(&lines(
        "x[1..30] 0..2 / hard(sum((3 ^ (i % 15) * 7 + i * 100003) * x[i] for i in 1..30) < 99000000)",
    ));
    with_only(&["toulbar2"], &wide, &["m.cp", "--max-rows=1000"])
        .refused(&["cannot be split", "pip install pytoulbar2"]);
    assert_eq!(with_only(&["python3"], &wide, &["m.cp", "--json"]).json()["cost"], 0);

    let slow = folder(&format!("{HARD}hard(sum(x[1..70]) <= 150)\n"));
    assert!(with_only(&["toulbar2"], &slow, &["m.cp", "-t", "3"]).stderr.contains("pip install pytoulbar2"));
    assert_eq!(with_only(&["toulbar2"], &folder(PAIR), &["m.cp"]).stderr, "");
}

#[test]
#[ignore = "needs pytoulbar2"]
fn the_solvers_weak_spots_are_avoided() {
    for (model, cost) in [
        // Its keywords have 16 bits for an index.
        ("x 0..32768 / a 0 1 / b 0 1 / c 0 1 / hard(x+a+b+c >= 32768) / x+5*a+5*b+5*c", json!(32768)),
        // It loses a value of a knapsack's variable, if all are listed.
        (
            "w[0..15] = 17 93 35 39 84 57 34 29 77 49 43 95 23 36 86 55 / x[0..15] 0..2 / minimize(max(sum(w[i] * (x[i] == m) for i in 0..15) for m in 0..2))",
            json!(284),
        ),
        // With a knapsack, `alldiff` and its pairs, it would take time in proportion to the costs.
        (
            "K = 1e12 / x[0..4] 0..4 / c[0..2, 0..4] = 305 505 384 698 307 975 19 826 375 675 654 508 149 14 809 / hard(alldiff(x[0..4])) / hard(2*x[4] + 17*x[0] + 27*x[1] + 41*x[3] + 49*x[2] <= 111) / hard(16*x[0] + 37*x[3] + 40*x[2] + 30*x[1] - 49*x[4] <= 152) / K * c[i, x[i]] for i in 0..2 / soft(559 * K, x[0] < x[1])",
            json!(null),
        ),
    ] {
        for flag in ["--optimum-only", "--no-optimum-only"] {
            let answer =
                with_only(&["python3"], &folder(&lines(model)), &["m.cp", flag, "--json", "-t", "60"]).json();
            assert!(
                answer["cost"] == cost && answer["status"] != "unknown" && answer["status"] != "feasible",
                "{answer}"
            );
        }
    }
}

#[test]
#[ignore = "needs toulbar2"]
fn all_solutions_and_the_solvers_other_methods() {
    let all = cpsolve(&folder(PAIR), &["m.cp", "--all", "--json"]).json();
    let mut costs: Vec<_> = all
        .as_array()
        .unwrap()
        .iter()
        .map(|it| (it["cost"].as_u64(), it["optimal"].as_bool(), it["complete"].as_bool()))
        .collect();
    costs.sort_unstable();
    assert_eq!(
        costs,
        [(0, true), (5, false), (5, false), (5, false)].map(|(cost, optimal)| (
            Some(cost),
            Some(optimal),
            Some(true)
        ))
    );
    assert!(
        cpsolve(&folder(PAIR), &["m.cp", "--all", "--", "-a=2"])
            .output()
            .ends_with("# there may be other solutions\n")
    );
    assert_eq!(
        cpsolve(&folder("m\nk 3\nk + 1\n"), &["m.cp"]).output(),
        "m\n# cost 4\n# proved optimal\nk 3\n"
    );

    let folder =
        folder("m\nx[0..11] 0..3\n(x[i] * (i + 2) + x[i + 1] * 5 + i) % 7 + 1 for i in 0..10\nx[3] * x[8]\n");
    let best = cpsolve(&folder, &["m.cp", "--json"]).json()["cost"].clone();
    for options in ["-B=1", "-B=2", "-B=2 -i", "-v=2 -s=3", "-v=-1", "-hbfs: -A"] {
        let arguments: Vec<_> =
            ["m.cp", "--json", "--", "-e:"].into_iter().chain(options.split(' ')).collect();
        let answer = cpsolve(&folder, &arguments).json();
        assert!(answer["cost"] == best && answer["optimal"] == true, "{options}: {answer}");
    }
}

#[test]
#[ignore = "needs toulbar2"]
fn the_reason_for_no_solution() {
    let explained = |model: &str| {
        let run = cpsolve(&folder(model), &["m.cp", "--explain"]);
        assert_eq!(run.status, Some(3), "{run:?}");
        run.stdout
    };
    let chain = "x[1..9] 1..9\nhard(x[i] < x[i + 1]) for i in 1..8\nsoft(3, x[2] == 5)\nhard(x[3] < 3)\n";
    let expected = "there is no solution, because these constraints conflict:\nm.cp:3: hard(x[i] < x[i + 1]) for i in 1..8 (i = 1)\nm.cp:3: hard(x[i] < x[i + 1]) for i in 1..8 (i = 2)\nm.cp:5: hard(x[3] < 3)\n";
    assert_eq!([explained(&format!("m\n{chain}")), explained(&format!("m 2\n{chain}"))], [expected; 2]);
    assert_eq!(
        explained("m 5\nx 3 4\ny 3 4\nx\nsoft(1, x != y)\ny\n"),
        "there is no solution, and only the upper bound, 5, is to blame; these constraints always cost that much:\nm.cp:4: x\nm.cp:6: y\n"
    );
    assert_eq!(
        explained("m 0\nx 3 4\nx\n"),
        "there is no solution, and only the upper bound, 0, is to blame\n"
    );
    assert!(
        explained("m\na 0 1\nb 0 1\nc 0 1\nshared(hard(a < b))\nb c defined by 1\nc a defined by 1\n")
            .lines()
            .count()
            == 3
    );
    assert!(
        explained("m 9\nx 0 1\nsoft(5e18, x)\nsoft(5e18, !x)\n")
            .ends_with("m.cp:3: soft(5e18, x)\nm.cp:4: soft(5e18, !x)\n")
    );

    let folder = folder(&format!("m\n{chain}"));
    let conflict = &cpsolve(&folder, &["m.cp", "--explain", "--json"]).json()["conflict"];
    assert_eq!(
        [&conflict["minimal"], &conflict["ub_to_blame"], &conflict["constraints"][1]["indexes"]],
        [&json!(true), &json!(false), &json!({"i": 2})]
    );
    assert_eq!(
        [cpsolve(&folder, &["m.cp"]).stdout, cpsolve(&folder, &["m.cp", "--all", "--json"]).stdout],
        ["there is no solution\n", "[]\n"]
    );
}

#[test]
#[ignore = "needs toulbar2"]
fn conflicts_among_random_clauses_are_minimal() {
    let mut conflicts = 0;
    for mut rng in (0..cases(12)).map(Rng::with_seed) {
        let clauses: Vec<[(usize, bool); 2]> =
            (0..25).map(|_| [(); 2].map(|()| (rng.usize(..7), rng.bool()))).collect();
        let line = |at: usize| {
            format!(
                "hard({})",
                joined(2, " || ", |side| format!(
                    "x[{}] == {}",
                    clauses[at][side].0,
                    u8::from(clauses[at][side].1)
                ))
            )
        };
        let answer = cpsolve(
            &folder(&format!("m\nx[0..6] 0 1\n{}\n", joined(25, "\n", line))),
            &["m.cp", "--explain", "--json"],
        )
        .json();
        let is_solvable = |kept: &[usize]| {
            (0..128).any(|bits| {
                kept.iter()
                    .all(|&at| clauses[at].iter().any(|&(bit, wanted)| (bits >> bit & 1 == 1) == wanted))
            })
        };
        let Some(listed) = answer["conflict"]["constraints"].as_array() else {
            assert!(is_solvable(&Vec::from_iter(0..25)));
            continue;
        };
        let found: Vec<_> = listed.iter().map(|it| it["line"].as_u64().unwrap() as usize - 3).collect();
        assert!(
            !is_solvable(&found)
                && (0..found.len()).all(|at| is_solvable(&[&found[..at], &found[at + 1..]].concat()))
        );
        conflicts += 1;
    }
    assert!(conflicts > 5);
}

#[test]
fn a_bare_comparison_gets_a_note_that_strict_ignores() {
    let folder = with_solver("m\nx 0 1\nx > 0\nx >= 1\n", "printf 'New solution: 0\\n 0\\nOptimum: 0\\n'");
    let run = cpsolve(&folder, &["m.cp", "--solver", "solver", "--strict"]);
    assert_eq!(run.status, Some(0));
    assert!(
        run.stderr.starts_with("m.cp:3:1: note: this comparison costs 1 where it holds"),
        "{}",
        run.stderr
    );
}

#[test]
#[ignore = "needs toulbar2"]
fn nothing_is_claimed_under_options_or_costs_that_give_no_proof() {
    let pairs = folder(&lines("x[1..4] 0..4 / (3*i*x[i] + j*x[j] + i) % 7 for i in 1..4, j in i+1..4"));
    assert_eq!(cpsolve(&pairs, &["m.cp", "--json"]).json()["cost"], 4);
    let approximate = cpsolve(&pairs, &["m.cp", "--json", "--", "-agap=5"]);
    assert!(
        approximate.json()["lower_bound"].as_u64() <= Some(4) && approximate.stderr.contains("-agap"),
        "{approximate:?}"
    );
    let counted = cpsolve(&pairs, &["m.cp", "--all", "--", "-B=1", "-hbfs:"]);
    assert!(counted.status != Some(3) && !counted.stdout.contains("no other"), "{counted:?}");

    let large =
        cpsolve(&folder(&lines("precision(9) / x 0 1 / 1000000000 + x")), &["m.cp", "--engine=toulbar2"]);
    assert!(large.status == Some(4) && large.stderr.contains("too large for the solver"), "{large:?}");
}

#[test]
#[ignore = "needs toulbar2"]
fn a_bound_that_leaves_no_solution_is_put_as_an_objective() {
    let run = cpsolve(&folder("m 3\nx 0..9\nhard(x < 5)\nmaximize(x)\n"), &["m.cp"]);
    assert_eq!(
        run.stdout,
        "there is no solution with an objective of at least 7, as the upper bound demands\n"
    );
    let answer = cpsolve(&folder("m 3\nx -4..9\nhard(x > 5)\nminimize(x)\n"), &["m.cp", "--json"]).json();
    assert_eq!(answer["demanded_objective"], -2);
}

#[test]
#[ignore = "needs toulbar2"]
fn models_with_decimals_and_guards_have_their_answers_on_paper() {
    let spent = "sum(price[i]*t[i] for i in 1..4)";
    let budget = format!(
        "price[1..4] = 17.05 5.49 8.72 1.98 / t[1..4] 0 1 / hard({spent} <= 27.75) / maximize({spent})"
    );
    for (model, objective) in [
        (&*format!("precision(2) / {budget}"), json!(27.75)),
        (&budget, json!(27.75)),
        ("x 0..9 / hard(0.1*x <= 0.3) / maximize(x)", json!(3)),
        ("x[1..10] 0 1 / maximize(sum(0.4*x[i] for i in 1..10))", json!(4.0)),
    ] {
        assert_eq!(
            cpsolve(&folder(&lines(model)), &["m.cp", "--json"]).json()["objective"],
            objective,
            "{model}"
        );
    }
    for (model, count) in [
        ("w[1..3] 0 1 / hard(!w[d] || d > 1 && w[d-1] || d < 3 && w[d+1]) for d in 1..3", 4),
        ("x 0..3 / hard(implies(x != 0, 6/x <= 3))", 3),
    ] {
        let all = cpsolve(&folder(&lines(model)), &["m.cp", "--all", "--json"]).json();
        assert_eq!(all.as_array().unwrap().len(), count, "{model}");
    }
}

#[test]
fn the_solver_and_its_file_do_not_outlive_a_kill() {
    let folder = with_solver(PAIR, LINGERS);
    let mut child = start_lingering(&folder);
    assert_eq!(solver_states(&folder).len(), 2);
    signal(&folder, "KILL", &child);
    child.wait().unwrap();
    wait_until("the solver's end", || solver_states(&folder).is_empty());
    assert_eq!(folder.list("tmp"), ["kept"]);
}

#[test]
fn a_caller_may_ignore_the_end_of_its_children() {
    let folder = with_solver(PAIR, "printf 'New solution: 0\\n 0 1\\nOptimum: 0\\n'");
    let answer = folder.shell("env --ignore-signal=CHLD cpsolve m.cp --solver solver --json").json();
    assert_eq!(answer["status"], "optimal");
}
