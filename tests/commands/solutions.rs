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
        // Tree decomposition does not indent the values, and -B=2 also solves subproblems.
        "New solution: 6 (0)\n 0 0\nNew solution: 0 (0)\n1:1 \nNew solution: 3 (1)\n1 1\n\nOptimum: 3 in 1\n",
        &LOG.replace(")\n ", ")\nObjective: [3,3]\nVariables:\nx0 [1,1]/0/0\n0 1 \n\n "),
        &LOG.replace(" 0 0", " 0 0 5 1").replace(" 1 1", " 1 1 0 0"),
        "New solution: 6 (0)\n 0 0\nNew solution: 3 (1)\n 1 1\nNew solution: 2 (1)\n 1\nTime limit expired...\n",
        "1 solution(6):  0 0\n2 solution(3):  1 1\n3 solution(2):  0",
        "[0, 0]\n[1,1]\n",
        "([0, 0], 6.0, 1)\n([1, 1], 3.0, 2)\n",
        "dir/m.wcsp\n# New solution: 6 (0)\nx 10\ny -1\n# New solution: 3 (1)\nx 20\ny 1\n# optimum =  3\n",
        "m.wcsp\nx 10\ny -1\nx 20\ny 1\n",
    ] {
        assert_eq!(decode(input, &[]).output(), BEST, "{input}");
        assert_eq!(decode(input, &["--all"]).output(), format!("{FIRST}\n{BEST}"), "{input}");
    }
    for input in ["y 1 # mine\nx 20\n", "x = 20\ny= 1\n", "y=1 x=20\n", "x = 20, y = 1;\n", "1 1\n0\n\n"] {
        assert_eq!(decode(input, &["--all"]).output(), BEST, "{input}");
    }
}

#[test]
fn values_typed_with_signs_are_not_indexes() {
    let folder = Folder::new().with("m.cp", "pair\na 1 2 3\nc 1 2 3\nsoft(5, a == 1)\nsoft(2, c == 2)\n");
    for input in ["a=1 c=2\n", "c = 2\na = 1\n", "[0, 1]\n"] {
        assert_eq!(folder.solution2cp(&["m.cp"], input).output(), "pair\n# cost 0\na 1\nc 2\n", "{input}");
    }
}

#[test]
fn names_that_the_solver_makes_up_stand_for_indexes() {
    let folder = Folder::new().with("m.cp", "m 9\na 1 2 3\nb 1 2 3\na b -1 alldiff 0 0\n");
    let values = |input| folder.solution2cp(&["m.cp", "--json"], input).json()["values"].clone();
    assert_eq!(values("x0=v1 x1=v2\n"), json!({"a": 2, "b": 3}));
    assert_eq!(values("loading wcsp file: m\nNew solution: 0 (0)\n v1 v2\n"), json!({"a": 2, "b": 3}));
    assert_eq!(values("loading cfn file: m\nNew solution: 0 (0)\n v1 v2\n"), json!({"a": 1, "b": 2}));
    assert_eq!(values("v1 v3\n"), json!({"a": 1, "b": 3}));
    folder.solution2cp(&["m.cp"], "v1 v2\n").refused(&["values, from cfn, or for indexes"]);
}

#[test]
fn a_total_that_reaches_the_upper_bound_is_forbidden() {
    let folder = Folder::new().with("m.cp", "m 6\nx 3 4\ny 3 4\nx\ny\n");
    let run = folder.solution2cp(&["m.cp", "--explain", "--json"], "x 3\ny 3\n");
    assert!(run.status == Some(1) && run.stderr.contains("total, 6, reaches the upper bound, 6"), "{run:?}");
    assert_eq!([&run.json()["ok"], &run.json()["cost"]], [&json!(false), &json!(null)]);
    let below = folder.solution2cp(&["m.cp", "--explain", "--json", "--ub", "7"], "x 3\ny 3\n");
    assert_eq!([&below.json()["ok"], &below.json()["cost"]], [&json!(true), &json!(6)]);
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
        ("New solution: 4 (1)\n 1 1 0\n", &["<stdin>:2:2", "3 values", "2 variables"]),
        ("1 1 0\n", &["3 values", "2 variables"]),
        ("New solution: 6 (1)\n 0 0\nOptimum: 3 in 1\n", &["<stdin>:3:1", "best cost is 3", "costs 6"]),
        ("New solution: 6 (1)\n 0 0\nPrimal bound: 3 in 1\n", &["best cost is 3", "costs 6"]),
        ("m.wcsp\n# New solution: 6\nx 10\ny -1\n# optimum =  3\n", &["best cost is 3", "costs 6"]),
        ("loading wcsp file: m.wcsp\n\nTime limit expired... Aborting...\n", &["the time ran out"]),
        ("x=1 y=1\n", &["1 is not in the domain of `x`"]),
        ("x=v20 y=1\n", &["<stdin>:1:3", "the solver's name for a value"]),
        ("[1, 2]\n", &["<stdin>:1:5", "out of range"]),
        ("1\n", &["1 value", "2 variables"]),
        ("1 2\n", &["<stdin>:1:3", "out of range", "`y` has 2 values"]),
        ("x 15\ny 1\n", &["15 is not in the domain of `x`"]),
        ("x 10\n", &["no value for `y`"]),
        ("x 10\nY 1\n", &["no variable `Y`", "did you mean `y`"]),
        ("x 10\ny 1\nx 20\n", &["given twice"]),
        ("x 10\ny 1\nk 8\n", &["8 is not in the domain of `k`"]),
        ("x 10 = y\n", &["not a variable's name and its value"]),
    ] {
        decode(input, &[]).refused(words);
    }
}
