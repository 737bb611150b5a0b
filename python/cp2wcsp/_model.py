"""The model, which is the way in."""

from __future__ import annotations

import json
import operator
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._data import Data
from ._errors import ModelNote, ModelWarning, SolverError
from ._network import NetworkBuilder
from ._results import Charge, Conflict, Explanation, Function, Origin, Progress, Solution, Solutions
from ._search import Engine, Search, SolverOptions
from ._settings import ConvertOptions, Decompose, FilePath, Format, InputFormat, paths, settings, warn

if TYPE_CHECKING:
    from ._native import Answer, Datum, Facts, Figures, Input, Place, Settings, Warnings

Values = Solution | Mapping[str, int | str] | FilePath


class Model:
    """A weighted constraint problem in the cp format. It never changes, and threads may share it.

    A pickled model has the text of all its files, and needs none of them.
    """

    name: str
    """The problem's name, from its first line."""

    def __init__(
        self,
        text: str,
        data: Data | None = None,
        *,
        file: str = "<model>",
        libraries: Iterable[FilePath] = (),
        ub: float | None = None,
        strict: bool = False,
        jobs: int | None = None,
        limits: Mapping[str, float] | None = None,
        format: InputFormat | None = None,
        precision: int = 7,
    ) -> None:
        """Read a model from its text.

        Args:
            text: The model.
            data: Each replaces the model's definition of that name, and keeps its subscripts. If there is
                none, it defines the name, with subscripts from 0. Numbers, lists and NumPy arrays are taken
                by position. A dict, a pandas object and the path of a table, as in "plan.xlsx#May[price]", are
                matched by their labels. Strings are a set's members, or an array's names. In place of the
                dict, a path or a DataFrame gives each array whose name is a heading; a list may have several.
            file: What messages call the text.
            libraries: Files of awk functions. No libcp.awk is looked for.
            ub: Replaces the header's upper bound. A negative one has it computed.
            strict: Makes warnings errors.
            jobs: The threads that convert. The default is one for each core.
            limits: Any of max_tuples, max_rows, max_expansion, max_steps and max_lib_memory, which are as
                the flags of the cp2wcsp command.
            format: The format of a network. By default the file's name tells, and otherwise it is cp.
            precision: The decimals of the costs of a uai file.

        Raises:
            ModelError: The text has a mistake. Those that take evaluating show when the model is used.
        """
        if not isinstance(text, str):
            raise TypeError("the text of a model must be a str; Model.read reads a file")
        if "\n" not in text and (".cp" in Path(text).suffixes or os.path.isfile(text)):
            raise ValueError(f"Model takes a model's text; to read a file, write Model.read({text!r})")
        self._load([(file, text)], settings(data, libraries, ub, strict, jobs, limits, format, precision))

    @classmethod
    def read(
        cls,
        path: FilePath,
        *more: FilePath,
        data: Data | None = None,
        libraries: Iterable[FilePath] = (),
        ub: float | None = None,
        strict: bool = False,
        jobs: int | None = None,
        limits: Mapping[str, float] | None = None,
        format: InputFormat | None = None,
        precision: int = 7,
    ) -> Model:
        """Read a model from one file or several, plain or compressed. The rest is as for `Model`."""
        model = cls.__new__(cls)
        files = _native.with_evidence(paths([path, *more]))
        model._load(files, settings(data, libraries, ub, strict, jobs, limits, format, precision))
        return model

    def _load(self, inputs: Sequence[Input], settings: Settings) -> None:
        self.__setstate__((inputs, settings))
        self._warn(self._native.check())
        self._warn(self._native.notes(), ModelNote)

    def __setstate__(self, state: tuple[Sequence[Input], Settings]) -> None:
        inputs, given = state
        # An earlier release has pickled only cp, and fewer settings.
        self._settings = cast("Settings", {"format": "cp", "precision": 7, **given})
        self._native, self._parts = _native.Model(inputs, self._settings), len(inputs)
        self.name, self._places = self._native.name(), self._native.places()
        # With this, Python's default is to show each of the model's warnings once.
        self._shown: dict[Any, Any] = {}

    def __getstate__(self) -> tuple[Sequence[Input], Settings]:
        # The files may have changed since they were read.
        texts, settings = iter(self._native.sources()), self._settings.copy()
        inputs = [next(texts) for _ in range(self._parts)]
        settings["libraries"] = [next(texts) for _ in settings["libraries"]]

        def with_text(datum: Any) -> Datum:
            if not isinstance(datum, dict):
                return next(texts)
            if "table" in datum:
                return {"table": next(texts), "columns": datum["columns"]}
            if "sheets" in datum:
                return cast("Datum", datum | {"sheets": [next(texts) for _ in datum["sheets"]]})
            return cast("Datum", datum)

        settings["data"] = [(name, with_text(datum)) for name, datum in settings["data"]]
        return inputs, settings

    # These take long on a large model, and so wait until they are wanted.
    @cached_property
    def _domains(self) -> dict[str, tuple[int, ...]]:
        return {name: tuple(values) for name, values in self._native.variables()}

    @cached_property
    def _names(self) -> list[str]:
        return self._native.names()

    @cached_property
    def variables(self) -> Mapping[str, tuple[int, ...]]:
        """The values of each variable, in the solver's order. The position of a value is called its index."""
        return MappingProxyType({name: values for name, values in self._domains.items() if len(values) > 1})

    @cached_property
    def constants(self) -> Mapping[str, int]:
        """The names that have a single value, which the solver never sees."""
        return MappingProxyType(
            {name: values[0] for name, values in self._domains.items() if len(values) == 1}
        )

    @cached_property
    def sets(self) -> Mapping[str, tuple[str, ...]]:
        """The members of each set. A member's number is its position, from 1."""
        return MappingProxyType({name: tuple(members) for name, members in self._native.sets()})

    @property
    def readings(self) -> list[str]:
        """For each table in the data, one line that says how it was read."""
        return self._native.readings()

    def __repr__(self) -> str:
        return f"<cp2wcsp.Model {self.name}, with {len(self.variables)} variables>"

    def write(
        self,
        path: FilePath,
        *,
        format: Format | None = None,
        decompose: Decompose = None,
        share: bool = False,
        optimum_only: bool = False,
    ) -> None:
        """Convert the model to a file, which is replaced whole or not at all.

        Args:
            path: Its extensions choose the format, .wcsp, .cfn, .pbtxt for CP-SAT, .lp, .wcnf or .cp, and the
                compression, .gz, .xz or .bz2.
            format: Overrules the extension.
            decompose: "tables" splits large formulas into small tables, which solve faster. "native" also
                uses the linear and all-different constraints of toulbar2 1.4.
            share: Writes identical tables once.
            optimum_only: Keeps only the optimum, and not every solution, which often solves much faster. It
                implies "tables". Give `explain` the same arguments with the solver's indexes.
        """
        how = ConvertOptions(decompose, self._warn, optimum_only)
        try:
            self._native.write(how, os.fspath(path), format, share)
        except OSError as error:
            error.filename = os.fspath(path)
            raise

    def stats(
        self,
        format: Format = "wcsp",
        *,
        decompose: Decompose = None,
        share: bool = False,
        optimum_only: bool = False,
    ) -> dict[str, Any]:
        """Return the figures of what `write` would write, and the network's "features", as --stats=json has them."""
        how = ConvertOptions(decompose, self._warn, optimum_only)
        return dict(json.loads(self._native.stats(how, format, share)))

    def read_solution(
        self,
        path: FilePath,
        format: Format = "wcsp",
        *,
        decompose: Decompose = None,
        optimum_only: bool = False,
    ) -> Solution:
        """Return the best solution in a solver's answer to a file that `write` has written with these arguments.

        Raises:
            ModelError: The file is no answer to this model.
            ValueError: The model forbids the solution.
        """
        values = self._native.read_solution(
            ConvertOptions(decompose, self._warn, optimum_only), os.fspath(path), format
        )
        return self._solutions(self._native.confirm(list(zip(self._names, values, strict=True))))[0]

    def functions(self, *, decompose: Decompose = None, optimum_only: bool = False) -> list[Function]:
        """Return the cost functions, in the order in which `write` has them."""
        listed: list[Facts] = []
        tables: dict[int, NDArray[np.int64]] = {}

        def add(facts: Facts, rows: bytes | None) -> None:
            listed.append(facts)
            if rows is not None:
                tables[facts[-1]] = np.frombuffer(rows, np.int64).reshape(-1, len(facts[0]) + 1)

        variables, ub = self._native.functions(ConvertOptions(decompose, self._warn, optimum_only), add)
        return [
            Function(
                scope=np.array(scope, np.int64),
                names=tuple(variables[number][0] for number in scope),
                shape=tuple(len(variables[number][1]) for number in scope),
                origin=_origin(places[0]),
                keyword=keyword,
                default=default,
                rows=tables[table],
                ub=ub,
                origins=tuple(map(_origin, places)),
            )
            for scope, places, keyword, default, table in listed
        ]

    def to_pytoulbar2(self, *, decompose: Decompose = "native") -> Any:
        """Return a `pytoulbar2.CFN`, to which more can be added. Like any new CFN, it retires the earlier ones.

        Its first variables are `variables`, under the same names, and their values are the indexes.

        Raises:
            ImportError: The extra cp2wcsp[solve] is not installed.
        """
        parent = _native.input_folder(tempfile.gettempdir())
        with tempfile.TemporaryDirectory(prefix="cp2wcsp-", dir=parent) as folder:
            path = os.path.join(folder, "model.wcsp")
            builder = NetworkBuilder(self.name, self._places, self._native.ub(), path)
            self._native.load(ConvertOptions(decompose, self._warn), path, builder.start, builder.add)
        return builder.finish()

    def solve(
        self,
        time_limit: float | None = None,
        *,
        decompose: Decompose = "best",
        optimum_only: bool = True,
        progress: Callable[[Progress], object] | None = None,
        solver: FilePath | None = None,
        solver_options: SolverOptions = (),
        engine: Engine | None = None,
        start: Values | None = None,
    ) -> Solution | None:
        """Return the best solution, or None if it is proved that there is none.

        Args:
            time_limit: The seconds on the clock after which the best solution so far is returned.
            decompose: As for `write`. "best" is the best form that the solver reads.
            optimum_only: As for `write`. It is not used with `solver_options`, or without decomposition.
            progress: Is called whenever a bound improves. An exception that it raises stops the search.
            solver: The toulbar2 command to run, instead of pytoulbar2.
            solver_options: A dict of whole numbers for pytoulbar2's `Option`, such as {"vac": 1}. Or a list for
                the command, such as ["-A"], which is then toulbar2 from the PATH unless `solver` is given.
            engine: "toulbar2", "cpsat", or "all" that are installed, side by side. That is the default, unless
                `decompose`, `solver` or `solver_options` is given, which are for toulbar2.
            start: Where the search begins: a solution, values by name, or a file with an answer. It may
                leave variables out, which a short search then fills in, or break the model; both give a warning. If
                it does neither, the result is never worse.

        Raises:
            TimeoutError: The time ran out before any solution was found.
            SolverError: The solver failed, or found nothing in a way that proves nothing.
            ImportError: The extra cp2wcsp[solve] is not installed.
        """
        search = Search.by(solver, solver_options, engine)
        if start is not None:
            search = search._replace(start=self._start(start))
        answer = self._search(search, time_limit, decompose, optimum_only, progress)
        return next(iter(self._solutions(answer)), None)

    def solutions(
        self,
        time_limit: float | None = None,
        *,
        limit: int | None = None,
        best: int | None = None,
        differ: int | None = None,
        decompose: Decompose = "best",
        progress: Callable[[Progress], object] | None = None,
        solver: FilePath | None = None,
        solver_options: SolverOptions = (),
        engine: Engine | None = None,
        start: Values | None = None,
    ) -> Solutions:
        """Return every solution, or those found within `limit` and the time. The rest is as for `solve`.

        Args:
            best: Returns only so many of the best, the best first. Only this takes an `engine` and a `start`.
            differ: With `best`: each is the best that differs from all before it in at least so many variables.
        """
        for name, number in {"limit": limit, "best": best, "differ": differ}.items():
            if number is not None and number < 1:
                raise ValueError(
                    f"the {name} must be above 0" if name == "limit" else f"{name} must be above 0"
                )
        if best is None and (differ is not None or start is not None):
            raise ValueError("differ and start need best")
        if best is not None and limit is not None:
            raise ValueError("give either best, for the best solutions, or limit, for any")
        search = Search.by(solver, solver_options, engine)
        search = search._replace(all=best is None, limit=limit, best=best, differ=differ)
        if start is not None:
            search = search._replace(start=self._start(start))
        return self._solutions(self._search(search, time_limit, decompose, best is not None, progress))

    def conflict(
        self,
        time_limit: float | None = None,
        *,
        decompose: Decompose = "best",
        solver: FilePath | None = None,
        engine: Engine | None = None,
    ) -> Conflict | None:
        """Return a few constraints that rule out every solution, or None if there is a solution.

        The arguments are as for `solve`.
        """
        search = Search.by(solver, (), engine)
        search = search._replace(limit=1, finds_conflict=True)
        found = self._search(search, time_limit, decompose, True, None).summary()["conflict"]
        return None if found is None else Conflict([_origin(place) for place in found[0]], *found[1:])

    def _start(self, values: Values) -> _native.Start:
        if isinstance(values, Solution):
            values = values._named_values()
        start = self._native.start(
            self._numbers(values) if isinstance(values, Mapping) else os.fspath(values)
        )
        for note in start.notes():
            warnings.warn(note, RuntimeWarning, stacklevel=3)
        return start

    def _numbers(self, values: Mapping[str, int | str]) -> list[tuple[str, int]]:
        return [
            (name, self._native.number(name, value) if isinstance(value, str) else operator.index(value))
            for name, value in values.items()
        ]

    def _search(
        self,
        search: Search,
        time_limit: float | None,
        decompose: Decompose,
        optimum_only: bool,
        progress: Callable[[Progress], object] | None,
    ) -> Answer:
        if time_limit is not None and not time_limit > 0:
            raise ValueError("the time limit must be above 0")

        def report(best: Figures | None, bound: Figures, gap: float | None, count: int) -> None:
            if progress is not None:
                progress(Progress(*(best or (None, None))[:2], *bound[:2], gap, count))

        how = ConvertOptions(decompose or "none", self._warn, optimum_only, time_limit)
        answer = self._native.solve(how, search._replace(progress=report if progress else None))
        summary = answer.summary()
        for text in summary["warnings"]:
            warnings.warn(text, RuntimeWarning, stacklevel=3)
        if summary["count"] or summary["is_complete"]:
            return answer
        if summary["doubt"]:
            raise SolverError(f"the search has found nothing and proves nothing, because {summary['doubt']}")
        raise TimeoutError("; ".join(["the time ran out before any solution was found", *summary["notes"]]))

    def _solutions(self, answer: Answer) -> Solutions:
        summary, solutions = answer.summary(), Solutions()
        solutions.complete, solutions._answer = summary["is_complete"], answer
        for position in range(summary["count"]):
            found = answer.solution(position)
            (cost, objective, priorities), (lower_bound, objective_bound, _) = (
                found["figures"],
                found["bound"],
            )
            solution = Solution(
                cost=cost,
                objective=objective,
                optimal=found["optimal"],
                lower_bound=lower_bound,
                values=dict(zip(self._names, found["values"], strict=True)),
                objective_bound=objective_bound,
                gap=found["gap"],
                solver=summary["solver"],
                priorities=dict(priorities),
                expressions=dict(found["expressions"]),
            )
            # This is no field, so that `asdict` leaves it out.
            vars(solution)["_source"] = answer, position
            solutions.append(solution)
        return solutions

    def explain(
        self,
        values: Values | Iterable[int],
        *,
        decompose: Decompose = None,
        optimum_only: bool = False,
    ) -> Explanation:
        """Evaluate each constraint on one value for each variable. That is quick even for a huge model.

        Args:
            values: A solution, the values by name as in {"x[Mon]": "off"}, a file with an answer, or the list of
                indexes that pytoulbar2 returns. Constants may be left out, and indexes beyond the model's
                variables are ignored.
            decompose, optimum_only: For indexes from a file that was written with `optimum_only`, as they were
                given then. The variables that it leaves free are computed.

        Raises:
            ValueError: The values do not fit the model.
        """
        if isinstance(values, Solution):
            values = values.values
        how = ConvertOptions(decompose, self._warn, optimum_only)
        if isinstance(values, str | os.PathLike):
            values = dict(
                zip(self._names, self._native.read_solution(how, os.fspath(values), "wcsp"), strict=True)
            )
        if not isinstance(values, Mapping):
            indexes = [operator.index(index) for index in values]
            if not all(0 <= index < 2**32 for index in indexes):
                raise ValueError("an index is out of range")
            listed = self._native.values(how, indexes)
            values = dict(zip(self._names, listed, strict=True))
        items, (total, objective, priorities), is_forbidden = self._native.explain(self._numbers(values))
        constraints = [
            Charge(
                _origin(place),
                "costs" if cost is not None else "broken" if is_broken else "not checked",
                cost,
            )
            for place, cost, is_broken in items
        ]
        if is_forbidden:
            return Explanation(constraints, total, None, False)
        return Explanation(constraints, total, objective, True, dict(priorities))

    def _warn(self, found: Warnings, kind: type[ModelWarning | ModelNote] = ModelWarning) -> None:
        warn(found, self._shown, kind)


def _origin(place: Place) -> Origin:
    file, line, text, indexes, members = place
    names = {name: member for (name, _), member in zip(indexes, members, strict=True) if member is not None}
    return Origin(file, line, text, dict(indexes), names)
