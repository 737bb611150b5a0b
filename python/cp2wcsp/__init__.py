"""Write weighted constraint problems in the cp format, and solve them with toulbar2 and CP-SAT.

>>> model = Model("pair\\nx 1..3\\ny 1..3\\nhard(x < y)\\nmaximize(x + y)")
>>> model.solve().values
{'x': 2, 'y': 3}
"""

from ._errors import Error, ModelError, ModelNote, ModelWarning, SolverError
from ._family import convert_family
from ._model import Model
from ._native import VERSION
from ._results import Charge, Conflict, Explanation, Function, Origin, Progress, Solution, Solutions

__version__ = VERSION

__all__ = [
    "Charge",
    "Conflict",
    "Error",
    "Explanation",
    "Function",
    "Model",
    "ModelError",
    "ModelNote",
    "ModelWarning",
    "Origin",
    "Progress",
    "Solution",
    "Solutions",
    "SolverError",
    "convert_family",
]
