"""Reading, writing and explaining, which need no solver."""

import bz2
import gzip
import json
import lzma
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings

import numpy as np
import pandas as pd
import pytest

from cp2wcsp import Model, ModelError, ModelNote, ModelWarning, Origin

PAIR = "pair\nx 1 2\nk 7\ny 1 2\nsoft(5, x < y)\n"
PAIR_WCSP = b"pair 2 2 1 6\n2 2\n2 0 1 5 1\n0 1 0\n"


def test_variables_and_constants():
    model = Model("m\nn 2\nq[1..n] 5 3\n")
    assert (model.name, model.variables, model.constants) == ("m", {"q[1]": (5, 3), "q[2]": (5, 3)}, {"n": 2})


@pytest.mark.parametrize(
    "matrix", [[[1, 2], [3, 4]], np.array([[1, 3], [2, 4]], np.uint8).T, np.array([[1.0, 2], [3, 4]], ">f4")]
)
def test_data_keeps_the_models_subscripts_or_starts_at_0(matrix):
    replaced = Model("m\nn 1\nd[1..n, 1..n] = 0\nx 1..n\nd[x, 1]\n", data={"n": np.int32(2), "d": matrix})
    assert replaced.explain({"x": 2}).total == 3
    assert Model("m\nx 0 1\nd[0, x] * w\n", data={"d": matrix, "w": 10}).explain({"x": 1}).total == 20


@pytest.mark.parametrize(
    ("value", "kind"),
    [
        ("3", TypeError),
        (None, TypeError),
        ([[1], [2, 3]], ValueError),
        (np.nan, ValueError),
        (2**53 + 1, ValueError),
    ],
)
def test_bad_data_is_named(value, kind):
    with pytest.raises(kind, match="weights"):
        Model(PAIR, data={"weights": value})


def test_errors_have_their_place(tmp_path):
    with pytest.raises(ModelError) as caught:
        Model("m\nlength 0 1\nhard(lenght)\n", file="m.cp")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.column, error.help) == ("m.cp", 3, 6, "did you mean `length`?")
    assert str(error).startswith(f"m.cp:3:6: error: {error.message}\n")
    with pytest.raises(ModelError, match="division by zero when x = 0"):
        Model("m\nx 0 1\n1 / x\n").functions()
    with pytest.raises(ModelError, match="rows"):
        Model("m\nx 0..99\nx\n", limits={"max_rows": 1e1}).functions()
    with pytest.raises(FileNotFoundError, match="absent.cp"):
        Model.read(tmp_path / "absent.cp")
    with pytest.raises(ValueError, match="tables"):
        Model(PAIR).functions(decompose="yes")


def test_warnings_are_shown_once_or_made_errors():
    text = "m\nx 0 1 1\nhard(x > 5)\n"
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("default")
        model = Model(text)
        model.functions()
        model.functions()
    assert [(it.category, it.filename, it.lineno) for it in shown] == [
        (ModelWarning, "<model>", 2),
        (ModelWarning, "<model>", 3),
    ]
    assert str(shown[0].message).startswith("the value 1 is repeated")
    with pytest.raises(ModelError, match="repeated"):
        Model(text, strict=True)


@pytest.mark.parametrize(
    ("suffix", "expand"),
    [("", bytes), (".gz", gzip.decompress), (".xz", lzma.decompress), (".bz2", bz2.decompress)],
)
def test_extensions_choose_the_output(tmp_path, suffix, expand):
    for name in ("m.wcsp", "m.cfn"):
        Model(PAIR).write(tmp_path / (name + suffix))
    assert expand((tmp_path / f"m.wcsp{suffix}").read_bytes()) == PAIR_WCSP
    assert json.loads(expand((tmp_path / f"m.cfn{suffix}").read_bytes()))["problem"]["mustbe"] == "<6"
    assert len(os.listdir(tmp_path)) == 2


def test_a_failure_leaves_the_old_file(tmp_path):
    (tmp_path / "m.wcsp").write_text("old")
    with pytest.raises(ModelError):
        Model("m\nx 0 1\n1 / x\n").write(tmp_path / "m.wcsp")
    assert (os.listdir(tmp_path), (tmp_path / "m.wcsp").read_text()) == (["m.wcsp"], "old")
    with pytest.raises(FileNotFoundError, match=r"absent.m\.wcsp"):
        Model(PAIR).write(tmp_path / "absent" / "m.wcsp")


def test_functions_are_those_of_the_file(tmp_path, examples):
    model = Model.read(examples / "gears.cp", libraries=[examples / "gears.awk"])
    model.write(tmp_path / "m.wcsp")
    lines = []
    for function in model.functions():
        lines += [
            [len(function.scope), *function.scope, function.default, len(function.rows)],
            *function.rows,
        ]
    assert [" ".join(map(str, line)) for line in lines] == (tmp_path / "m.wcsp").read_text().splitlines()[2:]


def test_origins_keywords_and_pieces():
    model = Model(
        "m\nx[1..4] 0..3\nhard(x[i] > 0) for i in 2..3\nx[1] x[2] -1 salldiff var 1\nhard(alldiff(x[1..4]))\n"
    )
    _, second, keyword, whole = model.functions()
    assert second.origin == Origin("<model>", 3, "hard(x[i] > 0) for i in 2..3", {"i": 3})
    assert (second.names, second.shape, second.rows.tolist()) == (("x[3]",), (4,), [[0, second.ub]])
    assert (keyword.keyword, keyword.default, keyword.rows.shape, whole.rows.shape) == (
        "salldiff",
        None,
        (0, 3),
        (24, 5),
    )
    assert max(len(function.scope) for function in model.functions(decompose="tables")) == 2


def test_explain_takes_values_or_indexes():
    model = Model("m 9\nprecision(1)\nx 4 2\ny 0..3\nhard(y != i) for i in 1..2\nminimize(x * 2.5 - y)\n")
    allowed = model.explain({"x": 2, "y": 3})
    assert allowed == model.explain([1, 3]) == model.explain(np.array([1, 3, 8]))
    assert (allowed.ok, allowed.objective) == (True, 2.0)
    broken = model.explain([1, 2])
    assert not broken.ok and str(broken).startswith(
        "<model>:5: hard(y != i) for i in 1..2 (i = 2) is broken\n"
    )
    assert not model.explain([0, 0]).ok
    for wrong in ([1], [1, 4], [-1, 0], {"x": 2}, {"x": 3, "y": 0}, {"x": 2, "y": 0, "z": 0}):
        with pytest.raises(ValueError):
            model.explain(wrong)


def test_other_threads_run_and_ctrl_c_stops_a_conversion(tmp_path, slow_model):
    # The timer's thread can send the signal only if the interpreter's lock is free.
    model = Model(slow_model)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        model.write(tmp_path / "m.wcsp")
    assert os.listdir(tmp_path) == []
    assert model.explain([0] * 5).ok


def test_data_is_not_misread():
    text = "m\nweight[1..3] = 0 0 0\nx 1..3\nweight[x]  # wieght"
    model = Model(text, data={"weight": pd.Series([30, 10, 20], index=[3, 1, 2])})
    assert [model.explain({"x": x}).total for x in (1, 2, 3)] == [10, 20, 30]
    with pytest.raises(ValueError, match=r"masked entry at \[1\]"):
        Model(text, data={"weight": np.ma.masked_equal([1, 2, 3], 2)})
    with pytest.raises(ModelError, match="did you mean `weight`"):
        Model(text, data={"wieght": [1, 2, 3]})


def test_a_file_name_is_not_a_model():
    with pytest.raises(ValueError, match=r"Model\.read"):
        Model("plan.cp")


def test_a_bare_comparison_gets_a_note():
    with pytest.warns(ModelNote, match="costs 1 where it holds"):
        Model("m\nx 0 1\nx > 0", strict=True)


def test_a_merged_function_has_all_its_origins():
    (merged,) = Model("m\nx 1..3\ny 1..3\nsoft(2, x < y)\nhard(x != y)").functions(decompose="tables")
    assert [origin.line for origin in merged.origins] == [4, 5]


def test_the_name_of_a_format_that_is_not_written(tmp_path):
    with pytest.raises(ValueError, match="cannot write the format .mps"):
        Model("m\nx 0 1\n").write(tmp_path / "m.mps")
    assert not list(tmp_path.iterdir())
    Model("m\nx 0 1\n").write(tmp_path / "m.mps", format="wcsp")
    assert (tmp_path / "m.mps").read_text().startswith("m 1 2 0")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells how much memory is left")
def test_a_model_that_needs_too_much_memory_leaves_python_alive(tmp_path):
    program = """
import resource, cp2wcsp
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 700_000_000, -1))
lines = [
    "m",
    "p[1..80] 1..80",
    "d[a, b] = (7 * a + b * b) % 23 for a in 1..80, b in 1..80",
    "hard(alldiff(p[1..80]))",
    "minimize(sum((i + j) % 5 * d[p[i], p[j]] for i in 1..80, j in i+1..80))",
]
try:
    cp2wcsp.Model("\\n".join(lines), jobs=2).write("m.lp")
except cp2wcsp.ModelError as error:
    print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", program], check=False, cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, list(tmp_path.iterdir())) == (0, []), done.stderr
    assert "more memory" in done.stdout
