//! `--decompose`, as users meet it. `tests/optimisations` checks its contract on every assignment.

use fastrand::Rng;

use super::solvers::{Solver, optimum};
use crate::oracle::conditions::model_with_condition;
use crate::oracle::network::PlainNetwork;
use crate::oracle::shapes::wide_model;
use crate::oracle::structures::structured_model;
use crate::support::{Folder, PAIR, PAIR_WCSP, cases, convert, joined, lines, model};

fn sum(count: usize) -> String {
    joined(count, " + ", |variable| format!("x{variable}"))
}

fn decomposed(model: &str) -> PlainNetwork {
    PlainNetwork::read(&convert(model, &["-d"]).output())
}

#[test]
fn small_formulas_stay_whole_and_those_on_the_same_variables_merge() {
    assert_eq!(convert(PAIR, &["-d"]).output(), PAIR_WCSP);
    let twice = format!("{PAIR}soft(2, y == 2 || x == 2)\n");
    assert_eq!(convert(twice, &["-d"]).output(), "pair 2 2 1 8\n2 2\n2 0 1 5 2\n0 0 7\n0 1 0\n");
}

#[test]
fn queens_become_one_table_for_each_pair() {
    let lines = ["", "+", "-"].map(|sign| {
        let argument = |row| if sign.is_empty() { format!("x{row}") } else { format!("x{row} {sign} {row}") };
        format!("hard(alldiff({}))", joined(30, ", ", argument))
    });
    let network = decomposed(&model(30, 30, &lines.join("\n")));
    assert_eq!((network.sizes.len(), network.functions.len()), (30, 435));
}

#[test]
fn a_count_keeps_only_the_states_that_matter() {
    let network = decomposed(&model(300, 2, &format!("soft(9, {} >= 3)", sum(300))));
    assert_eq!(network.sizes[300..].iter().max(), Some(&4));
    let parity = decomposed(&model(
        60,
        2,
        &format!("hard(({}) % 2 == 1)", joined(60, "+", |x| format!("{}*x{x}", 1_000_003 * x * x + 1))),
    ));
    assert_eq!(parity.sizes.iter().max(), Some(&2));
}

#[test]
fn a_clause_stays_one_row_and_a_sum_of_costs_needs_no_auxiliary() {
    let clause = joined(50, " || ", |variable| format!("x{variable}"));
    assert_eq!(convert(model(50, 2, &format!("hard({clause})")), &["-d"]).output().lines().count(), 4);
    let distances = joined(49, " + ", |x| format!("0.29 * 100 * abs(x{x} - x{})", x + 1));
    let network = decomposed(&model(50, 5, &format!("3 * ({distances})")));
    assert_eq!((network.sizes.len(), network.functions.len()), (50, 49));
}

#[test]
fn native_uses_the_solvers_own_constraints() {
    let text = model(
        9,
        9,
        &format!("hard(alldiff({}))\nhard(x0 + x1 + 2 * x2 + x3 <= 12)", sum(9).replace(" +", ",")),
    );
    let native = convert(&text, &["--decompose=native"]).output();
    assert!(native.contains(" -1 alldiff 0 0\n") && native.contains(" -1 knapsackv -12 "), "{native}");
    let cfn = convert(&text, &["--decompose=native", "--format", "cfn"]);
    assert_eq!(cfn.json()["functions"]["f0"]["type"], "alldiff");
    assert!(!convert(&text, &["-d"]).output().contains("-1"));
    assert_eq!(convert(PAIR, &["--decompose=some"]).status, Some(2));
}

#[test]
fn limits_on_counts_become_gcc_if_they_need_no_lower_bounds() {
    let keywords = |limit: &str, teams: &str| {
        let text =
            format!("m\nx[1..12] 1..4\nhard(count(x[p] == t for p in 1..12) {limit}) for t in {teams}\n");
        let wcsp = convert(&text, &["--decompose=native"]).output();
        wcsp.lines().filter_map(|line| Some(line.split_once(" -1 gcc ")?.1.to_owned())).collect::<Vec<_>>()
    };
    assert_eq!(keywords("<= 4", "1..4"), ["4 0 0 4 1 0 4 2 0 4 3 0 4 0"]);
    assert_eq!(keywords(">= 3", "1..4"), ["4 0 0 3 1 0 3 2 0 3 3 0 3 0"]);
    assert_eq!(keywords("== 1", "2..4"), ["4 0 0 9 1 0 1 2 0 1 3 0 1 0"]);
    for (limit, teams) in [(">= 2", "1..4"), ("== 3", "1..2"), ("<= 4", "1..1"), ("<= 2", "1..4")] {
        assert!(keywords(limit, teams).is_empty(), "{limit} for {teams}");
    }
}

#[test]
fn an_error_is_shown_with_its_tuple_however_wide_the_formula() {
    let text = model(60, 2, &format!("hard(100 / ({} - 59) < 0)", sum(60)));
    convert(text, &["-d"]).refused(&["<stdin>:62:10: error: division by zero when x0 = 0, x1 = 1, x2 = 1"]);
    let guarded = joined(40, " && ", |x| format!("x{x} != 0 && x{} / x{x} < 3", x + 1));
    assert_eq!(decomposed(&model(41, 6, &format!("hard({guarded})"))).sizes.len(), 41);
}

#[test]
fn what_cannot_be_split_is_blamed() {
    let weighted =
        joined(40, " + ", |x| format!("{} * x{x}", 3_u64.pow(x as u32 % 20) * 7 + x as u64 * 1_000_003));
    let text = model(40, 3, &format!("5 + soft(1, {weighted} < 24000000000)"));
    convert(&text, &["-d", "--max-rows", "1000"]).refused(&[
        "<stdin>:42:13: error: ",
        "cannot be split: this part of it needs a variable of",
        "--decompose=native",
    ]);
    assert!(convert(&text, &["--decompose=native"]).output().contains("knapsackv"));
}

#[test]
fn a_refusal_suggests_the_flag_only_if_it_helps() {
    convert(model(60, 2, &format!("hard({} <= 30)", sum(60))), &[]).refused(&["help: give --decompose, "]);
    let narrow = convert(model(2, 50, "x0 * x1"), &["--max-rows", "10"]);
    assert!(narrow.status == Some(1) && !narrow.stderr.contains("--decompose"), "{}", narrow.stderr);
}

#[test]
fn a_merged_function_names_all_its_lines() {
    let run = convert(lines("x 1..3 / y 1..3 / soft(2, x < y) / hard(x > y) / hard(x == y)"), &["-d"]);
    assert!(
        run.stderr.starts_with(
            "<stdin>:5:1: warning: this constraint forbids every tuple together with line 4 and line 6"
        ),
        "{}",
        run.stderr
    );
}

#[test]
fn no_keyword_is_on_a_domain_beyond_16_bits() {
    let model = |top: u32| lines(&format!("x 0..{top} / a 0 1 / b 0 1 / c 0 1 / hard(x+a+b+c >= {top})"));
    assert!(convert(model(32766), &["--decompose=native"]).output().contains("knapsackv"));
    assert!(!convert(model(32768), &["--decompose=native"]).output().contains("knapsackv"));
    let written = convert(lines("x 0..32768 / a 0 1 / x a -1 knapsackv 1 2 x 5 1 a 1 1"), &[]);
    written.refused(&["32767", "--format cpsat"]);
}

#[test]
fn a_huge_maximum_is_linear_or_refused() {
    let text = lines("x[1..1000] 0..1000 / minimize(max(x[1..1000]))");
    assert!(
        convert(&text, &["--decompose=native", "--stats=json"]).stats()["bytes"].as_u64() < Some(100_000_000)
    );
    convert(&text, &["-d"]).refused(&["cannot be split", "--decompose=native"]);
}

#[test]
fn a_variable_that_is_left_free_is_computed() {
    let text =
        lines("t[1..9] 0 1 / z 0..45 / hard(z == sum(i * t[i] for i in 1..9)) / hard(t[9]) / minimize(z)");
    let stats = convert(&text, &["--optimum-only", "--stats=json"]).stats();
    assert_eq!((&stats["rules"]["defined variables"], &stats["auxiliaries"]), (&1.into(), &0.into()));
    let answer = Folder::new()
        .with("m.cp", text)
        .solution2cp(&["m.cp", "--optimum-only", "--json"], "0 1 0 0 0 0 0 0 1 40\n");
    assert_eq!((&answer.json()["values"]["z"], &answer.json()["objective"]), (&11.into(), &11.into()));
}

#[test]
fn another_bound_on_each_load_does_not_hide_their_total() {
    let load = "sum((2 + i % 3) * (x[i] == b) for i in 1..30)";
    let model =
        format!("x[1..30] 1..6 / hard({load} >= 10) for b in 1..6 / minimize(max({load} for b in 1..6))");
    let flat = convert(lines(&model), &["--decompose=native", "--optimum-only", "--dump-flat"]).output();
    let (_, after) = flat.split_once("after presolve, totals").unwrap();
    assert!(after.contains("cost aux@1{-1, -1"), "{after}");
}

#[test]
fn a_formula_that_cannot_be_encoded_leaves_the_others_their_rules() {
    let clique = "x[1..5] 1..5 / hard(x[i] != x[j]) for i in 1..5, j in i+1..5";
    // Its values are too large for lp, so it becomes a table.
    let large = "y[1..3] 0..20 / hard(max(y[1] * 10^7, y[2] * 10^7 + 1) > y[3] * 10^7 + 5)";
    let stats = convert(lines(&format!("{clique} / {large}")), &["--format=lp", "--stats=json"]).stats();
    assert_eq!((&stats["rules"]["cliques"], &stats["tuples_evaluated"]), (&1.into(), &9261.into()));
}

/// On one variable for each row, the chain of the last sum would need tables that are too large. On the Booleans it does not.
#[test]
fn a_rule_is_given_up_if_its_form_cannot_be_encoded() {
    let stats = |modulus: u32| {
        let sum = format!("sum((i * i * g + i) % {modulus} * x[g, i] for g in 1..4, i in 1..400)");
        let model = format!(
            "x[1..4, 1..400] 0 1 / hard(sum(x[g, 1..400]) == 1) for g in 1..4 / hard({sum} == {modulus})"
        );
        convert(lines(&model), &["-d", "--stats=json"]).stats()
    };
    assert_eq!((&stats(99)["rules"]["groups"], stats(1499)["rules"].get("groups")), (&4.into(), None));
}

#[test]
fn statistics_count_a_shared_sum_for_each_of_its_lines() {
    let text = lines("x[1..400] 0 1 / hard(sum(x[1..400]) <= 9) / soft(3, sum(x[1..400]) >= 4)");
    let stats = convert(text, &["-d", "--stats=json"]).stats();
    let costliest = stats["costliest"].as_array().unwrap();
    assert!(
        costliest.len() == 2 && costliest.iter().all(|it| it["functions"].as_u64() > Some(100)),
        "{stats}"
    );
    let evaluated =
        stats["tuples_per_second"].as_f64().unwrap() * stats["seconds"]["total"].as_f64().unwrap();
    assert_eq!(evaluated.round(), stats["tuples_evaluated"].as_f64().unwrap());
}

#[test]
fn statistics_and_bytecode_show_the_pieces() {
    let text = model(12, 2, &format!("hard({} == 4)\nx0 + x5 + x7 + x8 + x9 + x10 + x11", sum(12)));
    let (stats, network) = (convert(&text, &["-d", "--stats=json"]).stats(), decomposed(&text));
    assert_eq!(
        (&stats["variables"], &stats["auxiliaries"]),
        (&12.into(), &(network.sizes.len() - 12).into())
    );
    let of_line =
        |line: u64| stats["costliest"].as_array().unwrap().iter().find(|it| it["line"] == line).unwrap();
    assert_eq!((&of_line(15)["functions"], &of_line(15)["rows"]), (&7.into(), &7.into()));
    assert_eq!(of_line(14)["functions"], network.functions.len() - 7);
    let listing = convert(&text, &["-d", "--dump-bytecode"]).output();
    assert!(
        listing.contains("piece on (x0, x1, aux@1)\n  a table of 4 rows")
            && listing.contains("piece on (x5)"),
        "{listing}"
    );
}

#[test]
fn solutions_hide_the_auxiliaries() {
    let text = model(10, 2, &format!("soft(7, {} == 4)", sum(10)));
    let auxiliaries = " 0".repeat(decomposed(&text).sizes.len() - 10);
    let (folder, values) = (Folder::new().with("m.cp", text), format!(" 1 1 0 0 0 0 0 0 0 0{auxiliaries}\n"));
    let explained = folder.solution2cp(&["m.cp", "-d", "--explain"], &values).output();
    assert!(explained.contains("x9 0\n# m.cp:12: soft(7, ") && !explained.contains("aux"), "{explained}");
    // Without the flag, only the solver's cost can show that the model is the right one.
    assert_eq!(
        folder.solution2cp(&["m.cp", "--explain"], &format!("New solution: 7 (0)\n{values}")).output(),
        explained
    );
    folder.solution2cp(&["m.cp"], &values).refused(&["if it was converted with --decompose"]);
}

#[test]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn both_solvers_find_the_optimum_and_the_count() {
    let (mut with_auxiliaries, mut with_gcc) = (0, 0);
    for mut rng in (0..cases(160)).map(Rng::with_seed) {
        let plain = match rng.u8(..5) {
            0 => model_with_condition(&mut rng),
            1 | 2 => wide_model(&mut rng, 4000),
            _ => structured_model(&mut rng),
        };
        let Ok(totals) = plain.totals() else { continue };
        let allowed: Vec<_> =
            totals.into_iter().filter_map(|(_, total)| total).map(|total| total as u64).collect();
        let folder = Folder::new().with("m.cp", plain.text());
        for (solver, flag) in [(Solver::Old, "-d"), (Solver::New, "--decompose=native")] {
            let file = if rng.bool() { "m.wcsp" } else { "m.cfn" };
            let stats = folder.cp2wcsp(&["m.cp", flag, "--share", "--stats=json", "-o", file]).stats();
            with_auxiliaries += usize::from(stats["auxiliaries"] != 0);
            with_gcc += usize::from(folder.read(file).contains("gcc"));
            let (log, context) =
                (solver.solve(&folder, file, &[]), format!("{solver:?} on {file} of\n{}", plain.text()));
            assert_eq!(optimum(&log), allowed.iter().copied().min(), "{context}");
            if !allowed.is_empty() {
                folder.solution2cp(&["m.cp", flag, "--explain"], &log).output();
                let log =
                    solver.solve(&folder, file, &[if solver == Solver::Old { "-a" } else { "count=100000" }]);
                let count =
                    log.lines().find_map(|line| line.strip_prefix("Number of solutions")?.rsplit(' ').next());
                assert_eq!(count, Some(&*allowed.len().to_string()), "{context}");
            }

            folder.cp2wcsp(&["m.cp", flag, "--optimum-only", "-o", file]).output();
            let log = solver.solve(&folder, file, &[]);
            assert_eq!(optimum(&log), allowed.iter().copied().min(), "only the optimum, {context}");
            if !allowed.is_empty() {
                let answer = folder
                    .solution2cp(&["m.cp", flag, "--optimum-only", "--all", "--explain", "--json"], &log);
                assert_eq!(answer.status, Some(0), "{answer:?}, {context}");
            }
        }
    }
    assert!(with_auxiliaries > 25, "only {with_auxiliaries} had auxiliaries");
    assert!(with_gcc > 1, "only {with_gcc} had gcc");
}
