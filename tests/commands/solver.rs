//! The whole loop with the real toulbar2.

use fastrand::Rng;

use super::solvers::{Solver, optimum};
use crate::oracle::model::PlainModel;
use crate::oracle::plain::{cost, evaluate};
use crate::support::{Folder, joined, model, project, project_files, run};

const WAYS: [(&str, &[&str]); 5] = [
    ("m.wcsp", &[]),
    ("m.cfn", &[]),
    ("m.wcsp.xz", &["--share"]),
    ("m.cfn.gz", &["--share"]),
    ("m.wcsp.gz", &[]),
];

fn solve(folder: &Folder, arguments: &[&str]) -> String {
    run(&mut folder.command("toulbar2", arguments), "").output()
}

/// Solves `m.cp` from every kind of output, and has each solution explained.
fn check(folder: &Folder, expected: Option<u64>) {
    for (file, flags) in WAYS {
        folder.cp2wcsp(&[&["m.cp", "-o", file], flags].concat()).output();
        let log = solve(folder, &[file, "-s"]);
        assert_eq!(optimum(&log), expected, "{file} of\n{}", folder.read("m.cp"));
        if let Some(total) = expected {
            assert!(
                folder
                    .solution2cp(&["m.cp", "-", "--explain"], &log)
                    .output()
                    .ends_with(&format!("# total {total}\n"))
            );
        }
    }
}

fn brute_force(model: &PlainModel) -> Option<u64> {
    let assignments = model.domains.iter().fold(vec![Vec::new()], |shorter: Vec<Vec<f64>>, domain| {
        shorter
            .iter()
            .flat_map(|start| domain.iter().map(move |&value| [&start[..], &[value as f64]].concat()))
            .collect()
    });
    let total = |values: &Vec<f64>| {
        let costs = model
            .formulas
            .iter()
            .map(|formula| cost(evaluate(formula, values, model.ub.unwrap_or(-1) as f64)?));
        costs.map(|cost| u64::try_from(cost?).ok()).sum::<Option<u64>>()
    };
    assignments.iter().filter_map(total).min().filter(|&least| model.ub.is_none_or(|ub| least < ub as u64))
}

#[test]
#[ignore = "needs toulbar2"]
fn random_models_solve_to_their_optimum() {
    let mut solved = 0;
    for mut rng in (0..400).map(Rng::with_seed) {
        let mut model = PlainModel::random(&mut rng, 300, 3, false);
        // The same formulas on a second set of variables give --share something to do.
        let count = model.domains.len();
        if model.domains.iter().map(Vec::len).product::<usize>() < 100 {
            model.domains.extend_from_within(..);
            model.formulas.extend(
                model.formulas.clone().iter().map(|formula| formula.renamed(&|variable| variable + count)),
            );
        }
        let is_fit = |wcsp: String| {
            wcsp.split([' ', '\n']).all(|word| word.len() < 12) && !wcsp.starts_with("random 0")
        };
        if model.wcsp().ok().flatten().is_some_and(is_fit) {
            let expected = brute_force(&model);
            check(&Folder::new().with("m.cp", model.text()), expected);
            solved += usize::from(expected > Some(0));
        }
    }
    assert!(solved > 30, "only {solved} models cost anything");
}

#[test]
#[ignore = "needs toulbar2"]
fn the_examples_and_the_cases_that_the_script_gets_wrong() {
    for (name, expected) in [
        ("examples/queens", 0),
        ("examples/meetings", 3),
        ("examples/gears", 5),
        ("tests/ok/script_defined_by_default", 0),
        ("tests/ok/script_hard_keyword_above_ten_million", 0),
        ("tests/ok/script_keyword_values_to_indexes", 0),
        ("tests/ok/script_reuse_on_other_sizes", 0),
        ("tests/ok/script_shared_tables_the_solver_skips", 6),
    ] {
        let read =
            |extension| std::fs::read(project().join(name).with_extension(extension)).unwrap_or_default();
        check(&Folder::new().with("m.cp", read("cp")).with("libcp.awk", read("awk")), Some(expected));
    }
    assert_eq!(
        project_files("examples", "cp").len(),
        21,
        "solve the new example here, in `modelling` or in the docs"
    );
    let reused = "m\na 0 1\nb 0 1\nc 0 1\nd 0 1\ne 0 1\nshared(soft(7, a + b + c + d == 4))\nb c d e defined by 1\nhard(!e)\n";
    check(&Folder::new().with("m.cp", reused), Some(7));
}

#[test]
#[ignore = "needs pytoulbar2"]
fn the_new_solver_reads_bzip2_of_several_blocks() {
    let folder = Folder::new().with("m.cp", model(3, 60, "7 + abs(x0 * x1 - 3300) + x2"));
    folder.cp2wcsp(&["m.cp", "-o", "m.wcsp.bz2"]).output();
    assert_eq!(optimum(&Solver::New.solve(&folder, "m.wcsp.bz2", &[])), Some(11));
}

#[test]
#[ignore = "needs toulbar2"]
fn the_best_solution_from_every_kind_of_log() {
    let links = joined(11, "\n", |at| format!("(x{at} * {} + x{} * 5 + {at}) % 7", at + 2, at + 1));
    let folder = Folder::new().with("m.cp", model(12, 4, &format!("{links}\nhard(x0 != x5)\nx3 * x8")));
    folder.cp2wcsp(&["m.cp", "-o", "m.wcsp"]).output();
    let expected = optimum(&solve(&folder, &["m.wcsp"])).unwrap();
    for options in
        ["-B=1", "-B=2", "-B=3", "-B=1 -i", "-B=2 -i", "-v=2", "-v=7", "-vns", "-a=2 -div=1", "-v=-1"]
    {
        let arguments: Vec<_> = ["m.wcsp", "-s", "-e:"].into_iter().chain(options.split(' ')).collect();
        let best = folder.solution2cp(&["m.cp", "--explain"], &solve(&folder, &arguments)).output();
        assert!(best.ends_with(&format!("# total {expected}\n")), "{options}: {best}");
    }
}

#[test]
#[ignore = "needs toulbar2"]
fn all_solutions_from_the_log_and_from_the_solution_file() {
    let folder = Folder::new().with("m.cp", std::fs::read(project().join("examples/queens.cp")).unwrap());
    let both = [
        "queens\n# cost 0\nn 4\nq[1] 2\nq[2] 4\nq[3] 1\nq[4] 3\n",
        "queens\n# cost 0\nn 4\nq[1] 3\nq[2] 1\nq[3] 4\nq[4] 2\n",
    ];
    for (file, style) in [("m.wcsp", "1"), ("m.cfn", "1"), ("m.cfn", "2"), ("m.cfn", "3")] {
        folder.cp2wcsp(&["m.cp", "-o", file]).output();
        let log = solve(&folder, &[file, "-a", &format!("-s={style}"), "-w=sol", &format!("-w={style}")]);
        for input in [log, folder.read("sol")] {
            let printed = folder.solution2cp(&["m.cp", "--all"], &input).output();
            assert!(
                printed.len() == 2 * both[0].len() + 1
                    && both.iter().all(|solution| printed.contains(solution)),
                "{printed}"
            );
        }
    }
}
