"""Builds a pytoulbar2 network."""

from __future__ import annotations

import importlib.util
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._native import Domain


def require_solver() -> None:
    """Raise an ImportError that says how to install pytoulbar2, if it is missing."""
    if importlib.util.find_spec("pytoulbar2") is None:
        raise ImportError("this needs the solver: pip install 'cp2wcsp[solve]'", name="pytoulbar2")


class NetworkBuilder:
    """Takes a model as a wcsp file at `path`, or as arrays."""

    def __init__(self, name: str, places: int, ub: float | None, path: str) -> None:
        require_solver()
        import pytoulbar2

        self.solver = pytoulbar2
        self.name, self.places, self.ub, self.path = name, places, ub, path
        self.variables: list[Domain] = []
        self.forbidden = 0
        self.network: Any = None
        self.is_unsolvable = False

    def start(self, variables: list[Domain], forbidden: int | None) -> None:
        """Read the file or, given the least cost that is `forbidden`, get ready for arrays."""
        self.variables = variables
        if forbidden is not None:
            self.forbidden = forbidden
            self.start_empty(self.ub)
            return
        # The file's costs are whole numbers, so the point is placed only after it has been read.
        self.network = network = self.solver.CFN()
        try:
            network.Read(self.path)
        except network.Contradiction:
            self.give_up()
            return
        network.Option.decimalPoint = self.places
        for number, (name, values) in enumerate(variables):
            unnamed = network.VariableNames[number]
            if not network.GetValueName(number, 0):
                for value in values:
                    network.CFN.wcsp.addValueName(number, f"v{value}")
            network.Variables.pop(unnamed, None)
            network.VariableIndices.pop(unnamed, None)
            network.VariableNames[number] = name
        # The solver's own names, such as x1, may be the model's for other variables.
        for number, (name, values) in enumerate(variables):
            network.VariableIndices[name] = number
            network.Variables[name] = [f"v{value}" for value in values]

    def start_empty(self, ub: float | None) -> None:
        self.network = self.solver.CFN(ubinit=ub, resolution=self.places)
        self.network.SetName(self.name)
        for name, values in self.variables:
            self.network.AddVariable(name, [f"v{value}" for value in values])

    def give_up(self) -> None:
        """The solver has found already that there is no solution. A bound of 0 has `Solve` say so."""
        self.start_empty(0)
        self.is_unsolvable = True

    def add(self, shape: list[int], scope_bytes: bytes, cost_bytes: bytes) -> None:
        if self.is_unsolvable:
            return
        scopes = np.frombuffer(scope_bytes, np.int64)
        costs: Any = np.frombuffer(cost_bytes, np.int64).reshape(-1, *shape)
        if self.places or costs.max() >= self.forbidden:
            is_forbidden = costs >= self.forbidden
            # The solver subtracts a table's least cost from the others, so that must not be infinite.
            if is_forbidden.reshape(len(costs), -1).all(axis=1).any():
                self.give_up()
                return
            costs = np.where(is_forbidden, np.inf, costs / 10**self.places)
        try:
            if not shape:
                self.network.AddFunction([], float(costs.sum()))
            else:
                self.network.AddFunctions(scopes.reshape(-1, len(shape)) if len(shape) > 1 else scopes, costs)
        except self.network.Contradiction:
            self.give_up()
