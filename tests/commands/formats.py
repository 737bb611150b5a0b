"""Solves files with a real solver, under its default settings.

The argument names the solver. Standard input has a JSON list of cases, each a file and some pins. A pin is a list of names
and values. Standard output gets the optimum under each pin: null if there is no solution, and a word if the solver has
claimed nothing.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

# Wide ranges can make a solver walk through them one value at a time.
SECONDS = 2
UNDECIDED = "undecided"


def cpsat(file, pin):
    from ortools.sat.python import cp_model_helper as sat

    model, parameters, solver = sat.CpModelProto(), sat.SatParameters(), sat.SolveWrapper()
    with open(file) as text:
        assert model.parse_text_format(text.read()), file
    for number, (name, value) in enumerate(pin):
        assert model.variables[number].name == name
        assert model.merge_text_format(
            f"constraints {{ linear {{ vars: {number} coeffs: 1 domain: [{value}, {value}] }} }}"
        )
    parameters.max_time_in_seconds = SECONDS
    solver.set_parameters(parameters)
    response = solver.solve(model)
    assert response.status.name != "MODEL_INVALID", (file, response.solution_info)
    return {"OPTIMAL": response.objective_value, "INFEASIBLE": None}.get(response.status.name, UNDECIDED)


def highs(file, pin):
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", SECONDS)
    assert solver.readModel(file) != highspy.HighsStatus.kError, file
    for number, (_, value) in enumerate(pin):
        solver.addRow(value, value, 1, [number], [1])
    solver.run()
    status = solver.getModelStatus().name
    return {"kOptimal": solver.getObjectiveValue(), "kInfeasible": None}.get(status, UNDECIDED)


def glpk(file, pin):
    assert not pin
    # glpsol removes the path that it writes to, so that must not be a device.
    answer = Path(f"{file}.answer")
    try:
        subprocess.run(
            ["glpsol", "--lp", file, "-w", answer], capture_output=True, check=True, timeout=SECONDS
        )
    except subprocess.TimeoutExpired:
        return UNDECIDED
    status, objective = re.search(r"(?m)^s mip \d+ \d+ (\w) (\S+)", answer.read_text()).groups()
    return {"o": float(objective), "n": None}.get(status, UNDECIDED)


def rc2(file, pin):
    from pysat.examples.rc2 import RC2Stratified
    from pysat.formula import WCNF

    formula, literals = WCNF(from_file=file), {}
    for words in (comment.replace(",", " ").split() for comment in formula.comments if " = " in comment):
        literals[words[2], int(words[4])] = int(words[1])
        if "else" in words:
            literals[words[2], int(words[-1])] = -int(words[1])
    formula.extend([literals[name, value]] for name, value in pin)
    # The stratified search gives no answer if nothing is soft.
    formula.append([formula.nv + 1], weight=1)
    with RC2Stratified(formula) as solver:
        return None if solver.compute() is None else solver.cost


solve = globals()[sys.argv[1]]
print(json.dumps([[solve(file, pin) for pin in pins] for file, pins in json.load(sys.stdin)]))
