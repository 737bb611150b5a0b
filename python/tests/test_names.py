"""Data with labels, and answers with names."""

import copy
import dataclasses
import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

from cp2wcsp import Model, ModelError

GRID = 'm\ncrew = {a, "b, c"}\nday = {Mon, Tue, Wed}\nw[crew, day] =\np crew\nd day\nw[p, d]\n'
NUMBERS = [[1, 2, 3], [4, 5, 6]]
FRAME = pd.DataFrame(NUMBERS, ["a", "b, c"], ["Mon", "Tue", "Wed"])


def costs(text, **data):
    model = Model(text, data)
    return [
        [model.explain({"p": p, "d": d}).total for d in model.variables["d"]] for p in model.variables["p"]
    ]


@pytest.mark.parametrize(
    "w",
    [
        NUMBERS,
        FRAME,
        FRAME.iloc[::-1, ::-1],
        FRAME.T,
        FRAME.rename(columns=str.upper),
        FRAME.reset_index(),
        FRAME.reset_index(drop=True),
        FRAME.astype("Int64"),
        FRAME.set_axis(range(3), axis=1),
        FRAME.stack(),
        FRAME.T.stack().rename_axis(["day", "crew"]),
        FRAME.stack().reset_index(),
        FRAME.stack().to_dict(),
        FRAME.to_dict("index"),
        {"b, c": [4, 5, 6], "a": [1, 2, 3]},
        pd.DataFrame(NUMBERS),
    ],
)
def test_labels_are_matched(w):
    assert costs(GRID, w=w) == NUMBERS


def test_labels_along_a_range():
    text = "m\nw[1..2, 1..3] =\np 1..2\nd 1..3\nw[p, d]\n"
    numbered = pd.DataFrame(NUMBERS, [1, 2], [1, 2, 3])
    for w in FRAME, numbered.iloc[::-1, ::-1], pd.DataFrame(NUMBERS, columns=[2024, 2025, 2026]):
        assert costs(text, w=w) == NUMBERS
    with pytest.raises(ModelError, match="`4` is not a subscript"):
        costs(text, w=pd.DataFrame(NUMBERS, columns=[2, 3, 4]))
    assert costs(text, w=numbered.stack().reset_index()) == NUMBERS
    assert costs(text, w=(FRAME > 2)) == [[0, 0, 1], [1, 1, 1]]


def test_sets_come_from_labels_and_lists(tmp_path):
    text = "m\ncrew = {}\nday = {}\np crew\nd day\nw[crew, day] =\nw[p, d]\n"
    assert Model(text, {"w": FRAME}).sets == {"crew": ("a", "b, c"), "day": ("Mon", "Tue", "Wed")}
    assert costs(text, w=FRAME, crew=["b, c", "a"], day=FRAME.columns) == NUMBERS[::-1]
    FRAME.to_csv(tmp_path / "w.csv", sep=";")
    assert costs(text, w=tmp_path / "w.csv") == costs(text, w=str(tmp_path / "w.csv")) == NUMBERS
    with pytest.raises(ValueError, match="<crew>:3:1: .* `a` is repeated"):
        Model(text, {"w": FRAME, "crew": ["a", "a"]})


@pytest.mark.parametrize(
    ("w", "message"),
    [
        (FRAME.assign(Tue=["x", "y"]), "`x` for `a`, `Tue` is not a number"),
        (FRAME.assign(Tue=[2, np.nan]), "`NaN` for `b, c`, `Tue` is not a number"),
        (FRAME.drop(columns="Tue"), "`Tue` is not among them"),
        (FRAME.rename(index={"a": "z"}), "`z` is not a member of `crew`"),
        (pd.concat([FRAME, FRAME]), "the label `a` is repeated"),
        (pd.DataFrame([[1, 2, 3], [4, np.nan, 6]]), r"NaN, as it is at \[1, 1\]"),
        (pd.DataFrame(NUMBERS).T, r"the shape \[2, 3\] here, but is given \[3, 2\]"),
        (["a", "b"], "needs numbers, but is given names"),
    ],
)
def test_mistakes_name_their_place(w, message):
    with pytest.raises(ValueError, match=message):
        Model(GRID, {"w": w})


@pytest.fixture
def roster(examples):
    return Model.read(
        examples / "roster.cp", data={"wish": pd.read_csv(examples / "wishes.csv", index_col=0)}
    )


def test_a_solution_shows_its_names(roster):
    solution = roster.solve()
    assert str(solution).splitlines()[:4] == [
        "objective 24, cost 2, proved optimal",
        "",
        "x           Mon         Tue         Wed",
        "north yard  early       off         early",
    ]
    assert solution["x[1,1]"] == solution["x[1, 3]"] == solution['x["north yard", Wed]'] == 2
    assert "x[4,1]" not in solution and "x[depot, Mon]" in solution
    assert solution.frame("x").loc["depot"].to_dict() == {"Mon": "off", "Tue": "early", "Wed": "late shift"}
    assert (solution.frame("x", names=False).to_numpy() == solution.array("x")).all()
    assert '<tr><th>harbour</th><td class="c3">late shift</td>' in solution._repr_html_()
    assert list(dataclasses.asdict(solution)) == [field.name for field in dataclasses.fields(solution)]
    broken = roster.explain(solution.values | {"x[2,1]": 1}).constraints[0]
    assert str(broken).endswith("(d = Mon, s = late shift) is broken")
    assert broken.origin.names == {"d": "Mon", "s": "late shift"}


def test_frames_of_other_ranks_and_markup_in_names():
    solution = Model(
        'm\ns = {"<b>", c}\nx[s] 1 2\ny[1..2, s, s] 3 4\nminimize(sum(x[s]) + sum(y[1..2, s, s]))'
    ).solve()
    assert solution.frame("x").to_dict() == {"<b>": 1, "c": 1}
    assert solution.frame("y")[2, "c", "<b>"] == 3
    assert "<b>" not in solution._repr_html_()


def test_pickles_need_no_files(tmp_path):
    files = {
        "m.cp": "m\nw[1..2] =\nx \\\n 1 2\nk / f(w[x])\n",
        "f.awk": "function f(a) { return a }",
        "w.csv": "1\n0",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    model = Model.read(
        tmp_path / "m.cp", libraries=[tmp_path / "f.awk"], data={"k": 6, "w": tmp_path / "w.csv"}
    )
    for name in files:
        (tmp_path / name).unlink()
    copied = pickle.loads(pickle.dumps(copy.deepcopy(model)))
    assert copied.explain({"x": 1}).total == 6
    with pytest.raises(ModelError) as error:
        copied.explain({"x": 2})
    assert error.value.line == 5


def test_a_pickled_solution_keeps_its_names(roster):
    solution = roster.solve()
    copied = pickle.loads(pickle.dumps(solution))
    assert copied == solution and str(copied) == str(solution)


def test_a_solution_that_was_pickled_with_rows_of_cells_opens(roster):
    solution = roster.solve()
    state = solution.__getstate__()

    def rows(places, values, names):
        return [([axis[at] for axis in places], values[at], names[at]) for at in range(len(values))]

    old = object.__new__(type(solution))
    old.__setstate__(state | {"_grids": [it._replace(cells=rows(*it.cells)) for it in state["_grids"]]})
    assert old._grids == solution._grids and old.frame("x").equals(solution.frame("x"))


def holds(text, claim, data):
    model = Model(f"m\n{text}\np 0 1\n7 * p * ({claim})", data)
    return all(it.explain({"p": 1}).total == 7 for it in (model, pickle.loads(pickle.dumps(model))))


def test_frames_as_people_have_them():
    grid = "a = {}\nb = {}\nw[a, b] ="
    turned = pd.DataFrame([[1, 2, 3], [4, 5, 6]], pd.Index([10, 20], name="b"), ["x", "y", "z"])
    assert holds(grid, 'len(a) == 3 && w[z, "10"] == 3', {"w": turned})
    assert holds(grid, "len(a) == 3", {"w": turned.rename_axis(index=None, columns="a")})
    noted = pd.DataFrame({"kind": ["hot", "cold"], "w": np.float32([3.2, 1])}, [7, 9])
    assert holds("s = {}\nw[s] =", 'w["7"] == 3.2', {"w": noted})
    assert holds("w[1..2] =", "w[1] == 3.2", {"w": np.float32([3.2, 1])})
    assert holds("s = {}\nt = {}\nw[s] =\nkind[s] t =", 'kind["9"] == cold && w[9] == 1', noted)
    leave = pd.DataFrame({"Mon": [np.nan, 2]}, ["A", "B"])
    assert holds("s = {}\nd = {Mon, Tue}\nw[s, d] = default 5", "sum(w[s, d]) == 17", {"w": leave})


def test_names_as_values():
    text, grades = "s = {A, B, C}\nrank = {}\ng[s] rank =", ["senior", "junior", "senior"]
    for given in (
        grades,
        pd.Series(grades),
        pd.Series(grades, list("ABC")),
        dict(zip("ABC", grades, strict=True)),
    ):
        assert holds(text, "len(rank) == 2 && g[C] == senior", {"g": given})
    with pytest.raises(ModelError, match="`senior`.* is not a number"):
        Model("m\nw[1..3] =", {"w": pd.Series(grades)})


def test_columns_of_a_file_and_an_answer_as_data(tmp_path):
    (tmp_path / "t.csv").write_text("item,net,gross\ntea,3,4\n cake,5,6\n")
    assert holds("item = {}\nw[item] =", "w[cake] == 6", {"w": f"{tmp_path}/t.csv[gross]"})
    sets = "s = {A, B}\nd = {Mon, Tue}\nduty = {off, on}"
    old = Model(f"m\n{sets}\nx[s, d] duty\nmaximize(sum(x[s, d]))").solve().frame("x")
    assert holds(f"{sets}\nold[s, d] duty =", "old[B, Tue] == on", {"old": old})


def test_cells_keep_their_types():
    assert holds(
        "item = {}\nw[item] =", "w[tea] == 1.5 && w[cake] == 2.125", {"w": {"tea": "1,5", "cake": 2.125}}
    )
    assert holds("item = {}\nw[item] =", "len(item) == 2", {"w": {"tea": 1, "Total": 2}})
    with pytest.raises(ModelError, match="`1,500` could be"):
        Model("m\nitem = {}\nw[item] =", {"w": {"tea": "1,500", "cake": 2.125}})


def test_times_and_dates_are_data():
    opens = {"a": datetime.time(7, 30), "b": datetime.timedelta(hours=25), "c": "3:30 pm"}
    assert holds("s = {}\nw[s] time =", "w[a] == 450 && w[b] == 1500 && w[c] == 930", {"w": opens})
    days = pd.date_range("2027-02-28", periods=2)
    assert holds("day = {}\nw[day] =", 'w["2027-02-28" + 1] == 5', {"w": pd.Series([4, 5], days)})
    for given in days, days.to_numpy(), list(days.date):
        assert holds("day = {}", '"2027-03-01" in day && len(day) == 2', {"day": given})


@pytest.mark.parametrize(
    "index", [pd.date_range("2027-02-28", periods=2), [101, 103], [datetime.time(9), datetime.time(9, 30)]]
)
def test_a_frame_joins_the_one_that_its_labels_came_from(index):
    need = pd.Series([4, 5], index)
    model = Model("m\ns = {}\nneed[s] =\nx[s] 0..9\nhard(x[i] == need[i]) for i in s", {"need": need})
    assert (model.solve().frame("x") - need).to_list() == [0, 0]


def test_a_variable_of_a_kind_keeps_its_number():
    solution = Model('m\nx[1..1] time "7:30".."9:00"\nminimize(x[1])').solve()
    assert (solution.values["x[1]"], solution.frame("x")[1]) == (450, datetime.time(7, 30))
