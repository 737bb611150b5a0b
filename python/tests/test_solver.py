"""Solving, and the way to pytoulbar2."""

import itertools
import os
import re
import signal
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cp2wcsp import Model, SolverError

UNSOLVABLE = [
    "m\nx 0 1\nhard(x > 2)",
    "m 3\nx 3 4\nx",
    "m\nx 0 1\n-1",
    "m\nx[1..4] 1..3\nhard(alldiff(x[1..4]))",
]


@pytest.fixture(autouse=True)
def nothing_is_left(tmp_path, monkeypatch):
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    yield
    assert os.listdir(folder) == []
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)


@pytest.mark.filterwarnings("ignore::cp2wcsp.ModelWarning")
def test_random_models_have_the_optimum_of_brute_force(random_model):
    model = Model(random_model)
    tuples = itertools.product(*(range(len(values)) for values in model.variables.values()))
    totals = sorted(it.total for it in map(model.explain, tuples) if it.ok)
    least, listed = min(totals, default=None), model.solutions()
    assert listed.complete and sorted(it.cost for it in listed) == totals
    assert (model.conflict() is None) == bool(totals)
    best, result = model.solve(), model.to_pytoulbar2().Solve()
    if least is None:
        assert (best, result) == (None, None)
    else:
        assert (best.cost, best.optimal, best.lower_bound) == (least, True, least)
        assert result[1] == pytest.approx(least) and model.explain(result[0]).total == least


def test_the_examples(examples):
    assert Model.read(examples / "knapsack.cp").solve().objective == 100
    assert Model.read(examples / "shifts.cp").solve(decompose="tables").objective == 17.9
    assert Model.read(examples / "offices.cp", examples / "assignment.cp").solve().objective == 250
    queens = Model.read(examples / "queens.cp", data={"n": 20}).solve()
    assert sorted(queens.array("q")) == list(range(1, 21)) and queens.array("q")[2] == queens.values["q[3]"]


def test_the_code_in_the_docs_runs(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for page in ("README.md", "python/README.md", "docs/python.md"):
        blocks = re.findall(r"```python\n(.*?)```", (examples.parent / page).read_text(), re.DOTALL)
        assert blocks
        exec("\n".join(blocks).replace('"examples/', f'"{examples}/'), {})  # noqa: S102


def test_arrays_of_any_shape():
    best = Model(
        "m\nb[i, j] (10 * i + j)..99 for i in 1..2, j in 0..2\nt[i, j] 7 for i in 1..2, j in i..2\nsum(b[1..2, 0..2])"
    ).solve()
    assert best.array("b").tolist() == [[10, 11, 12], [20, 21, 22]]
    assert best.array("t").tolist() == [[7, 7], [None, 7]]
    with pytest.raises(KeyError):
        best.array("c")


@pytest.mark.filterwarnings("ignore::cp2wcsp.ModelWarning")
@pytest.mark.parametrize("text", UNSOLVABLE)
def test_no_solution(text):
    assert Model(text).solve() is None
    assert Model(text).to_pytoulbar2().Solve() is None


def test_a_model_without_variables():
    assert Model("m\nk 3\nk + 1").solve().cost == 4


# The first is loaded as arrays, and the others as text.
@pytest.mark.parametrize("extra", ["", "q[1..3] -1 salldiff var 0", "hard(alldiff(p[1..9]))"])
def test_a_network_takes_more_than_the_models_costs(extra):
    model = Model(f"m\nprecision(1)\nx1 5 3\nq[1..3] 1..3\np[1..9] 0..8\n(x1 + q[2]) / 2\n{extra}")
    network = model.to_pytoulbar2()
    network.AddVariable("more", [0, 1])
    network.AddFunction(["x1", "more"], [5000, 7000, 9000, 9000])
    network.AddFunction(["q[2]"], [network.Top, 0.1, 0])
    indexes, cost, _ = network.Solve()
    assert cost == pytest.approx(5003.6) and model.explain(indexes).total == 3.5
    assert network.GetValueName(0, 1) == "v3"


def test_many_tables_of_several_shapes():
    matrix = np.random.default_rng(1).integers(0, 1000, (400, 30, 20))
    text = "m\nx[0..399] 0..29\ny[0..399] 0..19\nd[i, x[i], y[i]] for i in 0..399\nx[0] % 7 + 1"
    matrix[0, 0, 0] = 0
    assert Model(text, data={"d": matrix}).to_pytoulbar2().Solve()[1] == matrix.min(axis=(1, 2)).sum() + 1


def test_the_time_limit(hard_model, slow_model):
    best = Model(hard_model).solve(time_limit=3)
    assert not best.optimal and 0 < best.lower_bound < best.cost
    with pytest.raises(TimeoutError):
        Model(slow_model).solve(time_limit=0.2, decompose=None)


def test_progress_and_the_gap_are_in_the_users_units(hard_model):
    head, pair = hard_model.rstrip().rsplit("\n", 1)
    model, seen = Model(f"{head}\nmaximize(sum({pair}))"), []
    best = model.solve(time_limit=3, progress=seen.append)
    assert best.objective < best.objective_bound and best.gap == pytest.approx(
        1 - best.objective / best.objective_bound
    )
    assert (seen[-1].objective, seen[-1].objective_bound, seen[-1].gap) == (
        best.objective,
        best.objective_bound,
        best.gap,
    )
    with pytest.raises(ZeroDivisionError):
        model.solve(progress=lambda _: 1 / 0)


def test_some_solutions_and_a_conflict():
    some = Model("m\nx[1..30] 0..9").solutions(limit=5)
    assert (len(some), some.complete) == (5, False)
    conflict = Model("m\nx[1..9] 1..9\nhard(x[i] < x[i + 1]) for i in 1..8\nhard(x[3] < 3)").conflict()
    assert [(it.line, it.indexes) for it in conflict.constraints] == [(3, {"i": 1}), (3, {"i": 2}), (4, {})]
    assert conflict.minimal and not conflict.ub_to_blame


def test_options_for_either_solver(examples):
    model = Model.read(examples / "knapsack.cp")
    for how in (
        {"solver_options": {"vac": 1, "hbfs": 0}},
        {"solver_options": ["-A"]},
        {"solver": "toulbar2"},
    ):
        best = model.solve(**how)
        assert (best.objective, best.optimal) == (100, True)
    assert not model.solve(solver_options={"lds": 1}).optimal
    with pytest.raises(SolverError, match="no_such"):
        model.solve(solver_options={"no_such": 1})


def test_a_variable_as_a_subscript_and_one_that_holds_the_objective():
    model = Model("m\nx[1..9] 1..9\nz 0..99\nhard(x[x[1]] == 7)\nhard(z == sum(x[1..9]))\nminimize(z)")
    best = model.solve()
    assert best.values["z"] == best.objective == 16 == model.solve(optimum_only=False).objective
    indexes = [value - 1 for value in best.array("x")] + [0]
    assert model.explain(indexes, optimum_only=True).objective == 16 and not model.explain(indexes).ok


def test_ctrl_c_stops_the_solver(hard_model):
    model = Model(hard_model)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
        model.solve()


def test_solving_again_on_threads_disturbs_no_network(examples):
    model = Model.read(examples / "meetings.cp")
    network = model.to_pytoulbar2()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: model.solve().cost, range(6))) == [3] * 6
    assert network.Solve()[1] == 3


@pytest.mark.parametrize(
    ("solve", "message"),
    [
        ("print('out of memory'); exit(1)", "out of memory"),
        ("print('New solution: 0'); print(' 0')", "breaks the hard constraint"),
    ],
)
def test_a_solver_that_misbehaves(tmp_path, monkeypatch, solve, message):
    fake = f"class CFN:\n Contradiction = KeyError\n Read = __init__ = lambda *_, **__: None\n def Solve(self, **_): {solve}\n"
    (tmp_path / "pytoulbar2.py").write_text(fake)
    monkeypatch.syspath_prepend(tmp_path)
    model = Model("m\nx 0 1\nhard(x)")
    with pytest.raises(SolverError, match=message):
        model.solve(engine="toulbar2")
    with pytest.warns(RuntimeWarning, match=message):
        assert model.solve().solver == "cpsat"


@pytest.mark.parametrize(("engine", "name"), [("toulbar2", "pytoulbar2"), ("cpsat", "cpsat")])
def test_either_engine_takes_the_conditions(engine, name):
    tasks = "(s[i], i) for i in 1..3"
    shop = Model(f"m\ns[1..3] 0..9\nhard(nooverlap({tasks}))\nminimize(sum(s[1..3]))").solve(engine=engine)
    assert (shop.objective, shop.optimal, shop.solver) == (4, True, name)
    tour = Model("m\nn[1..4] 1..4\nhard(circuit(n[1..4]))\nminimize(sum(abs(n[i] - i) for i in 1..4))")
    assert tour.solve(engine=engine).objective == 6
    assert not tour.explain({"n[1]": 2, "n[2]": 1, "n[3]": 4, "n[4]": 3}).ok


@pytest.mark.parametrize(
    ("name", "mark"), [("m.pbtxt", "variables"), ("m.lp", "Maximize"), ("m.wcnf", "\nh ")]
)
def test_the_formats_of_other_solvers(examples, tmp_path, name, mark):
    model, path = Model.read(examples / "knapsack.cp"), tmp_path / name
    model.write(path)
    assert mark in path.read_text()
    model.write(path, format="wcsp")
    assert mark not in path.read_text()


def test_a_missing_solver_comes_with_advice(monkeypatch):
    monkeypatch.setitem(sys.modules, "pytoulbar2", None)
    assert Model("m\nx 0 1").solve().solver == "cpsat"
    monkeypatch.setitem(sys.modules, "ortools", None)
    for method in (Model.solve, Model.to_pytoulbar2):
        with pytest.raises(ImportError, match=r"cp2wcsp\[solve\]"):
            method(Model("m\nx 0 1"))


@pytest.mark.parametrize("size", [4, 12])
def test_added_constraints_see_the_models_values(size):
    others = "".join(f"{name} 1..{size + 1}\n" for name in "yzw")
    text = f"m\nx[1..{size}] 1..{size + 1}\n{others}hard(alldiff(x[1..{size}]))\nx[1]+y+z+w"
    network = Model(text).to_pytoulbar2()
    network.AddAllDifferent(["x[1]", "y", "z", "w"])
    assert network.Solve()[1] == 10


@pytest.mark.filterwarnings("ignore::cp2wcsp.ModelWarning")
@pytest.mark.parametrize("text", [*UNSOLVABLE, "m 6\nx 3 4\ny 3 4\nx\ny"])
def test_a_negative_cost_leaves_a_model_unsolvable(text):
    network = Model(text).to_pytoulbar2()
    network.AddFunction([], -50)
    assert network.Solve() is None


@pytest.mark.parametrize("extra", ["", "q[1..3] 0..2\nq[1..3] -1 salldiff var 0"])
def test_a_negative_cost_loses_no_solution_under_a_given_bound(extra):
    network = Model(f"m 5\nx 0..2\nx == 0 ? 5 : x + 1\n{extra}").to_pytoulbar2()
    network.AddFunction(["x"], [-100, 0, 0])
    indexes, cost, _ = network.Solve()
    assert (indexes[0], cost) == (1, 2)
    network = Model(f"m 5\nx 0..2\nx + 1\n{extra}").to_pytoulbar2()
    network.AddFunction(["x"], [4, 4, 4])
    assert network.Solve() is None


@pytest.mark.parametrize("engine", ["toulbar2", "cpsat"])
def test_a_colon_in_the_module_path_and_an_ignored_sigchld(monkeypatch, engine):
    monkeypatch.setattr(sys, "path", ["/no:where", *sys.path])
    inherited = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert Model("m\nx 1..5\nmaximize(x)\n").solve(engine=engine).objective == 5
    finally:
        signal.signal(signal.SIGCHLD, inherited)


def test_a_temporary_folder_that_is_named_like_a_format(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("my.lp")))
    network = Model("m\nx[1..4] 1..4\nhard(alldiff(x[1..4]))\nx[1] + x[2]\n").to_pytoulbar2()
    assert network.Solve()[1] == 3
