import gzip
import pickle

import pytest

from cp2wcsp import Model, convert_family

CHAIN = "chain\nn = 2\nx[1..n] 1..3\nhard(x[i] != x[i + 1]) for i in 1..n-1\nminimize(sum(x[1..n]) + 6 / (5 - n))\n"


@pytest.mark.parametrize("extension", ["wcsp", "cfn", "wcnf", "cp"])
def test_a_network_is_a_model(tmp_path, extension):
    model = Model("m\nx 0..2\ny 0..2\nhard(x < y)\n3 * x + 7 - 2 * y\n")
    model.write(tmp_path / f"m.{extension}.gz")
    network = Model.read(tmp_path / f"m.{extension}.gz")
    assert pickle.loads(pickle.dumps(network)).solve().cost == 3


def test_uai_has_its_precision_and_evidence(tmp_path):
    text = "MARKOV\n2\n2 2\n1\n2 0 1\n4\n0.5 0.25 0.125 0.1\n"
    assert Model(text, format="uai", precision=2).solve().cost == 0.69
    (tmp_path / "a.uai").write_text(text)
    (tmp_path / "a.uai.evid").write_text("1\n0 1\n")
    assert pickle.loads(pickle.dumps(Model.read(tmp_path / "a.uai", precision=3))).solve().cost == 2.079


def test_published_data(tmp_path):
    (tmp_path / "a.dzn").write_text("n = 3; unused = 1;")
    (tmp_path / "a.txt").write_text("size 4, and then 9")
    assert len(Model(CHAIN, tmp_path / "a.dzn").variables) == 3
    assert Model("m\nx raw[0]..raw[1]\n", {"raw": f"{tmp_path}/a.txt[numbers]"}).variables["x"] == (
        4,
        5,
        6,
        7,
        8,
        9,
    )


def test_a_family_goes_on_after_a_bad_instance(tmp_path):
    (tmp_path / "chain.cp").write_text(CHAIN)
    arguments = {"defines": {"n": range(3, 6)}, "formats": ["wcsp", "lp"], "compress": "gz"}
    rows = convert_family(tmp_path / "chain.cp", tmp_path / "out", **arguments)
    assert [row["error"] is None for row in rows] == [True] * 4 + [False] * 2
    assert "division by zero" in rows[4]["error"]
    assert rows[3]["bytes"] == len(gzip.decompress((tmp_path / "out" / "chain-n4.lp.gz").read_bytes()))
    assert rows[2]["features"] == Model(CHAIN, {"n": 4}).stats()["features"]
    assert rows[2]["features"]["treewidth"] == 1
    assert [it.get("bytes") for it in convert_family(tmp_path / "chain.cp", **arguments)] == [
        it.get("bytes") for it in rows
    ]


def test_the_answer_of_another_solver(tmp_path):
    model = Model(CHAIN)
    (tmp_path / "answer").write_text("solution: 2\nsolution: 1\n")
    solution = model.read_solution(tmp_path / "answer", "cpsat")
    assert (solution.objective, solution["x[1]"]) == (5, 2)
    (tmp_path / "answer").write_text("solution: 2\nsolution: 2\n")
    with pytest.raises(ValueError, match="forbid|break"):
        model.read_solution(tmp_path / "answer", "cpsat")
