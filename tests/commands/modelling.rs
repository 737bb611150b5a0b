//! Ranges, arrays, repetition, data, decimal costs and objectives. Their errors are in `tests/err`.

use fastrand::Rng;
use serde_json::json;

use super::solvers::Solver;
use crate::support::{Folder, cases, convert, joined, lines, project, same};

#[test]
fn tasks_and_circuits() {
    same(
        "s[1..2] 0..3 / hard(nooverlap((s[i], i) for i in 1..2))",
        "s[1..2] 0..3 / hard(s[1] + 1 <= s[2] || s[2] + 2 <= s[1])",
    );
    same("s 0..3 / hard(nooverlap((0.1, 0.2), (s * 0.1, 0.1)))", "s 0..3 / hard(s == 0 || s == 3)");
    same(
        "s 0..3 / soft(2, cumulative(0.3, (s, 2, 0.1), (1, 1, 0.2), (3, 1, 0.3)))",
        "s 0..3 / soft(2, s < 2)",
    );
    same(
        "x 0 1 / x + nooverlap((i, 1) for i in 1..0) + circuit(2, 3, 1) + circuit(1, 3, 2)",
        "x 0 1 / x + 2",
    );
    // So many tasks are not decomposed for the VM.
    same("s 0..90 / hard(nooverlap((s, 1), (2 * i, 1) for i in 0..45))", "s 0..90 / hard(s % 2)");
    for (line, words) in [
        ("hard(nooverlap(s, 1))", "a task of `nooverlap` is 2 values"),
        ("hard(cumulative((s, 1, 1)))", "takes its capacity first"),
        ("hard(cumulative(2, (s, 1, s - 1), (0, 1, 1)))", "is negative when s = 0"),
        ("max((s, 1), 2)", "stand only for a task"),
    ] {
        convert(lines(&format!("s 0..3 / {line}")), &[]).refused(&[":3:", words]);
    }
}

#[test]
fn ranges_in_domains() {
    same("x 1..3 20 30..40 by 5 / x", "x 1 2 3 20 30 35 40 / x");
    same(
        "n 3 / x -1..n-1 / y n..(n - 2) by -1 7..6 / z (n - 1) .. n / x + y + z",
        "x -1 0 1 2 / y 3 2 1 / z 2 3 / x + y + z",
    );
    same("g[i, j] 0..j for i in 1..2, j in i..2 / g[1, 2] + g[2,2]", "a 0 1 / b 0 1 2 / c 0 1 2 / b + c");
}

#[test]
fn keywords_of_repetition_remain_good_names() {
    same(
        "for 0 1 / in 0 1 / by 0 1 / if 0 1 / sum 0 1 / for + in * by + sum(if, sum) / for in 1",
        "a 0 1 / b 0 1 / c 0 1 / d 0 1 / e 0 1 / a + b * c + d + e / a b 1",
    );
    same("if 1 / by 2 / x 0 1 / x * in for in in if..by by by if if", "x 0 1 / x * 1");
}

#[test]
fn arrays_in_tables_keywords_and_shared_formulas() {
    let long = "a 0 1 / b 0 1 / c 0 1 / ";
    same("q[1..3] 0 1 / q[1..2] 4 / 0 1 7", &format!("{long}a b 4 / 0 1 7"));
    same(
        "q[1..3] 0 1 / q[i] q[i + 1] 0 for i in 1..2 / 1 1 5 / q[3] 2 / 0 0",
        &format!("{long}a b 0 / 1 1 5 / b c 0 / 1 1 5 / c 2 / 0 0"),
    );
    same("q[1..3] 0 1 / q[1..3] -1 salldiff var 2", &format!("{long}a b c -1 salldiff var 2"));
    same(
        "q[1..3] 0 1 / q[i] q[3] -1 >= i-1 0 for i in 1..2",
        &format!("{long}a c -1 >= 0 0 / b c -1 >= 1 0"),
    );
    same(
        "q[1..3] 0 1 / w[1..3] = 4 5 6 / q[1..3] -1 knapsack 9 w[1..3]",
        &format!("{long}a b c -1 knapsack 9 4 5 6"),
    );
    same("q[1..3] 0 1 / q[1..2] -1 ssame 1 1 1 q[1] q[2]", &format!("{long}a b -1 ssame 1 1 1 a b"));
    same(
        "q[1..3] 0 1 / shared(soft(i, q[1] < q[2])) for i in 1..2 / q[i] q[3] defined by 2 for i in 1..2",
        &format!(
            "{long}shared(soft(1, a < b)) / shared(soft(2, a < b)) / a c defined by 2 / b c defined by 2"
        ),
    );
}

#[test]
fn data_is_computed_listed_and_looked_up() {
    same(
        "f[1..2] = 1 1 / f[i] = f[i - 1] + f[i - 2] for i in 3..6 / x 4..6 / f[x]",
        "x 4 5 6 / x == 4 ? 3 : x == 5 ? 5 : 8",
    );
    same("d[1, 0..1] = 3;4 / d[-1, 1] = 9 / x -1 1 / d[x, 1]", "x -1 1 / x < 0 ? 9 : 4");
    same("rate = 1/4 / x 0 4 / rate * x + round(-2.5) + round(3.5)", "x 0 4 / x/4 + 1");
    same(
        "w[1..2] = 5 6 / x 0..3 / x >= 1 && x <= 2 ? w[x] : 0 / i > 1 ? w[i - 1] : x for i in 1..2",
        "x 0 1 2 3 / (x == 1) * 5 + (x == 2) * 6 / x / 5 + 0 * x",
    );
    same("x 0 1 / sum() + all() + any() + all(3 * x) + max(x for i in 1..1)", "x 0 1 / 1 + 2 * x");
    let listing = convert(
        "m\nw[0..99] = 0\\\n".to_owned() + &" 7 8 9".repeat(33) + "\nx 0..99\nw[x]\n",
        &["--dump-bytecode"],
    )
    .output();
    assert!(listing.contains("gather.i32") && !listing.contains("fail if"), "{listing}");
}

#[test]
fn floor_ceil_mod_and_count() {
    same("x -3 -1 1 3 / 5 + floor(x/2) / 5 + ceil(x/2)", "x 3 4 5 6 / x / x + 1");
    same("x -4 -3 4 / mod(x, 3) / 5 + mod(x, -3)", "x 2 0 1 / x / x == 0 ? 5 : x + 2");
    same("x[1..2] 0 7 / count(x[1..2], 3 * i for i in 0..2) + count()", "a 0 1 / b 0 1 / a + b + 2");
    same("x[1..2] 0 7 / minimize(count(x[1..2]))", "a 0 1 / b 0 1 / a / b");
    same("count 0 1 / floor 0 1 / count(count) + floor", "a 0 1 / b 0 1 / a + b");
    convert("m\nx 0 1\nmod(1, x)\n", &[]).refused(&["division by zero in `mod` when x = 0"]);
    let library = "function count(a) { floor = 2; return floor * a }";
    let folder = Folder::new().with("libcp.awk", library).with("m.cp", "m\nx 0 3\ncount(x)\n");
    assert_eq!(folder.cp2wcsp(&["m.cp"]).output(), convert("m\nx 0 6\nx\n", &[]).output());
}

#[test]
fn a_guard_skips_what_it_does_not_need() {
    same(
        "w[1..3] 0 1 / hard(!w[d] || d > 1 && w[d-1] || d < 3 && w[d+1]) for d in 1..3",
        "a 0 1 / b 0 1 / c 0 1 / hard(!a || b) / hard(!b || a || c) / hard(!c || b)",
    );
    same("x 0..3 / hard(implies(x != 0, 6/x <= 3))", "x 0..3 / hard(x != 1)");
    for guarded in [
        "i > 1 ? x[i - 1] : 0",
        "i == 1 ? 0 : max(x[1..i-1])",
        "all(i > 1, x[i - 1])",
        "!implies(i != 1 && 1, !x[1/(i - 1)])",
    ] {
        same(&format!("x[1] 0 1 / 1 * ({guarded}) for i in 1..2"), "a 0 1 / 0 / a");
    }
    same("x[1..2] 0 1 / minimize(sum(i > 1 ? x[i - 1] : 0 for i in 1..2))", "a 0 1 / b 0 1 / 0 / a");
    // A defined variable is in the scope even where it is skipped.
    same("x[1..2] 0 1 / 1 * (0 && x[1] + x[3] || x[2])", "a 0 1 / b 0 1 / 0 * a + b");
    convert("m\nx[1..2] 0 1\nx[1] && x[3]\n", &[]).refused(&["undefined variable `x[3]`"]);
    convert("m\nx[1..2] 0 1\n0 && y[1]\n", &[]).refused(&["undefined array `y`"]);
}

#[test]
fn a_variable_chooses_an_element() {
    let long = "a 0 1 / b 0 2 / c 0 3 / y 1 3";
    let short = "x[i] 0 i for i in 1..3 / y 1 3";
    same(&format!("{short} / x[y]"), &format!("{long} / y == 1 ? a : c"));
    same(&format!("{short} / y < 3 ? x[y + 1] : 7"), &format!("{long} / y < 3 ? b : 7"));
    same(
        &format!("{short} / x[max(x[i], 1)] for i in 2..3"),
        &format!("{long} / b == 0 ? a : b / c == 0 ? a : c"),
    );
    same(&format!("{short} / minimize(0.5*x[y])"), &format!("precision(1) / {long} / (y == 1 ? a : c)/2"));
    same(
        "g[1, 2] 1 / g[1..2, 1..2] 0 1 / y 1 2 / g[y, y] / g[1, y]",
        "a 0 1 / c 0 1 / d 0 1 / y 1 2 / y == 1 ? a : d / y == 1 ? a : 1",
    );
    same("s[5] 0 1 / s[5000] 0 1 / y 5 5000 / s[y]", "a 0 1 / b 0 1 / y 5 5000 / y == 5 ? a : b");

    let refused = |model: &str, words| convert(lines(model), &[]).refused(&[words]);
    refused(&format!("{short} / x[y + 1]"), "4:1: error: `x[4]` is not a defined variable when y = 3");
    refused("x[1] 0 1 / y 1 2 / x[y] / x[2] 0 1", "`x[2]` is not a defined variable when y = 2");
    refused(&format!("{short} / x[y, y]"), "takes 1 subscript");
    refused(&format!("{short} / x[y] x[1] 0"), "`y` is a variable, but this must be fixed");

    let folder = Folder::new().with("m.cp", lines(&format!("{short} / x[y]")));
    let explained = folder.solution2cp(&["m.cp", "--explain"], "x[1] 0\nx[2] 2\nx[3] 3\ny 3\n").output();
    assert!(explained.contains("x[y] costs 3"), "{explained}");
}

#[test]
fn elements_of_one_shape_keep_their_own_meaning() {
    same("q[1] 1 / q[2] 5 / a 1 / b 2 / x 0 1 / x * q[a] / x * q[b]", "x 0 1 / x * 1 / x * 5");
    same(
        "w[1..2] = 1 5 / a 1 / b 2 / x 0 1 / x * w[a] / x * w[b] / x * w[1] / x * w[2]",
        "x 0 1 / x / x * 5 / x / x * 5",
    );
}

#[test]
fn a_library_replaces_the_new_functions_and_computes_data() {
    let library = "function sum(a, b) { return 10 * a + b }\nfunction minimize(a) { return a + 1 }\nfunction twice(a) { return 2 * a }";
    let folder = Folder::new()
        .with("libcp.awk", library)
        .with("m.cp", "m\nx 0..twice(1)\nminimize(sum(i * x for i in 1..2))\n");
    assert_eq!(folder.cp2wcsp(&["m.cp"]).output(), convert("m\nx 0 1 2\n12 * x + 1\n", &[]).output());
    let folder = folder
        .with("libcp.awk", "function f(a) { return w[a] }")
        .with("m.cp", "m\nw[0..1] = 1 2\nx 0 1\nf(x)\n");
    folder.cp2wcsp(&["m.cp"]).refused(&["`w` is a variable of the model"]);
}

#[test]
fn defines_replace_constants_and_numbers() {
    let model = "m\nn 2\nrate = 1\nx 1..n\nrate * x\n";
    assert_eq!(
        convert(model, &["-D", "n=3", "--define", "rate=2"]).output(),
        convert("m\nx 1 2 3\n2 * x\n", &[]).output()
    );
    convert(model, &["-Dx=1"]).refused(&["cannot define `x`"]);
    convert(model, &["-Dn=2.5"]).refused(&["<stdin>:2:1: error: ", "whole number"]);
    assert_eq!(convert(model, &["-Dn"]).status, Some(2));
}

#[test]
fn a_huge_expansion_is_refused_at_its_line() {
    for line in [
        "y 1..1e12",
        "q[1..1e6, 1..1e6] 0 1",
        "q[1..1e5] 1..1e5",
        "hard(x != i) for i in 1..1e5, j in 1..1e5",
        "sum(x for i in 1..1e5) for j in 1..1e5",
        "k = sum(1 for i in 1..1e5, j in 1..1e5)",
        "d[i] = 1 for i in 0..1e15 by 1e15",
    ] {
        convert(format!("m\nx 0 1\n{line}\n"), &[]).refused(&[
            "<stdin>:3:",
            "expands to more than 100000000",
            "--max-expansion",
        ]);
    }
    let model = "m\nq[1..50] 0 1\nq[i] for i in 1..50\n";
    convert(model, &["--max-expansion", "49"]).refused(&["more than 49 variables"]);
    convert(model, &["--max-expansion", "100"]).output();
}

#[test]
fn decimal_costs_are_exact_in_both_formats() {
    let model = "m 12.5\nprecision(2)\nx[1..2] 0 1\nx[1] / 3\nx[1..2] 0.1\n0 1 1.15\n1 1 -0.5\nx[1..2] -1 salldiff var 0.5\n";
    let wcsp = "m 2 2 3 1250\n2 2\n1 0 0 1\n1 33\n2 0 1 10 2\n0 1 115\n1 1 1250\n2 0 1 -1 salldiff var 50\n";
    assert_eq!(convert(model, &[]).output(), wcsp);
    assert_eq!(convert(model, &["--ub", "12.50"]).output(), wcsp);
    let cfn = convert(model, &["--format", "cfn"]).output();
    for part in [
        "\"<12.50\"",
        "\"x.1\":[",
        "\"defaultcost\":0.00,",
        "\n1,0.33]",
        "\n0,1,1.15,\n1,1,12.50]",
        "\"cost\":0.50}",
    ] {
        assert!(cfn.contains(part), "no {part} in {cfn}");
    }
    let fine = convert("m\nprecision(9)\nx 0..99\ny 0..99\nx * y / 1e9\n", &["--format", "cfn"]).output();
    assert!(fine.contains("\n99,99,0.000009801]"), "{fine}");
}

#[test]
fn each_term_of_an_objective_is_a_shifted_function() {
    same("x 1 2 / y 0 1 / minimize(x - 3 * (y + 1) + x * y)", "x 1 2 / y 0 1 / x / 3 - 3 * y / 0 / x * y");
    same("x[1..2] 0 1 / maximize(i * x[i]) for i in 1..2", "a 0 1 / b 0 1 / 1 - a / 2 - 2 * b");
    for product in ["2*3*S", "2*S*3", "2*(3*S)", "12/2*S", "-6*-S"] {
        let objective = product.replace('S', "sum(x[1..2])");
        same(&format!("x[1..2] 0 1 / minimize({objective})"), "a 0 1 / b 0 1 / 6 * a / 6 * b");
    }
    same("x 1 2 / maximize(0.29 * 100 * x)", "x 1 2 / 58 - 29 * x");
}

#[test]
fn solutions_have_subscripts_decimals_and_the_objective() {
    let model = "m\nprecision(1)\nn 2\nc[1, 1..n] 1..3\nsoft(0.5, c[1, i] > i) for i in 1..n\nmaximize(c[1, 1] - c[1, 2] / 2)\n";
    let folder = Folder::new().with("m.cp", model);
    let printed = "m\n# cost 2.5\n# objective 0.5\nn 2\nc[1,1] 2\nc[1,2] 2\n";
    for input in [
        "c[1, 1] = 2, c[1,2] = 2",
        printed,
        "New solution: 25 (0)\n 1 1\n",
        "New solution: 2.5 (0)\n c.1.1=v2 c.1.2=v2\n",
    ] {
        assert_eq!(folder.solution2cp(&["m.cp"], input).output(), printed, "{input}");
    }
    let explained = folder.solution2cp(&["m.cp", "--explain"], printed).output();
    assert!(
        explained.contains("for i in 1..n (i = 2) costs 0.5\n")
            && explained.ends_with("/ 2) costs 2.0\n# total 2.5\n"),
        "{explained}"
    );
    let object = folder.solution2cp(&["m.cp", "--explain", "--json"], printed).json();
    assert_eq!([&object["objective"], &object["constraints"][0]["indexes"]], [&json!(0.5), &json!({"i": 2})]);
    // The printed solution, given before the model, pins every variable.
    let pinned = folder.with("m.sol", printed).cp2wcsp(&["m.sol", "m.cp", "--strict"]).output();
    assert!(pinned.starts_with("m 0 1 4 "), "{pinned}");
}

#[test]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn both_solvers_find_the_objective_of_decimal_models() {
    for mut rng in (0..cases(40)).map(Rng::with_seed) {
        let (places, sign) = (rng.u32(1..4), if rng.bool() { 1 } else { -1 });
        let units: Vec<_> = (0..18).map(|_| rng.i64(-2000..2000)).collect();
        let (fine, decimal) = (rng.i64(0..900), |units: i64| {
            format!("{:.1$}", units as f64 / 10_f64.powi(places as i32), places as usize)
        });
        let model = format!(
            "m\nprecision({places})\nq[0..3] 0..2\na[0..2, 0..2] = {}\nb[0..2, 0..2] = {}\nhard(q[0] != q[3])\n\
             soft({}, sum(q[0..3]) == 3)\n{}(sum(a[q[i], q[i + 1]] for i in 0..2) - 2 * b[q[0], q[2]])\n",
            joined(9, " ", |at| decimal(units[at])),
            joined(9, " ", |at| decimal(units[9 + at])),
            decimal(fine),
            if sign > 0 { "minimize" } else { "maximize" },
        );
        let objective = |q: [usize; 4]| {
            let own =
                (0..3).map(|i| units[3 * q[i] + q[i + 1]]).sum::<i64>() - 2 * units[9 + 3 * q[0] + q[2]];
            own + if q.iter().sum::<usize>() == 3 { 0 } else { sign * fine }
        };
        let allowed =
            (0..81).map(|number| [27, 9, 3, 1].map(|run| number / run % 3)).filter(|q| q[0] != q[3]);
        let best = format!(
            "# objective {}\n",
            decimal(allowed.map(objective).min_by_key(|value| sign * value).unwrap())
        );
        let (folder, flag) = (Folder::new().with("m.cp", &model), if rng.bool() { "-d" } else { "-q" });
        for (solver, file) in
            Solver::BOTH.into_iter().flat_map(|solver| [(solver, "m.wcsp"), (solver, "m.cfn")])
        {
            folder.cp2wcsp(&["m.cp", flag, "-o", file]).output();
            let log = solver.solve(&folder, file, &[]);
            let printed = folder.solution2cp(&["m.cp", "--explain"], &log).output();
            assert!(printed.contains(&best), "{solver:?} on {file}: {printed} is not {best} for\n{model}");
        }
    }
}

#[test]
#[ignore = "needs toulbar2"]
fn the_examples_are_solved() {
    for (files, flags, expected) in [
        ("queens.cp", "-D n=30", "# cost 0\nn 30\n"),
        ("sudoku.cp", "", "# cost 0\n"),
        ("knapsack.cp", "", "# objective 100\n"),
        ("shifts.cp", "", "# objective 17.9\n"),
        ("roster.cp", "--data wish=wishes.csv", "# objective 24\n"),
        ("offices.cp assignment.cp", "", "# objective 250\n"),
    ] {
        let (examples, model) = (project().join("examples"), format!("-d {flags} {files}"));
        let script = format!(
            "out=$PWD/m.wcsp; cd '{}'; cp2wcsp --strict {model} -o $out; toulbar2 $out -s | solution2cp {model} - --explain",
            examples.display()
        );
        let printed = Folder::new().shell(&script).output();
        assert!(printed.contains(expected), "{printed}");
    }
}
