"""Priorities, named expressions, and planning again."""

import pickle

import pytest

from cp2wcsp import Model, ModelError

ROSTER = """roster
day = {Mon, Tue, Wed}
duty = {off, on}
x[day] duty
on_duty = count(x[d] == on for d in day)
half[d] = x[d] / 2 for d in day
hard(x[Mon] != x[Tue])
priority(2)
maximize(on_duty)
priority(1)
soft(3, x[Mon] == on)
"""


def test_a_solution_has_its_priorities_and_expressions():
    solution = pickle.loads(pickle.dumps(Model(ROSTER).solve()))
    assert (solution.objective, list(solution.priorities.items())) == (2, [(2, 2), (1, 0)])
    assert solution.expressions == {"on_duty": 2, "half[1]": 1, "half[2]": 0.5, "half[3]": 1}
    assert (solution["on_duty"], solution["half[Tue]"], solution.frame("half")["Tue"]) == (2, 0.5, 0.5)
    assert str(solution).startswith("priority 2: 2, priority 1: 0, cost")


def test_explain_takes_names_and_files(tmp_path):
    model, plan = Model(ROSTER), {"x[Mon]": "off", "x[Tue]": "on", "x[3]": 1}
    (tmp_path / "plan.csv").write_text("variable,day,value\nx,Mon,off\nx,Tue,on\nx,Wed,off\n")
    assert model.explain(plan).priorities == model.explain(tmp_path / "plan.csv").priorities == {2: 1, 1: 3}
    with pytest.raises(ValueError, match="did you mean `off`"):
        model.explain(plan | {"x[Mon]": "offf"})


def test_a_start_keeps_its_names_when_a_set_changes():
    text = "m\nday = {Mon, Tue}\nduty = {off, on}\nx[day] duty\nhard(x[Mon] != x[Tue])\n"
    first = Model(text + "hard(x[Mon] == on)").solve()
    again = Model(text, {"day": ["Tue", "Mon"]}).solve(1e-6, start=first)
    assert (again.frame("x")["Mon"], again.solver, again.optimal) == ("on", "start", True)


def test_a_start_may_be_broken_but_not_foreign(tmp_path):
    with pytest.warns(RuntimeWarning) as notes:
        assert Model(ROSTER).solve(start={"x[Mon]": "on", "x[Tue]": "on"}).optimal
    assert ["no value for `x[3]`" in str(notes[0].message), "breaks" in str(notes[1].message)] == [True, True]
    (tmp_path / "other").write_text("other\nq 1\n")
    with pytest.raises(ModelError, match="no variable `q`"):
        Model(ROSTER).solve(start=tmp_path / "other")


@pytest.mark.parametrize("engine", ["toulbar2", "cpsat"])
def test_the_best_solutions_come_in_order(engine):
    model = Model("m\nx[1..3] 0..2\nminimize(sum(3 ^ (i - 1) * x[i] for i in 1..3))\n")
    best = model.solutions(best=4, engine=engine)
    assert ([it.objective for it in best], [it.optimal for it in best]) == (
        [0, 1, 2, 3],
        [True, *[False] * 3],
    )
    apart = model.solutions(best=9, differ=3, engine=engine)
    assert ([it.objective for it in apart], apart.complete) == ([0, 13, 26], True)
    assert pickle.loads(pickle.dumps(apart)).complete
    with pytest.raises(ValueError, match="need best"):
        model.solutions(differ=2)


def test_priorities_without_weights_have_no_cost():
    model = Model("m\nx 0..9\ny 0..9\nhard(x + y <= 12)\nmaximize(1e9 * y)\npriority(1)\nmaximize(1e9 * x)\n")
    solution = model.solve()
    assert (solution.cost, solution.optimal, solution.priorities) == (None, True, {1: 9e9, 0: 3e9})
    assert model.explain(solution).priorities == solution.priorities


@pytest.mark.parametrize("extension", ["csv", "json", "xlsx", "txt"])
def test_a_written_solution_is_read_again(tmp_path, extension):
    model, path = Model(ROSTER), tmp_path / f"plan.{extension}"
    solution = model.solve()
    solution.write(path)
    assert model.read_solution(path).values == solution.values
    assert model.solve(start=path).solver == "start"


def test_a_page_is_written_for_a_list_and_for_a_copy(tmp_path):
    model, path = Model(ROSTER), tmp_path / "plan.html"
    best = model.solutions(best=2)
    best.write(path)
    assert "Solution 2" in path.read_text()
    copy = pickle.loads(pickle.dumps(best[0]))
    with pytest.raises(ValueError, match="model=model"):
        copy.write(path)
    copy.write(path, model=model)
    assert "What each line costs" in path.read_text() and "Solution 2" not in path.read_text()
