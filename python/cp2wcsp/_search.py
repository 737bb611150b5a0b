"""What to look for, and with which solver.

Each engine runs in a process of its own. pytoulbar2 holds the interpreter's lock, keeps global state and may
call `exit`. Apart, it can be stopped at any moment, and disturbs no network that the caller has.
"""

from __future__ import annotations

import importlib.util
import operator
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from ._network import require_solver

if TYPE_CHECKING:
    from ._native import Figures

SolverOptions = Mapping[str, int] | Sequence[str]
Engine = Literal["all", "toulbar2", "cpsat"]


class Search(NamedTuple):
    program: str
    """The toulbar2 command, or else the interpreter that has the engines."""
    module_folders: list[str] | None
    arguments: list[str]
    engine: Engine | None
    all: bool = False
    limit: int | None = None
    best: int | None = None
    differ: int | None = None
    finds_conflict: bool = False
    progress: Callable[[Figures | None, Figures, float | None, int], None] | None = None
    start: object = None

    @classmethod
    def by(
        cls, solver: str | os.PathLike[str] | None, options: SolverOptions, engine: Engine | None
    ) -> Search:
        """Return a search for the best solution. A list of options is for the command."""
        if isinstance(options, str):
            options = options.split()
        if solver is None and (isinstance(options, Mapping) or not options):
            settings = [f"{name}={operator.index(value):d}" for name, value in dict(options or {}).items()]  # type: ignore[arg-type]
            return cls(sys.executable, [os.path.abspath(folder) for folder in sys.path], settings, engine)
        if options and isinstance(options, Mapping):
            raise TypeError("the toulbar2 command takes a list of options, such as ['-A']")
        return cls(os.fspath(solver or "toulbar2"), None, list(options), engine)


def installed(engine: Engine) -> Engine:
    """Return as much of `engine` as is installed, or raise an ImportError. The native module calls this."""
    has_cp_sat = importlib.util.find_spec("ortools") is not None
    if engine == "cpsat" and not has_cp_sat:
        raise ImportError("this needs CP-SAT: pip install 'cp2wcsp[solve]'", name="ortools")
    if engine == "all" and has_cp_sat and importlib.util.find_spec("pytoulbar2") is None:
        return "cpsat"
    if engine != "cpsat":
        require_solver()
    return engine
