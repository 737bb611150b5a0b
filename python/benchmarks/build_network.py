"""Times three ways from a model of 4,950 binary tables to a loaded `pytoulbar2.CFN`.

Each run is a fresh process, and the ways take turns. The clock starts after the imports.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pytoulbar2

import cp2wcsp

VARIABLES, VALUES, RUNS = 100, 40, 9

draw = np.random.default_rng(1)
WEIGHT = draw.integers(1, 10_000, (VARIABLES, VARIABLES))
GAP = draw.integers(1, 10, (VARIABLES, VARIABLES))
DISTANCE = draw.integers(0, 100, (VALUES, VALUES))


class Problem(NamedTuple):
    """The cost of the values a and b for the variables i and j, written in each way."""

    formula: str
    loops: Callable[[int, int, list[list[int]]], list[int]]
    arrays: Callable[[Any, Any], Any]


INDEXES = range(VALUES)
APART = abs(np.arange(VALUES)[:, None] - np.arange(VALUES))
PROBLEMS = {
    "assignment": Problem(
        "weight[i, j] * distance[x[i], x[j]]",
        lambda weight, _, distance: [weight * distance[a][b] for a in INDEXES for b in INDEXES],
        lambda weight, _: weight * DISTANCE,
    ),
    "separation": Problem(
        "soft(weight[i, j] % 10 + 1, abs(x[i] - x[j]) > gap[i, j])",
        lambda weight, gap, _: [0 if abs(a - b) > gap else weight % 10 + 1 for a in INDEXES for b in INDEXES],
        lambda weight, gap: np.where(gap < APART, 0, weight % 10 + 1),
    ),
}


def with_cp2wcsp(problem: Problem) -> Any:
    text = f"m\nx[0..n - 1] 0..{VALUES - 1}\n{problem.formula} for i in 0..n - 1, j in i + 1..n - 1"
    arrays = {"weight": WEIGHT, "gap": GAP, "distance": DISTANCE}
    used = {name: array for name, array in arrays.items() if name in problem.formula}
    return cp2wcsp.Model(text, {"n": VARIABLES, **used}).to_pytoulbar2()


def with_loops(problem: Problem) -> Any:
    network = pytoulbar2.CFN()
    weight, gap, distance = WEIGHT.tolist(), GAP.tolist(), DISTANCE.tolist()
    for i in range(VARIABLES):
        network.AddVariable(f"x{i}", INDEXES)
    for i in range(VARIABLES):
        for j in range(i + 1, VARIABLES):
            network.AddFunction([i, j], problem.loops(weight[i][j], gap[i][j], distance))
    return network


def with_numpy(problem: Problem) -> Any:
    network = pytoulbar2.CFN()
    network.AddVariables(VARIABLES, "x", 0, VALUES - 1)
    i, j = np.triu_indices(VARIABLES, 1)
    network.AddFunctions(
        np.stack([i, j], axis=1), problem.arrays(WEIGHT[i, j, None, None], GAP[i, j, None, None])
    )
    return network


WAYS = {"cp2wcsp": with_cp2wcsp, "loops": with_loops, "numpy": with_numpy}


def run_once(name: str, way: str) -> None:
    """Print the seconds, and the cost of one assignment, by which the networks are compared."""
    started = time.perf_counter()
    network = WAYS[way](PROBLEMS[name])
    seconds = time.perf_counter() - started
    for variable in range(VARIABLES):
        network.Assign(variable, variable * 7 % VALUES)
    print(seconds, network.Solve()[1])


def main() -> None:
    for name in PROBLEMS:
        times: dict[str, list[float]] = {way: [] for way in WAYS}
        costs = set()
        for _ in range(RUNS):
            for way in WAYS:
                seconds, cost = subprocess.check_output([sys.executable, __file__, name, way]).split()
                times[way].append(float(seconds))
                costs.add(cost)
        assert len(costs) == 1, f"the networks differ: {costs}"
        print(
            name, *(f"{way} {statistics.median(seconds):.2f} s" for way, seconds in times.items()), sep="   "
        )


if __name__ == "__main__":
    if sys.argv[1:]:
        run_once(*sys.argv[1:])
    else:
        main()
