//! `solution2cp`, on logs written here. `solver.rs` has those of the real solver.

use serde_json::json;

use crate::support::{Folder, Run};

const MODEL: &str =
    "m\nx 10 20 30\nk 7\ny -1 1\nhard(x != 30)\nsoft(4, y > 0) # dear\nx y 0\n10 -1 2\n20 1 3\n";
const LOG: &str = "loading wcsp file: m.wcsp\nNew solution: 6 (0 backtracks)\n 0 0\nNew solution: 3 (1 backtracks)\n 1 1\nOptimum: 3\n";
const FIRST: &str = "m\n# cost 6\nx 10\nk 7\ny -1\n";
const BEST: &str = "m\n# cost 3\nx 20\nk 7\ny 1\n";

fn decode(input: &str, flags: &[&str]) -> Run {
    Folder::new().with("m.cp", MODEL).solution2cp(&[&["m.cp", "-"], flags].concat(), input)
}

#[test]
fn every_form_of_input_gives_the_best_solution_or_all() {
    for input in [
        LOG,
        &LOG.replace('\n', "\r\n"),
        &LOG.replace(" 0 0", " v10 v-1").replace(" 1 1", " x=v20 y=v1"),
        "1 solution(6):  0 0\n2 solution(3):  1 1\nNumber of solutions    : =  2\n",
        "0 0\n1 1\n",
        "v10 v-1\nv20 v1\n",
        &format!("{FIRST}\n{BEST}"),
    ] {
        assert_eq!(decode(input, &[]).output(), BEST, "{input}");
        assert_eq!(decode(input, &["--all"]).output(), format!("{FIRST}\n{BEST}"), "{input}");
    }
    assert_eq!(decode("y 1 # mine\nx 20\n", &[]).output(), BEST);
}

#[test]
fn variables_may_have_the_names_with_which_lines_of_a_log_start() {
    let folder = Folder::new().with("m.cp", "v1\nc 1 2\nloading 1 2\nv1 1 2\n");
    let fragment = "v1\n# cost 0\nc 2\nloading 1\nv1 2\n";
    assert_eq!(folder.solution2cp(&["m.cp"], fragment).output(), fragment);
}

#[test]
fn files_for_input_and_output_and_a_model_in_parts() {
    let (head, tail) = MODEL.split_at(MODEL.find("hard").unwrap());
    let folder = Folder::new().with("head", head).with("tail", tail).with("sol", "0 0\n");
    assert_eq!(folder.solution2cp(&["head", "tail", "sol", "-o", "out"], "").output(), "");
    assert_eq!(folder.read("out"), FIRST);
}

#[test]
fn explain_lists_what_costs_something() {
    let expected = format!("{FIRST}# m.cp:6: soft(4, y > 0) costs 4\n# m.cp:7: x y 0 costs 2\n# total 6\n");
    assert_eq!(decode("x 10\ny -1\n", &["--explain"]).output(), expected);
    assert_eq!(decode(&expected, &["--explain"]).output(), expected);
}

#[test]
fn explain_fails_on_a_broken_constraint_or_another_total() {
    let broken = decode("x 30\ny 1\n", &["--explain"]);
    assert!(
        broken.status == Some(1)
            && broken.stdout.contains("m.cp:5: hard(x != 30) is broken")
            && broken.stderr.contains("m.cp:5")
    );
    for claimed in [2, 4] {
        let wrong = decode(&format!("New solution: {claimed} (0)\n 1 1\n"), &["--explain"]);
        assert!(
            wrong.status == Some(1)
                && wrong.stderr.contains(&format!("total is 3, but the solver's cost is {claimed}"))
        );
    }
}

#[test]
fn explain_evaluates_one_tuple_and_names_what_it_cannot_check() {
    let sum = crate::support::joined(99, " + ", |variable| format!("x{variable}"));
    let folder = Folder::new()
        .with("m.cp", crate::support::model(99, 9, &format!("{sum}\nx0 x1 -1 samong var 1 0 1 1 0")));
    let output = folder
        .solution2cp(&["m.cp", "--explain"], &format!("New solution: 200 (0)\n{}\n", " 2".repeat(99)))
        .output();
    assert!(output.ends_with("costs 198\n# m.cp:102: x0 x1 -1 samong var 1 0 1 1 0 is not checked\n# total 198, without what is not checked\n"));
}

#[test]
fn json_output() {
    let parse = |flags| serde_json::from_str::<serde_json::Value>(&decode(LOG, flags).output()).unwrap();
    let mut best = json!({"name": "m", "cost": 3, "values": {"x": 20, "k": 7, "y": 1}});
    assert_eq!(parse(&["--json"]), best);
    assert_eq!(
        parse(&["--json", "--all"]),
        json!([{"name": "m", "cost": 6, "values": {"x": 10, "k": 7, "y": -1}}, best])
    );
    best["constraints"] = json!([{"file": "m.cp", "line": 7, "text": "x y 0", "status": "costs", "cost": 3}]);
    (best["total"], best["ok"]) = (3.into(), true.into());
    assert_eq!(parse(&["--json", "--explain"]), best);
}

#[test]
fn input_that_does_not_fit_is_refused() {
    for (input, words) in [
        ("", &["<stdin>:1:1", "no solution"][..]),
        (
            "loading wcsp file: m.wcsp\nNo solution in 0 backtracks\n",
            &["<stdin>:2:1", "the solver found none"],
        ),
        ("New solution: 3 (1 backtracks)\nOptimum: 3 in 1\n", &["no solution in this log", "-s"]),
        ("New solution: 3 (1)\n 1 1 0\n", &["<stdin>:2:1", "3 values", "2 variables"]),
        ("1\n", &["1 value", "2 variables"]),
        ("1 2\n", &["<stdin>:1:3", "out of range", "`y` has 2 values"]),
        ("x 15\ny 1\n", &["15 is not in the domain of `x`"]),
        ("x 10\n", &["no value for `y`"]),
        ("x 10\nY 1\n", &["no variable `Y`", "did you mean `y`"]),
        ("x 10\ny 1\nx 20\n", &["given twice"]),
        ("x 10\ny 1\nk 8\n", &["8 is not in the domain of `k`"]),
        ("x = 10\n", &["not a variable's name and its value"]),
    ] {
        decode(input, &[]).refused(words);
    }
}
