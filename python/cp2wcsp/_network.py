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
        # The values are named first, or the solver would name those of a keyword's variables by their indexes.
        self.start_empty(self.ub)
        if forbidden is not None:
            self.forbidden = forbidden
            return
        network, domains = self.network, self.network.Variables
        # The file's costs are whole numbers, so the point is placed only after it has been read.
        network.Option.decimalPoint = 0
        try:
            network.Read(self.path)
        except network.Contradiction:
            self.give_up()
            return
        network.Option.decimalPoint = self.places
        network.Variables.update(domains)

    def finish(self) -> Any:
        """Return the network."""
        if not self.is_unsolvable and self.ub is not None and self.network.GetLB() >= self.ub:
            self.give_up()
        return self.network

    def start_empty(self, ub: float | None) -> None:
        # The solver applies this bound only when it solves, and so after any negative costs have been added.
        self.network = self.solver.CFN(ubinit=ub, resolution=self.places)
        self.network.SetName(self.name)
        for name, values in self.variables:
            self.network.AddVariable(name, [f"v{value}" for value in values])

    def give_up(self) -> None:
        """Start again with a network that has no solution, whatever is added to it.

        The solver raises an exception for a contradiction that it sees at once, so this one takes a search.
        """
        self.start_empty(None)
        self.is_unsolvable = True
        triangle = [self.network.AddVariable(f"unsolvable@{corner}", [0, 1]) for corner in range(3)]
        self.network.AddAllDifferent(triangle, encoding="binary")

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
