"""Runs CP-SAT, and prints its progress.

The arguments are the number of the model's own variables, the number of workers, 1 if the presolve must be
safe, and the files that together have the model. Without any, this only tells whether the package is there.

The lines are `solution COST VALUE...` and `bound COST`, and at the end either `optimal COST`, or
`core VARIABLE...` and `infeasible`. Their costs leave out the objective's offset.
"""

import importlib.util
import math
import os
import sys
from pathlib import Path

if importlib.util.find_spec("ortools") is None:
    sys.exit("This Python has no ortools.")
if len(sys.argv) == 1:
    sys.exit()

try:
    # This loads in a quarter of the time that cp_model takes.
    from ortools.sat.python import cp_model_helper as sat

    model = sat.CpModelProto()
except (ImportError, AttributeError) as error:
    sys.exit(
        f"Its ortools is old or broken ({error}); run `{sys.executable} -m pip install ortools~=9.15.0`."
    )

count, workers, is_risky = map(int, sys.argv[1:4])
if not model.parse_text_format("".join(Path(path).read_text("utf-8") for path in sys.argv[4:])):
    sys.exit("CP-SAT cannot read the model.")
terms: list[tuple[int, int]] = []
if model.has_objective():
    model.objective.offset, model.objective.scaling_factor = 0, 1
    terms = list(zip(model.objective.vars, model.objective.coeffs, strict=True))


def say(text: str) -> None:
    """Print whole lines, since several threads do."""
    sys.stdout.write(text + "\n")
    sys.stdout.flush()


def say_bound(bound: float) -> None:
    """The bound is a double, which may have been rounded up."""
    say(f"bound {math.ceil(bound - 1e-6 - abs(bound) * 1e-15)}")


def say_solution(response: sat.CpSolverResponse) -> int:
    """Return its cost, which the response has only as a double."""
    solution = response.solution
    cost = sum(solution[variable] * factor for variable, factor in terms)
    say(f"solution {cost} {' '.join(str(solution[variable]) for variable in range(count))}")
    return cost


class Listener(sat.SolutionCallback):
    def OnSolutionCallback(self) -> None:
        say_solution(self.Response())  # type: ignore[no-untyped-call]


parameters, solver, listener = sat.SatParameters(), sat.SolveWrapper(), Listener()
parameters.num_workers = workers
if len(model.assumptions):
    # Only a single worker gives a core, and it needs the full relaxation to see that counts do not add up.
    parameters.num_workers, parameters.linearization_level = 1, 2
# With a gap it can call a poor solution optimal.
parameters.absolute_gap_limit = 0
parameters.catch_sigint_signal = False
if is_risky or not sys.modules["ortools"].__version__.startswith("9.15."):
    # These turn off the rules of presolve that lose solutions in version 9.15. No other has been tested.
    parameters.keep_all_feasible_solutions_in_presolve = True
    parameters.presolve_inclusion_work_limit = 0
solver.set_parameters(parameters)
solver.add_solution_callback(listener)
solver.add_best_bound_callback(say_bound)
response = solver.solve(model)  # type: ignore[no-untyped-call]
if response.status.name == "OPTIMAL":
    say(f"optimal {say_solution(response)}")
elif response.status.name == "INFEASIBLE":
    say(f"core {' '.join(map(str, sorted(response.sufficient_assumptions_for_infeasibility)))}\ninfeasible")
else:
    sys.exit(f"CP-SAT ends with {response.status.name}: {response.solution_info}")
# Freeing a large model takes time.
os._exit(0)
