//! The answers of the solvers of lp, cpsat and wcnf, back in the model's names.

use crate::support::{Folder, Run, lines};

const MODEL: &str = "day = {Mon, Tue, Wed} / x[-1..0] day / end 0 5 / y -3..3 / hard(x[-1] > x[0] && x[0] != Mon) / \
                     hard(end || y >= 0) / maximize(-0.5 * abs(y + 2) - 0.1 * end - (y == -2))";
const BEST: &str = "# objective -1.0\nx[-1] 3  # Wed\nx[0] 2  # Tue\n";

fn read(format: &str, answer: &str) -> Run {
    Folder::new().with("m.cp", lines(MODEL)).solution2cp(&["m.cp", "--format", format], answer)
}

#[test]
fn each_solver_has_its_own_form() {
    let expected = format!("{BEST}end 0\ny 0\n");
    for (format, answer) in [
        (
            "lp",
            "solution status: optimal solution found\nobjective value:  -1\nx(~1)  3 \t(obj:0)\nx(0) 2.000001 (obj:0)\naux@1 2 (obj:1)\n@one 1 (obj:0)\n",
        ),
        (
            "lp",
            "# Solution for model m\n# Objective value = -1.0e+00\nx(~1) 3\nx(0) 2\n@end -0\ny 1e-9\n@one 1\n",
        ),
        (
            "lp",
            "Optimal - objective value -1.00000000\n  0 R0000000 1 0\n  0 x(~1) 3 0\n**  1 x(0) 2 0\n  9 @one 1 0\n",
        ),
        ("lp", "c Problem:\ns mip 2 5 o -1\ni 1 1\nj 1 3\nj 2 2\nj 3 0\nj 4 0\nj 5 1\ne o f\n"),
        (
            "cpsat",
            "status: OPTIMAL\nsolution: [3, 2, 0, 0, 7]\nobjective_value: -1\nsolution_info: \"a solution: 9\"\n",
        ),
        ("wcnf", "o 99\nv 1 -2\no 90\ns OPTIMUM FOUND\nv -1 -2 3 -4 5 -6\nv -7 -8 -9 -10 11 0\n"),
        ("wcnf", "c x\nv 00101000001000\n"),
    ] {
        assert!(read(format, answer).output().ends_with(&expected), "{answer}");
        read("wcsp", answer).refused(&[&format!("give solution2cp --format {format}")]);
    }
    for (format, answer) in
        [("cpsat", "[3, 2, 0, 0]"), ("wcnf", "[-1, -2, 3, 5, 11]"), ("lp", &format!("m\n{expected}"))]
    {
        assert!(read(format, answer).output().ends_with(&expected), "{answer}");
    }
}

#[test]
fn an_answer_is_checked_against_the_model() {
    for (format, answer, message) in [
        ("lp", "x(~1) 3\nx(0) 2.5\n@one 1\n", "2:6: error: `2.5` is not a whole number"),
        ("lp", "x(~1) 3\n@one 1\n", "no value for `x[0]`"),
        ("lp", "x(~1) 3\nx(0) 2\nz 1\n@one 1\n", "the model has no variable `z`"),
        (
            "lp",
            "# Objective value = 4\nx(~1) 3\nx(0) 2\n@one 1\n",
            "the model gives these values -1.0, and not this",
        ),
        ("lp", "Infeasible - objective value 0\n 0 @one 1 0\n", "the solver has found none"),
        ("lp", "x(~1) 3\n", "give the whole solution file"),
        ("lp", "Optimal - objective value 0\n5 1\n", "give the whole solution file"),
        ("cpsat", "status: INFEASIBLE\n", "the solver has found none"),
        ("cpsat", "3 2 1 0", "1 is not in the domain of `end`"),
        ("cpsat", "3 2 0", "has 3 values, but the model has 4"),
        ("wcnf", "v 1 3 5 11", "gives `x[-1]` 2 values"),
        ("wcnf", "v 1 3 5 11 -9223372036854775808", "gives `x[-1]` 2 values"),
        ("wcnf", "s UNSATISFIABLE", "the solver has found none"),
    ] {
        read(format, answer).refused(&[message]);
    }
    let broken = read("cpsat", "2 2 0 0");
    assert!(
        broken.status == Some(1) && broken.stderr.contains("breaks the hard constraint at m.cp:6"),
        "{broken:?}"
    );
}

#[test]
#[ignore = "needs highspy, glpsol, cbc, ortools and python-sat"]
fn real_solvers_answer_in_the_models_names() {
    let highs = "import highspy; h = highspy.Highs(); h.silent(); h.readModel('m.lp'); h.run(); h.writeSolution('answer', 0)";
    let cp_sat = "from ortools.sat.python import cp_model_helper as sat; m = sat.CpModelProto(); \
                  m.parse_text_format(open('m.pbtxt').read()); print(sat.SolveWrapper().solve(m))";
    for (format, solve) in [
        ("lp", format!("python3 -c \"{highs}\"")),
        ("lp", "glpsol --lp m.lp -w answer > log".to_owned()),
        ("lp", "cbc m.lp solve solution answer > log".to_owned()),
        ("lp", "cbc m.lp solve printingOptions all solution answer > log".to_owned()),
        ("cpsat", format!("python3 -c \"{cp_sat}\" > answer")),
        ("wcnf", "python3 -m pysat.examples.rc2 -vv m.wcnf > answer".to_owned()),
        ("wcnf", "python3 -m pysat.examples.rc2 -vv --vnew m.wcnf > answer".to_owned()),
    ] {
        let file = format.replace("cpsat", "pbtxt");
        let script = format!("cp2wcsp m.cp -o m.{file}; {solve}; solution2cp m.cp answer --format {format}");
        let answer = Folder::new().with("m.cp", lines(MODEL)).shell(&script).output();
        assert!(answer.contains(BEST), "{solve}: {answer}");
    }
}
