"""Solves files with the real solver of their format.

Standard input has a JSON list of cases, each a file and some pins. A pin is a list of names and values. Standard output
gets the optimum under each pin, or null.
"""

import json
import sys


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
    parameters.num_workers, parameters.absolute_gap_limit = 1, 0
    solver.set_parameters(parameters)
    response = solver.solve(model)
    assert response.status.name in ("OPTIMAL", "INFEASIBLE"), (file, response.solution_info)
    return response.objective_value if response.status.name == "OPTIMAL" else None


def lp(file, pin):
    import highspy

    solver = highspy.Highs()
    for option, value in {
        "output_flag": False,
        "mip_rel_gap": 0.0,
        "mip_feasibility_tolerance": 1e-9,
    }.items():
        solver.setOptionValue(option, value)
    assert solver.readModel(file) != highspy.HighsStatus.kError, file
    for number, (_, value) in enumerate(pin):
        solver.addRow(value, value, 1, [number], [1])
    solver.run()
    status = solver.getModelStatus().name
    assert status in ("kOptimal", "kInfeasible"), (file, status)
    return solver.getObjectiveValue() if status == "kOptimal" else None


def wcnf(file, pin):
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


solve = {"pbtxt": cpsat, "lp": lp, "wcnf": wcnf}[sys.argv[1]]
print(json.dumps([[solve(file, pin) for pin in pins] for file, pins in json.load(sys.stdin)]))
