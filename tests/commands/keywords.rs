//! Keyword functions, against their definitions and the real solvers.

use cp2wcsp::{Model, Options, Source};
use fastrand::Rng;

use super::solvers::{FAILED, Solver, optimum};
use crate::oracle::keywords::{KINDS, KeywordFunction, KeywordGenerator, OLD_KINDS};
use crate::support::{Folder, convert, joined, model};

const KNAPSACK: usize = 7;

pub struct RandomModel {
    pub text: String,
    first: i64,
    /// The indexes of every assignment, and its cost unless it is forbidden.
    assignments: Vec<(Vec<i64>, Option<u64>)>,
}

/// A function of `kind`, perhaps another that the old solver has, and a cost for each value of each variable.
pub fn random_model(rng: &mut Rng, kind: usize) -> RandomModel {
    // The old solver's knapsack is for Booleans only.
    let (variables, size) = (rng.usize(2..=5), if kind == KNAPSACK { 2 } else { rng.i64(2..=4) });
    let first = rng.i64(-1..3);
    let kinds: Vec<_> = [kind, rng.usize(..2 * KNAPSACK)].into_iter().enumerate().collect();
    let mut generator = KeywordGenerator { rng, variables, size, first };
    let wanted = kinds.into_iter().filter(|&(rank, kind)| rank == 0 || kind < KNAPSACK);
    let functions: Vec<_> = wanted.map(|(_, kind)| generator.function(kind)).collect();
    let weights: Vec<_> = (0..variables).map(|_| (rng.i64(0..4), rng.i64(0..size))).collect();

    let values = joined(size as usize, " ", |index| (first + index as i64).to_string());
    let mut text = format!("m\n{}\n", joined(variables, "\n", |variable| format!("x{variable} {values}")));
    for KeywordFunction { scope, text: keyword, .. } in &functions {
        text += &format!("{} -1 {keyword}\n", joined(scope.len(), " ", |at| format!("x{}", scope[at])));
    }
    for (variable, (weight, best)) in weights.iter().enumerate() {
        text += &format!("{weight} * abs(x{variable} - ({}))\n", first + best);
    }
    let assignment = |number: i64| {
        let indexes: Vec<_> =
            (0..variables as u32).map(|variable| number / size.pow(variable) % size).collect();
        let of_function = |function: &KeywordFunction| {
            (function.cost)(&function.scope.iter().map(|&variable| indexes[variable]).collect::<Vec<_>>())
        };
        let unary =
            weights.iter().zip(&indexes).map(|((weight, best), index)| Some(weight * (index - best).abs()));
        let total: Option<i64> = functions.iter().map(of_function).chain(unary).sum();
        (indexes, total.map(i64::unsigned_abs))
    };
    RandomModel { text, first, assignments: (0..size.pow(variables as u32)).map(assignment).collect() }
}

#[test]
fn explain_and_the_computed_bound_agree_with_the_definitions() {
    for seed in 0..600 {
        let random = random_model(&mut Rng::with_seed(seed), seed as usize % KINDS);
        let model = Model::read([Source::new("m", &*random.text).unwrap()], Options::default()).unwrap();
        let ub = model.tabulate().unwrap_or_else(|error| panic!("{error}")).statistics().ub;
        for (indexes, expected) in random.assignments {
            let values = joined(indexes.len(), "\n", |at| format!("x{at} {}", random.first + indexes[at]));
            let solution = &model.read_solutions(Source::new("s", &*values).unwrap()).unwrap()[0];
            let explanation = model.explain(solution).unwrap();
            assert_eq!(
                (!explanation.is_forbidden()).then_some(explanation.total),
                expected,
                "{}{values}",
                random.text
            );
            assert!(expected < Some(ub), "{}{values}", random.text);
        }
    }
}

#[test]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn both_solvers_find_the_optimum_in_every_way() {
    let mut wrong = Vec::new();
    for seed in 0..crate::support::cases(120) {
        let kind = seed as usize % KINDS;
        let random = random_model(&mut Rng::with_seed(seed), kind);
        let expected = random.assignments.iter().filter_map(|assignment| assignment.1).min();
        let folder = Folder::new().with("m.cp", &random.text);
        for file in ["m.wcsp", "m.cfn"] {
            folder.cp2wcsp(&["m.cp", "-o", file]).output();
            for solver in Solver::BOTH.into_iter().filter(|&solver| solver == Solver::New || kind < OLD_KINDS)
            {
                for method in solver.methods() {
                    let log = solver.solve(&folder, file, method);
                    let explained = || folder.solution2cp(&["m.cp", "--explain", "--json"], &log);
                    if log.starts_with(FAILED)
                        || optimum(&log) != expected
                        || expected.is_some() && explained().status != Some(0)
                    {
                        let outcome =
                            log.lines().find(|line| line.starts_with("Optimum") || line.starts_with(FAILED));
                        wrong.push(format!(
                            "{solver:?} {method:?} on {file}, expected {expected:?}: {outcome:?} of {:?}",
                            random.text
                        ));
                    }
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_bound_is_the_scripts_unless_that_is_too_small() {
    let chain = "1 0 1 5 5 0 0 1 1 0 2 2 0 3 3 0 4 4 0 5";
    let any_three = "4 1 0 1 3 6 0 0 1 0 1 1 1 0 2 1 1 2 2 0 3 2 1 3";
    for (keyword, ub) in [
        ("sgcc dec 1 2 0 4 4 1 4 4".to_owned(), 7),
        ("sgcc dec 1 2 0 3 4 1 3 4".to_owned(), 5),
        ("sgcc wdec 9 1 0 1 1 3 5".to_owned(), 6),
        (format!("sregular edit 1 6 {chain}"), 6),
        (format!("sregular edit 1 {any_three}"), 3),
    ] {
        assert_eq!(
            convert(model(2, 2, &format!("x0 x1 -1 {keyword}")), &["--stats=json"]).stats()["ub"],
            ub,
            "{keyword}"
        );
    }
}

#[test]
fn cfn_has_no_cost_above_the_bound() {
    let text = "m 100\nx 0 1\ny 0 1\nsoft(5e18, x == y)\nx + 99\nx 0\n1 101\nx y -1 disj 1 1 101\n";
    let cfn = convert(text, &["--format", "cfn"]).json();
    let functions = &cfn["functions"];
    assert_eq!(functions["f0"]["defaultcost"], 100);
    assert_eq!(
        [&functions["f1"]["costs"][1], &functions["f2"]["costs"][1], &functions["f3"]["params"][2]],
        [100; 3]
    );
}

#[test]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn large_costs_and_parameters_keep_their_meaning() {
    for (constraints, expected) in [
        ("soft(5e18, x == y)\nsoft(5e18, x == y)\nsoft(5, x != y)", 5),
        ("x y -1 disj 1 1 9000000000000000000\nx y -1 disj 1 1 9000000000000000000\nsoft(5, x == y)", 5),
        ("x y -1 >= 1 3000000000\nhard(x == 0 && y == 1)", 2),
        ("x y -1 wsum hard -1 == 2\n7 * x + 80 * y", 87),
    ] {
        let folder = Folder::new().with("m.cp", format!("m 100\nx 0 1\ny 0 1\n{constraints}\n"));
        for file in
            ["m.wcsp", "m.cfn"].into_iter().filter(|&file| file == "m.wcsp" || !constraints.contains("wsum"))
        {
            folder.cp2wcsp(&["m.cp", "-o", file]).output();
            for solver in Solver::BOTH {
                assert_eq!(
                    optimum(&solver.solve(&folder, file, &[])),
                    Some(expected),
                    "{solver:?} {file} {constraints}"
                );
            }
        }
    }
}

#[test]
fn a_wide_table_on_a_domain_that_the_solver_refuses() {
    let with_values = |count| {
        format!(
            "{}big {}\nhard(x0 + x1 + x2 + big)\n",
            model(3, 2, ""),
            joined(count, " ", |value| value.to_string())
        )
    };
    assert!(convert(with_values(32_768), &[]).stderr.contains("4 variables with a domain of 32768 values"));
    assert_eq!(convert(with_values(32_767), &[]).stderr, "");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs toulbar2 and pytoulbar2"]
fn a_computed_bound_has_room_for_a_keyword_that_is_passed_through() {
    for (keyword, optimum) in
        [("wsum lin 3 == 9", 15), ("wsum quad 7 >= 30", 4732), ("wamong lin 5 1 7 2 2", 10)]
    {
        let classic = format!("a 0 1 2 / b 0 1 2 / a b -1 {keyword}");
        for flags in [&[][..], &["--decompose=none"], &["--solver", "toulbar2"]] {
            super::solvers::proves(&classic, flags, Some(optimum));
        }
        let folder = Folder::new().with("m.cp", crate::support::lines(&classic.replace("0 1 2", "0..2")));
        folder.cp2wcsp(&["m.cp", "--strict", "-o", "m.wcsp"]).output();
        assert_eq!(super::solvers::optimum(&Solver::New.solve(&folder, "m.wcsp", &[])), Some(optimum as u64));
    }
}

#[test]
#[ignore = "needs pytoulbar2"]
fn the_solver_reads_a_linear_constraint_in_cfn() {
    let model = "x[1..3] 0..100 / hard(3 * x[1] + 5 * x[2] + 2 * x[3] <= 90) / 100 - x[1] / 100 - x[3]";
    let folder = Folder::new().with("m.cp", crate::support::lines(model));
    folder.cp2wcsp(&["m.cp", "--decompose=native", "-o", "m.cfn"]).output();
    assert!(folder.read("m.cfn").contains("knapsackv"));
    assert_eq!(optimum(&Solver::New.solve(&folder, "m.cfn", &[])), Some(155));
}
