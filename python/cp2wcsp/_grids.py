"""A solution's arrays with their names: as pandas objects, and in a notebook where there is no model."""

from __future__ import annotations

import datetime
import html
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

Label = int | str

# A larger array is cut short in a notebook.
_MAX_SHOWN = 60


class Grid(NamedTuple):
    """The values of one array, or of a variable or an expression without subscripts."""

    name: str
    sets: list[str | None]
    labels: list[list[Label]]
    cells: tuple[list[list[int]], list[float], list[float | str]]
    """As columns: their places among the labels of each axis, their values, and the names of those or else the values."""
    is_constant: bool
    is_sparse: bool
    text: str
    kinds: Sequence[str | None] = ()
    """For each axis and then for the values: "time", "date" or "datetime", if they are of that kind."""

    def upgraded(self) -> Grid:
        """Return it with its cells as columns. An earlier release has pickled a list of rows."""
        stored: Any = self.cells
        if isinstance(stored, tuple):
            return self
        places = [[cell[0][axis] for cell in stored] for axis in range(len(self.labels))]
        return self._replace(cells=(places, [cell[1] for cell in stored], [cell[2] for cell in stored]))

    def entries(self, names: bool) -> dict[tuple[Label, ...], float | str]:
        """Return the values by their labels."""
        keys = zip(*self._along(self.labels), strict=True) if self.labels else [()] * len(self.cells[1])
        return dict(zip(keys, self._values(names), strict=True))

    def _values(self, names: bool) -> list[Any]:
        return self.cells[2] if names else self.cells[1]

    def _along(self, labels: list[list[Any]]) -> list[list[Any]]:
        """Return for each axis the one of its `labels` that each cell has."""
        return [[axis[at] for at in places] for axis, places in zip(labels, self.cells[0], strict=True)]

    def to_pandas(self, names: bool) -> Any:
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("this needs pandas: pip install pandas", name="pandas") from None
        *kinds, own_kind = self.kinds or [None] * (len(self.labels) + 1)
        labels = [_typed(pd, axis, kind) for axis, kind in zip(self.labels, kinds, strict=True)]
        values: list[Any] = self._values(names)
        values = _typed(pd, values, own_kind) if names and own_kind else values
        if len(labels) != 2 or self.is_sparse:
            levels = self._along(labels)
            if len(labels) == 1:
                return pd.Series(values, pd.Index(levels[0], name=self.sets[0]), name=self.name)
            return pd.Series(values, pd.MultiIndex.from_arrays(levels, names=self.sets), name=self.name)
        rows, columns = (pd.Index(axis, name=set_) for axis, set_ in zip(labels, self.sets, strict=True))
        cells: list[list[Any]] = [[None] * len(columns) for _ in rows]
        for row, column, value in zip(*self.cells[0], values, strict=True):
            cells[row][column] = value
        return pd.DataFrame(cells, rows, columns)

    def to_html(self) -> str:
        """Return a table whose columns are the last subscript, if there are several."""
        has_columns = len(self.labels) > 1 and not self.is_sparse
        columns: list[Label] = self.labels[-1] if has_columns else [""]
        rows: dict[tuple[Label, ...], dict[Label, float | str]] = {}
        for labels, value in self.entries(names=True).items():
            row, column = (labels[:-1], labels[-1]) if has_columns else (labels, "")
            rows.setdefault(row, {})[column] = value
        shown = columns[:_MAX_SHOWN]
        lines = [_tags("th", self.name, *shown)] if self.labels else []
        for row, cells in list(rows.items())[:_MAX_SHOWN]:
            heading = ", ".join(map(str, row)) or self.name
            lines.append(_tags("th", heading) + _tags("td", *(cells.get(column, "") for column in shown)))
        is_cut = max(len(rows), len(columns)) > _MAX_SHOWN
        rest = _tags("p", f"{self.name} has {len(self.cells[1])} variables in all") if is_cut else ""
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + f"</table>{rest}"


def _typed(pd: Any, labels: list[Any], kind: str | None) -> list[Any]:
    """Return `labels` as pandas would have read them. A time beyond one day makes them all durations."""
    if kind == "time":
        times = [pd.Timedelta(f"{label}:00") for label in labels]
        if all(time.days == 0 for time in times):
            return [datetime.time(*divmod(time.seconds // 60, 60)) for time in times]
        return times
    if kind:
        return list(pd.to_datetime(labels))
    are_numbers = all(re.fullmatch("0|-?[1-9][0-9]{0,14}", str(label)) for label in labels)
    return [int(label) for label in labels] if are_numbers else labels


def _tags(tag: str, *contents: float | str) -> str:
    return "".join(f"<{tag}>{html.escape(str(content))}</{tag}>" for content in contents)
