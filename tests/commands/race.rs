//! Two engines side by side: scripts that stand in for them, and then the real ones.

use serde_json::json;

use crate::support::{CPSOLVE, Folder, PAIR, Run, lines, project, run};

// Each script has these functions, which say it as its engine does.
const POOR: &str = "poor";
const BEST: &str = "best";
const PROOF: &str = "best && proof";
const AS_TOULBAR2: &str = "
poor() { printf 'New solution: 5\\n 0 0\\n'; }
best() { printf 'New solution: 0\\n 0 1\\n'; }
proof() { echo Optimum: 0; }";
const AS_CP_SAT: &str = "
poor() { echo solution 5 1 1; }
best() { echo solution 0 1 2; }
proof() { echo optimal 0; }";
const WAIT: &str = "exec sleep 600";

/// Solves `PAIR` with these scripts as toulbar2 and as CP-SAT. An empty one is not installed.
fn race(toulbar2: &str, cp_sat: &str, arguments: &[&str]) -> Run {
    let found =
        if cp_sat.is_empty() { "echo This Python has no ortools.; exit 1" } else { "[ $# = 2 ] && exit" };
    let python = format!(
        "#!/bin/sh\ncase $2 in *CP-SAT*) ;; *) echo This Python has no pytoulbar2.; exit 1;; esac\n{found}{AS_CP_SAT}\n{cp_sat}\n"
    );
    let mut folder = Folder::new().with("m.cp", PAIR).with("tmp/kept", "").with("scripts/python3", python);
    if !toulbar2.is_empty() {
        folder = folder.with(
            "scripts/toulbar2",
            format!("#!/bin/sh\ngrep -q '^probe ' \"$1\" && exit 1{AS_TOULBAR2}\n{toulbar2}\n"),
        );
    }
    // A file that this process has had open for writing may be busy in another thread's child, so copies are run.
    folder.shell("cp -r scripts bin; chmod +x bin/*; ln -s $(type -P sleep grep) bin").output();
    let mut command = folder.command(CPSOLVE, &[&["m.cp", "--json", "-t", "120"], arguments].concat());
    let run = run(command.env("PATH", folder.path("bin")).env("TMPDIR", folder.path("tmp")), "");
    assert_eq!(folder.list("tmp"), ["kept"]);
    run
}

#[track_caller]
fn expect(run: &Run, status: &str, cost: u64, solver: &str) {
    let answer = run.json();
    let found = [&answer["status"], &answer["cost"], &answer["solver"]];
    assert_eq!(found, [&json!(status), &json!(cost), &json!(solver)], "{}", run.stderr);
    assert!(answer["seconds"].is_number());
}

#[test]
fn the_first_proof_ends_the_race() {
    expect(&race(PROOF, WAIT, &[]), "optimal", 0, "toulbar2");
    expect(&race(&format!("{POOR}; {WAIT}"), PROOF, &[]), "optimal", 0, "cpsat");
    expect(&race(WAIT, &format!("{BEST}; {WAIT}"), &[]), "optimal", 0, "cpsat");
}

#[test]
fn either_engine_is_enough_and_can_be_chosen() {
    expect(&race("", PROOF, &[]), "optimal", 0, "cpsat");
    expect(&race(PROOF, "", &[]), "optimal", 0, "toulbar2");
    expect(&race(PROOF, PROOF, &["--engine", "cpsat"]), "optimal", 0, "cpsat");
    expect(
        &race(&format!("{POOR}; echo Time limit expired"), PROOF, &["--engine", "toulbar2"]),
        "feasible",
        5,
        "toulbar2",
    );
    race(PROOF, "", &["--engine", "cpsat"]).refused(&["pip install", "ortools"]);
}

#[test]
fn the_answer_of_one_engine_outlives_the_other() {
    for end in ["echo out of memory; exit 3", "kill -KILL $$"] {
        let kept = race(&format!("{POOR}; echo Time limit expired"), end, &[]);
        expect(&kept, "feasible", 5, "toulbar2");
        assert!(kept.stderr.contains("warning") && kept.stderr.contains("cpsat"), "{}", kept.stderr);
        expect(&race(end, PROOF, &[]), "optimal", 0, "cpsat");
    }
    assert!(race(&format!("{POOR}; echo Time limit expired"), "", &[]).stderr.contains("ortools"));
}

#[test]
fn a_bound_that_a_solution_beats_proves_nothing() {
    let folder = Folder::new();
    let found = folder.path("found").display().to_string();
    let wrong = format!("until [ -e {found} ]; do sleep 0.05; done; echo infeasible");
    let answer = race(&format!("{POOR}; : > {found}; {WAIT}"), &wrong, &[]);
    expect(&answer, "feasible", 5, "toulbar2");
    assert!(answer.stderr.contains("cpsat has wrongly ruled out"), "{}", answer.stderr);
}

#[test]
fn an_engine_at_a_standstill_starts_again_from_the_best_solution() {
    let with_hint = format!("if grep -q solution_hint $7; then {PROOF}; else {WAIT}; fi");
    expect(&race(&format!("{POOR}; {WAIT}"), &with_hint, &[]), "optimal", 0, "cpsat");
    let second_time = format!("if [ -e again ]; then {PROOF}; else : > again; {WAIT}; fi");
    expect(&race(&second_time, &format!("{POOR}; {WAIT}"), &[]), "optimal", 0, "toulbar2");
}

#[test]
fn the_jobs_set_the_workers() {
    for (jobs, workers) in [("2", 8), ("11", 11)] {
        expect(&race("", &format!("[ $4 = {workers} ] && {PROOF}"), &["-j", jobs]), "optimal", 0, "cpsat");
    }
}

fn solve(model: &str, arguments: &[&str]) -> Run {
    let folder = Folder::new().with("m.cp", model);
    run(&mut folder.command(CPSOLVE, &[&["m.cp", "--json", "-t", "120"], arguments].concat()), "")
}

#[test]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn toulbar2_alone_ends_where_it_used_to_stall() {
    for name in ["counts", "loads", "squares", "listing"] {
        let model = std::fs::read_to_string(project().join(format!("tests/stalls/{name}.cp"))).unwrap();
        let all = if name == "listing" { &["--all"][..] } else { &[] };
        let summary = |form: &[&str]| {
            let answer = solve(&model, &[form, all].concat()).json();
            match answer.as_array() {
                Some(list) => (list[0]["complete"] == true, json!(list.len())),
                None => (answer["optimal"] == true, answer["cost"].clone()),
            }
        };
        let (new, old) = (summary(&["--engine", "toulbar2"]), summary(&["--solver", "toulbar2"]));
        assert!(new.0 && new == old, "{name}: {new:?} and {old:?}");
    }
    let makespan =
        "x[1..30] 1..6 / minimize(max(sum((2 + i % 3) * (x[i] == b) for i in 1..30) for b in 1..6))";
    let answer = solve(&lines(makespan), &["--engine", "toulbar2"]).json();
    assert_eq!([&answer["objective"], &answer["status"]], [&json!(15), &json!("optimal")]);
}

#[test]
#[ignore = "needs ortools"]
fn the_conflict_of_a_month_of_shifts_is_found() {
    let roster = "x[1..25, 1..28] 0..3 / hard(count(x[p, d] == s for p in 1..25) >= 5) for d in 1..28, s in 1..3 / \
                  hard(x[p, d] != 3 || x[p, d + 1] != 1) for p in 1..25, d in 1..27 / \
                  hard(count(x[p, d] != 0 for d in 1..28) <= 20) for p in 1..25 / hard(x[p, 9] == 0) for p in 1..11";
    let answer = solve(&lines(roster), &["--explain"]).json();
    assert_eq!(answer["status"], "infeasible");
    assert_eq!(answer["conflict"]["constraints"].as_array().map(Vec::len), Some(14), "{answer}");
}

#[test]
#[ignore = "needs ortools"]
fn several_vans_are_routes_to_cp_sat() {
    let vans = lines(
        "after[1..7] 1..7 / load[1..2] 0 / load[3..7] 0..13 / hard(circuit(after[1..7])) / \
         hard(implies(after[a] == b, load[b] >= load[a] + b)) for a in 1..7, b in 3..7 if a != b / \
         minimize(sum(a * after[a] % 5 for a in 1..7))",
    );
    assert!(crate::support::convert(&vans, &["--format", "cpsat"]).output().contains(" routes {"));
    let [own, other] = ["cpsat", "toulbar2"].map(|engine| solve(&vans, &["--engine", engine]).json());
    assert_eq!([&own["objective"], &own["status"]], [&other["objective"], &json!("optimal")]);
}
