"""What a model gives: its functions, solutions and explanations."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import NDArray

from ._grids import Grid

if TYPE_CHECKING:
    from ._model import Model
    from ._native import Answer
    from ._settings import FilePath


@dataclass(frozen=True)
class Origin:
    """The constraint from which something comes."""

    file: str
    line: int
    text: str
    indexes: dict[str, int]
    """The value of each loop index, if the line is repeated."""
    names: dict[str, str] = field(default_factory=dict)
    """The name of that value, for each index that runs over a set."""

    def __str__(self) -> str:
        indexes = ", ".join(f"{name} = {value}" for name, value in (self.indexes | self.names).items())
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
    """A solution that the model has confirmed. Its numbers are floats if the model has a precision.

    Printing it shows its values, each array as a grid.
    """

    cost: float | None
    """It is None, as the lower bound is, only if the model has priorities that are too large to be weighted."""
    objective: float | None
    """The value of the model's `minimize` or `maximize`, if it has one."""
    optimal: bool
    """Whether it is proved that no solution costs less."""
    lower_bound: float | None
    """It is proved that none costs less than this."""
    values: dict[str, int] = field(repr=False)
    """The value of each variable and constant, by a name such as "x" or "cell[2,5]"."""
    objective_bound: float | None = None
    """It is proved that no objective is better than this."""
    gap: float = 0.0
    """The distance to the bound, as a fraction of the larger objective or, without one, of the cost."""
    solver: str | None = field(default=None, compare=False)
    """The engine that has found it: "pytoulbar2", "cpsat" or the toulbar2 command. It is "start" if none has done better."""
    priorities: dict[int, float] = field(default_factory=dict, repr=False)
    """The objective, or else the cost, of each priority that the model has, the highest first."""
    expressions: dict[str, float] = field(default_factory=dict, repr=False)
    """The value of each named expression, by a name such as "load[2]"."""

    def __getitem__(self, name: str) -> Any:
        """Return the value of a variable or a named expression, such as "x[1]", "x[2, 3]" or "x[north yard, Mon]"."""
        if not isinstance(name, str):
            raise TypeError(f"a solution takes the name of a variable, not {name!r}")
        if (plain := name.replace(" ", "")) in self.values:
            return self.values[plain]
        if plain in self.expressions:
            return self.expressions[plain]
        base, _, written = name.removesuffix("]").partition("[")
        if base not in self._by_labels:
            entries = [it for grid in self._grids if grid.name == base for it in grid.entries(False).items()]
            self._by_labels[base] = {
                _words(",".join(map(str, labels))): value for labels, value in entries[::-1]
            }
        wanted = tuple(word.strip('"') for word in _words(written))
        if wanted not in self._by_labels[base]:
            raise KeyError(f"the model has no variable called {name}")
        return self._by_labels[base][wanted]

    def __contains__(self, name: str) -> bool:
        try:
            self[name]
        except KeyError:
            return False
        return True

    def __str__(self) -> str:
        grids = [grid for grid in self._grids if not grid.is_constant]
        singles = "".join(grid.text for grid in grids if not grid.labels)
        parts = [f"{self._summary()}\n", singles, *(grid.text for grid in grids if grid.labels)]
        return "\n".join(filter(None, parts)).rstrip()

    def _repr_html_(self) -> str:
        if "_source" not in vars(self):
            return f"<p>{self._summary()}</p>" + "".join(
                it.to_html() for it in self._grids if not it.is_constant
            )
        answer, position = vars(self)["_source"]
        return str(answer.preview(position))

    def write(self, path: FilePath, *, model: Model | None = None) -> None:
        """Write it to a file, which is replaced whole or not at all.

        Args:
            path: Its extension chooses the form: .csv, .json, .xlsx, .html, or else the plain one.
            model: The model that it solves. Only a copy or a pickled solution needs this, as it leaves the model and its
                data behind. The values are then checked again, and nothing is called proved.
        """
        if model is not None:
            answer, position = model._native.confirm(list(self.values.items())), 0
        elif "_source" in vars(self):
            answer, position = vars(self)["_source"]
        else:
            raise ValueError("a copy of a solution does not have its model; call write(path, model=model)")
        _write(answer, position, path)

    def _summary(self) -> str:
        objective = "" if self.objective is None else f"objective {self.objective}, "
        objective = "".join(f"priority {level}: {it}, " for level, it in self.priorities.items()) or objective
        cost = "" if self.cost is None else f"cost {self.cost}, "
        return f"{objective}{cost}{'' if self.optimal else 'not '}proved optimal"

    @cached_property
    def _grids(self) -> list[Grid]:
        if "_source" in vars(self):
            answer, position = vars(self)["_source"]
            return [Grid(*grid) for grid in answer.grids(position)]
        return [
            Grid(name, [], [], ([], [it], [it]), False, False, f"{name}  {it}\n")
            for name, it in self.values.items()
        ]

    @cached_property
    def _by_labels(self) -> dict[str, dict[tuple[str, ...], Any]]:
        """The elements of each array that has been looked up by the names of members."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        # A copy has its grids, and needs no model.
        kept = {name: it for name, it in vars(self).items() if name not in ("_source", "_by_labels")}
        return kept | {"_grids": self._grids}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release has pickled fewer fields.
        vars(self).update({"priorities": {}, "expressions": {}} | state)
        if "_grids" in state:
            vars(self)["_grids"] = [grid.upgraded() for grid in state["_grids"]]

    def _named_values(self) -> dict[str, int | str]:
        """Return the variables with the members of their sets, which keep their meaning if a set changes."""
        bases, named = {name.partition("[")[0] for name in self.values}, {}
        for grid in self._grids:
            for labels, value in grid.entries(names=True).items() if grid.name in bases else ():
                subscripts = ",".join(json.dumps(label, ensure_ascii=False) for label in labels)
                named[f"{grid.name}[{subscripts}]" if labels else grid.name] = cast("int | str", value)
        return named or dict(self.values)

    def frame(self, name: str, *, names: bool = True) -> Any:
        """Return an array of variables or expressions with its labels: a pandas DataFrame if it has two subscripts, or else a Series.

        Args:
            name: What stands before the subscripts.
            names: Gives each value that is a member of a set as its name, and not as its number.

        Raises:
            KeyError: There is no such array.
            ImportError: pandas is not installed.
        """
        for grid in self._grids:
            if grid.name == name and grid.labels:
                return grid.to_pandas(names)
        raise KeyError(f"the model has no array of variables called {name}")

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
        written = ",".join(elements).replace(start, "").replace("]", "")
        subscripts = np.fromstring(written, np.int64, sep=",").reshape(len(elements), -1)
        positions = subscripts - subscripts.min(axis=0)
        box = np.zeros(positions.max(axis=0) + 1, np.int64)
        is_missing = np.ones(box.shape, bool)
        box[tuple(positions.T)], is_missing[tuple(positions.T)] = list(elements.values()), False
        return np.ma.MaskedArray(box, is_missing) if is_missing.any() else box


def _words(subscripts: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in subscripts.split(","))


class Solutions(list[Solution]):
    """Solutions in the order in which they were found or, if the best were asked for, from the best down."""

    complete: bool = False
    """Whether it is proved that there are no others or, in a list of the best, that no other belongs in it."""
    _answer: Answer | None = None

    def write(self, path: FilePath) -> None:
        """Write all that the search has found to one file, as `Solution.write` does."""
        if self._answer is None:
            raise ValueError("a copy of the solutions does not have their model; write each with model=model")
        _write(self._answer, None, path)

    def __getstate__(self) -> dict[str, Any]:
        return {"complete": self.complete}


def _write(answer: Answer, position: int | None, path: FilePath) -> None:
    try:
        answer.write(position, os.fspath(path))
    except OSError as error:
        error.filename = os.fspath(path)
        raise


@dataclass(frozen=True)
class Progress:
    """How a search is going. The names are as in a `Solution`, and those of the best are None at first."""

    cost: float | None
    objective: float | None
    lower_bound: float | None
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
    total: float | None
    """The sum of their costs, unless the model has priorities that are too large to be weighted."""
    objective: float | None
    """The value of the model's `minimize` or `maximize`, if it has one and the values are allowed."""
    ok: bool
    """Whether the values are allowed: no constraint is broken, and the total is below the upper bound."""
    priorities: dict[int, float] = field(default_factory=dict, repr=False)
    """As in a `Solution`, if the values are allowed."""

    def __str__(self) -> str:
        total = ("the priorities have no common total" if self.total is None else f"total {self.total}") + (
            "" if self.ok else ", and these values are forbidden"
        )
        return "\n".join([*map(str, self.constraints), total])
