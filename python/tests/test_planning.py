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
