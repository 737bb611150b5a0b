//! Planning again: answers that are read back, and `--start`.

use crate::support::{CPSOLVE, Folder, Run, lines, run};

const ROSTER: &str = "staff = {Ann, \"Bo, jr\", \"2\"} / duty = {off, \"=late\", \"day shift\"} / x[staff, 1..2] duty / y -1..3 / \
                      on[p] = count(x[p, d] != off for d in 1..2) for p in staff / minimize(sum(on[staff]) + y)";
const PLAN: &str = "x[Ann, 1] off\nx[Ann,2] \"day shift\"\nx[\"Bo, jr\", 1] = \"=late\"\nx[2,2] 1\nx[3,1] 3\nx[\"2\", 2] OFF\ny -1\n";

#[test]
fn every_form_of_an_answer_is_read_back() {
    let folder = Folder::new().with("m.cp", lines(ROSTER));
    let plain = folder.solution2cp(&["m.cp"], PLAN).output();
    assert!(plain.contains("# objective 2\n") && plain.contains("x[2,1] 2  # Bo, jr, 1: =late"), "{plain}");
    for form in [&[][..], &["--json"], &["--csv"], &["--json", "--all"], &["--csv", "--all"]] {
        let printed = folder.solution2cp(&[&["m.cp"], form].concat(), PLAN).output();
        assert_eq!(folder.solution2cp(&["m.cp"], &printed).output(), plain, "{printed}");
    }
    for form in ["--json", "--csv"] {
        let twice = folder.solution2cp(&["m.cp", "--all", form], &plain.repeat(2)).output();
        assert_eq!(folder.solution2cp(&["m.cp", "--all"], &twice).output(), format!("{plain}\n{plain}"));
    }
}

#[test]
fn mistakes_in_an_answer_have_their_place() {
    let folder = Folder::new().with("m.cp", lines(ROSTER));
    let cases = [
        ("x[Ann, 1] of\n", ":1:11: error: `of` is not a value of `x[1,1]`; did you mean `off`?"),
        ("variable;staff;d;value\nx;Cy;1;off\n", ":2:1: error: the model has no variable `x[Cy, 1]`"),
        ("variable,staff,d,value\nx,Ann,1,off\n", "no value for `x[1,2]`"),
        ("{\"values\":\n {\"z\": 1}}", ":2:3: error: the model has no variable `z`"),
        ("{\"values\":\n {\"y\": 1", "not valid JSON"),
        ("{\"values\": null}", "there is no solution"),
    ];
    for (answer, words) in cases {
        folder.solution2cp(&["m.cp"], answer).refused(&[words]);
    }
}

fn solve(model: &str, start: &str, arguments: &[&str]) -> Run {
    let folder = Folder::new()
        .with("m.cp", lines(model))
        .with("start", start)
        .with("idle", "#!/bin/sh\nexec sleep 600\n");
    folder.shell("cp idle solver; chmod +x solver").output();
    run(&mut folder.command(CPSOLVE, &[&["m.cp", "--json", "--start", "start"], arguments].concat()), "")
}

#[test]
fn the_answer_is_never_worse_than_the_start() {
    for limit in ["0.000001", "0.2"] {
        let answer = solve(ROSTER, PLAN, &["--solver", "./solver", "-t", limit]).json();
        assert_eq!(
            (&answer["objective"], &answer["status"], &answer["solver"]),
            (&2.into(), &"feasible".into(), &"start".into())
        );
    }
}

#[test]
fn a_start_may_have_gaps_and_break_the_model() {
    let model = "x[1..4] 1..3 / hard(x[i] != x[i + 1]) for i in 1..3";
    let run = solve(model, "earlier\nx[1] 2\nx[2] 2\nx[3] 7\n", &["--solver", "./solver", "-t", "0.1"]);
    assert_eq!(run.json()["status"], "unknown");
    for note in [
        "7 is not in the domain of `x[3]`",
        "no value for `x[3]` and 1 other variable",
        "breaks m.cp:3: hard(",
    ] {
        assert!(run.stderr.contains(note), "{}", run.stderr);
    }
    solve(model, "other\nq 1\n", &["--solver", "./solver"])
        .refused(&["start:2:1: error: the model has no variable `q`"]);
}

#[test]
#[ignore = "needs toulbar2, pytoulbar2 and ortools"]
fn each_engine_goes_on_from_a_start() {
    let model = "x[1..6] 0..9 / hard(alldiff(x[1..6])) / minimize(max(x[1..6]))";
    let plan =
        |values: &[i64]| (1..).zip(values).map(|(i, value)| format!("x[{i}] {value}\n")).collect::<String>();
    for engine in [["--engine", "cpsat"], ["--solver", "python3"], ["--solver", "toulbar2"]] {
        for start in [&[9, 8, 7, 6, 5, 4][..], &[1, 1], &[3, 3, 3, 3, 3, 3]] {
            let answer = solve(model, &plan(start), &engine).json();
            assert_eq!(
                (&answer["objective"], &answer["optimal"]),
                (&5.into(), &true.into()),
                "{engine:?} {start:?}"
            );
        }
        let kept = solve(model, &plan(&[3, 5, 0, 1, 4, 2]), &engine).json();
        assert_eq!((&kept["values"]["x[2]"], &kept["optimal"]), (&5.into(), &true.into()), "{engine:?}");
    }
}
