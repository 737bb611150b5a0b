"""What a model gives: its functions, solutions and explanations."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Origin:
    """The constraint from which something comes."""

    file: str
    line: int
    text: str
    indexes: dict[str, int]
    """The value of each loop index, if the line is repeated."""

    def __str__(self) -> str:
        indexes = ", ".join(f"{name} = {value}" for name, value in self.indexes.items())
        return f"{self.file}:{self.line}: {self.text}" + (f" ({indexes})" if indexes else "")


@dataclass(frozen=True, eq=False)
class Function:
    """A cost function, as wcsp has it: a cost is a whole number of the last decimal of the model."""

    scope: NDArray[np.int64]
    """The positions of its variables in `Model.variables`. Auxiliary ones follow those."""
    names: tuple[str, ...]
    """The names of its variables."""
    shape: tuple[int, ...]
    """The sizes of their domains."""
    origin: Origin
    keyword: str | None
    """The keyword by which the solver knows it, such as "salldiff". A table has none."""
    default: int | None
    """The cost of every tuple that has no row. A keyword function has none."""
    rows: NDArray[np.int64]
    """A row has the index of each variable's value, and then a cost. The array is read-only."""
    ub: int
    """A cost of this or more is forbidden."""
    origins: tuple[Origin, ...] = ()
    """All the constraints that it comes from. Only decomposition merges several into one function."""


@dataclass(frozen=True)
class Solution:
    """A solution that the model has confirmed. Its numbers are floats if the model has a precision."""

    cost: float
    objective: float | None
    """The value of the model's `minimize` or `maximize`, if it has one."""
    optimal: bool
    """Whether it is proved that no solution costs less."""
    lower_bound: float
    """It is proved that none costs less than this."""
    values: dict[str, int] = field(repr=False)
    """The value of each variable and constant, by a name such as "x" or "cell[2,5]"."""
    objective_bound: float | None = None
    """It is proved that no objective is better than this."""
    gap: float = 0.0
    """The distance to the bound, as a fraction of the larger objective or, without one, of the cost."""

    def array(self, name: str) -> NDArray[np.int64]:
        """Return the values of an array of variables, with the lowest of each subscript at position 0.

        If its elements do not fill a box, the result is a masked array.

        Raises:
            KeyError: There is no such array.
        """
        start = f"{name}["
        elements = {key: value for key, value in self.values.items() if key.startswith(start)}
        if not elements:
            raise KeyError(f"the model has no array of variables called {name}")
        subscripts = np.array([[int(word) for word in key[len(start) : -1].split(",")] for key in elements])
        positions = subscripts - subscripts.min(axis=0)
        box = np.zeros(positions.max(axis=0) + 1, np.int64)
        is_missing = np.ones(box.shape, bool)
        box[tuple(positions.T)], is_missing[tuple(positions.T)] = list(elements.values()), False
        return np.ma.MaskedArray(box, is_missing) if is_missing.any() else box


class Solutions(list[Solution]):
    """Solutions in the order in which they were found."""

    complete: bool = False
    """Whether it is proved that there are no others."""


@dataclass(frozen=True)
class Progress:
    """How a search is going. The names are as in a `Solution`, and those of the best are None at first."""

    cost: float | None
    objective: float | None
    lower_bound: float
    objective_bound: float | None
    gap: float | None
    solutions: int
    """How many the solver has found."""


@dataclass(frozen=True)
class Conflict:
    """Why a model has no solution."""

    constraints: list[Origin]
    """They have no solution together. The list is empty if the time ran out before any was ruled out."""
    minimal: bool
    """Whether there is a solution without any one of them."""
    ub_to_blame: bool
    """Whether the model has a solution without its upper bound."""

    def __str__(self) -> str:
        return "\n".join([*map(str, self.constraints), *["the upper bound"] * self.ub_to_blame])


@dataclass(frozen=True)
class Charge:
    """A constraint that is not free."""

    origin: Origin
    status: Literal["costs", "broken", "not checked"]
    """A keyword function that cp2wcsp does not know is not checked."""
    cost: float | None

    def __str__(self) -> str:
        return f"{self.origin} is {self.status}" if self.cost is None else f"{self.origin} costs {self.cost}"


@dataclass(frozen=True)
class Explanation:
    """A model evaluated on one value for each variable."""

    constraints: list[Charge]
    """Those that are not free, in the model's order."""
    total: float
    """The sum of their costs."""
    objective: float | None
    """The value of the model's `minimize` or `maximize`, if it has one and the values are allowed."""
    ok: bool
    """Whether the values are allowed: no constraint is broken, and the total is below the upper bound."""

    def __str__(self) -> str:
        total = f"total {self.total}" + ("" if self.ok else ", and these values are forbidden")
        return "\n".join([*map(str, self.constraints), total])
