"""A solution's arrays with their names: as pandas objects, and for a notebook."""

from __future__ import annotations

import html
from typing import Any, NamedTuple

Label = int | str

# A larger array is cut short in a notebook.
_MAX_SHOWN = 60


class Grid(NamedTuple):
    """The values of one array, or of a variable or an expression without subscripts."""

    name: str
    sets: list[str | None]
    labels: list[list[Label]]
    cells: list[tuple[list[int], float, float | str]]
    """Each has its place among the labels of each axis, its value, and the name of that or else itself."""
    is_constant: bool
    is_sparse: bool
    text: str

    def entries(self, names: bool) -> dict[tuple[Label, ...], float | str]:
        """Return the values by their labels."""
        return {
            tuple(axis[at] for axis, at in zip(self.labels, place, strict=True)): name if names else value
            for place, value, name in self.cells
        }

    def to_pandas(self, names: bool) -> Any:
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("this needs pandas: pip install pandas", name="pandas") from None
        entries = self.entries(names)
        if len(self.labels) == 1:
            return pd.Series(
                list(entries.values()), pd.Index(self.labels[0], name=self.sets[0]), name=self.name
            )
        if len(self.labels) > 2 or self.is_sparse:
            index = pd.MultiIndex.from_tuples(list(entries), names=self.sets)
            return pd.Series(list(entries.values()), index, name=self.name)
        rows, columns = (pd.Index(axis, name=set_) for axis, set_ in zip(self.labels, self.sets, strict=True))
        cells = [[entries.get((row, column)) for column in self.labels[1]] for row in self.labels[0]]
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
        rest = _tags("p", f"{self.name} has {len(self.cells)} variables in all") if is_cut else ""
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + f"</table>{rest}"


def _tags(tag: str, *contents: float | str) -> str:
    return "".join(f"<{tag}>{html.escape(str(content))}</{tag}>" for content in contents)
