"""Turns what a program gives as `data` into numbers, a table or the members of a set.

What has labels becomes a sheet of typed cells, as a workbook does, so that one reader matches them.
"""

from __future__ import annotations

import datetime
import decimal
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native

if TYPE_CHECKING:
    from ._native import Datum

Table = str | os.PathLike[str] | ArrayLike
Named = Mapping[str, ArrayLike | Mapping[Any, Any] | Sequence[str] | os.PathLike[str]]
_MOMENTS = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
Data = Named | Table | Sequence[Named | Table]


def convert_all(data: Any) -> list[tuple[str, Datum]]:
    """Return the data that has names, and then the tables that have none, under an empty name."""
    parts = [] if data is None else list(data) if isinstance(data, list | tuple) else [data]
    named, tables = [], []
    for part in parts:
        if isinstance(part, str | os.PathLike):
            tables.append(("", _file(part, all_sheets=True)))
        elif getattr(part, "ndim", 0) == 2 and hasattr(part, "iloc"):
            tables.append(("", _frame("table", part)))
        elif hasattr(part, "items"):
            named += [(name, convert(name, value)) for name, value in part.items()]
        else:
            raise TypeError(
                "data must be a dict by name, the path of a table, a DataFrame, or a list of those"
            )
    return named + tables


def convert(name: str, value: Any) -> Datum:
    """Return `value` as the native module takes it."""
    if isinstance(value, os.PathLike) or (isinstance(value, str) and _is_path(value)):
        return _file(value)
    if isinstance(value, Mapping):
        return _long(name, [], list(_entries(value, ())))
    is_pandas = hasattr(value, "axes") and hasattr(value, "iloc")
    if is_pandas and not _is_plain(value):
        return _series(name, value) if value.ndim == 1 else _frame(name, value)
    if not is_pandas and _has_only_names(value):
        # Only the model knows whether they are a set's members or an array's values, which may repeat.
        if np.ndim(value) == 1 and len({it.strip() for it in value}) == len(value):
            return {"members": list(value)}
        if np.ndim(value) == 1:
            return _column(name, value)
        return _long(name, [], list(_entries(value, ())))
    if not is_pandas and _has_moments(value):
        return _column(name, value)
    return _numbers(name, value)


def _is_path(text: str) -> bool:
    return Path(_native.locate(text)[0]).suffix[1:].isalpha()


def _file(written: str | os.PathLike[str], all_sheets: bool = False) -> Datum:
    path, columns = _native.locate(os.fspath(written))
    sheets = _native.sheets(os.fspath(written), all_sheets)
    if sheets is not None:
        return {"sheets": sheets, "labels": None, "columns": columns}
    return {"table": path, "columns": columns} if columns else path


def _has_moments(value: Any) -> bool:
    """Whether it is a flat list of times or dates."""
    is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1
    return is_list and len(value) > 0 and isinstance(value[0], _MOMENTS)


def _has_only_names(value: Any) -> bool:
    is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return is_list and len(value) > 0 and all(isinstance(it, str) or _has_only_names(it) for it in value)


def _is_unlabelled(axis: Any) -> bool:
    return axis.nlevels == 1 and axis.dtype.kind in "iu" and np.array_equal(axis, np.arange(len(axis)))


def _is_plain(value: Any) -> bool:
    """Whether a pandas object is no more than an array of numbers."""
    is_bare = all(_is_unlabelled(axis) and (value.ndim == 1 or axis.name is None) for axis in value.axes)
    return is_bare and np.asarray(value).dtype.kind in "biuf"


def _numbers(name: str, value: Any) -> Datum:
    if np.ma.is_masked(value):
        position = np.argwhere(np.ma.getmaskarray(value))[0].tolist()
        raise ValueError(f"{name} has a masked entry at {position}; fill it, as with .filled(0)")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"the rows of {name} must all have the same length") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a number, or an array of numbers, of up to 64 bits")
    if array.dtype.kind in "iu" and array.size:
        _check_exact(name, max(-int(array.min()), int(array.max())))
    if array.dtype.kind == "f" and np.isnan(array).any():
        place = f", as it is at {np.argwhere(np.isnan(array))[0].tolist()}" if array.ndim else ""
        raise ValueError(f"{name}: data cannot be NaN{place}")
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        # A short float stands for the shortest decimal that gives it.
        array = array.astype(str)
    return {"shape": array.shape, "doubles": array.astype(np.float64).tobytes()}


def _check_exact(name: str, whole: int) -> None:
    if abs(whole) > 2**53:
        raise ValueError(f"{name} has a whole number beyond 2^53, which formulas would round")


def _entries(value: Any, labels: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    """Give the labels and then the number of each entry. Dicts and lists may nest, and a key may be a tuple."""
    if hasattr(value, "items"):
        for key, inner in value.items():
            yield from _entries(inner, labels + (key if isinstance(key, tuple) else (key,)))
    elif isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        for position, inner in enumerate(value):
            yield from _entries(inner, (*labels, position))
    else:
        yield (*labels, value)


def _long(name: str, levels: Sequence[Any], rows: Sequence[Sequence[Any]]) -> Datum:
    rank = len(rows[0]) - 1 if rows else 1
    if any(len(row) != rank + 1 for row in rows):
        raise ValueError(f"the entries of {name} must all have the same number of labels")
    names = [*levels, *[None] * (rank - len(levels))]
    headings = [it if isinstance(it, str) else f"subscript {at}" for at, it in enumerate(names, 1)]
    return _table(name, [[*(headings if rank > 1 else [_corner(names[0], None)]), name], *rows], rank)


def _corner(down: Any, across: Any) -> str:
    """Return the heading that marks a column as labels, with the names of both axes."""
    return "\\".join(it if isinstance(it, str) else "" for it in (down, across))


def _column(name: str, cells: Iterable[Any]) -> Datum:
    return _table(name, [[name], *([math.nan if cell == "" else cell] for cell in cells)])


def _series(name: str, series: Any) -> Datum:
    if _is_unlabelled(series.index):
        return _column(name, _cells(series))
    labels = [label if isinstance(label, tuple) else (label,) for label in series.index]
    rows = [(*label, cell) for label, cell in zip(labels, _cells(series), strict=True)]
    return _long(name, series.index.names, rows)


def _cells(column: Any) -> list[Any]:
    is_short = str(column.dtype).lower() in ("float16", "float32")
    return list(column.to_numpy(column.dtype.type, na_value=np.nan) if is_short else column.to_numpy(object))


def _frame(name: str, frame: Any) -> Datum:
    if frame.index.nlevels > 1 and frame.shape[1] == 1:
        return _series(name, frame.iloc[:, 0])
    rows = list(zip(*(_cells(frame.iloc[:, at]) for at in range(frame.shape[1])), strict=True))
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        if not frame.index.is_unique:
            raise ValueError(f"the label {frame.index[frame.index.duplicated()][0]} of {name} is repeated")
        stacked = {
            at: dict(zip(frame.columns, row, strict=True)) for at, row in zip(frame.index, rows, strict=True)
        }
        return _long(name, [*frame.index.names, *frame.columns.names], list(_entries(stacked, ())))
    columns = list(frame.columns)
    # `reset_index` leaves the column of values with the heading 0.
    if len(columns) > 1 and columns[-1] == 0 and all(isinstance(it, str) for it in columns[:-1]):
        columns[-1] = name
    has_text = any(isinstance(cell, (str, *_MOMENTS)) for row in rows[:1] for cell in row)
    # A frame that was read without `index_col` has its labels in a column, as its file has.
    is_bare = _is_unlabelled(frame.index) and frame.index.name is None
    if has_text and is_bare and not _is_unlabelled(frame.columns):
        return _table(name, [columns, *rows])
    corner = "" if is_bare and frame.columns.name is None else _corner(frame.index.name, frame.columns.name)
    labelled = [[corner, *columns], *([label, *row] for label, row in zip(frame.index, rows, strict=True))]
    # Without an index of its own, a frame may have its labels in a column of numbers.
    return _table(name, labelled, None if is_bare else 1)


def _table(name: str, rows: Iterable[Sequence[Any]], labels: int | None = None) -> Datum:
    """Return the sheet of `rows`, of which the first is a header. So many first columns are known to be `labels`."""
    cells = "".join(",".join([_cell(name, cell) for cell in row]) + "\n" for row in rows)
    return {"sheets": [(f"<{name}>", cells)], "labels": labels, "columns": ["header"]}


def _cell(name: str, value: Any) -> str:
    """Return a cell as the native module reads it: text is in quotes, and nothing else is."""
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return "NaN"
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _cell(name, value.astype(f"{value.dtype.char}8[us]").item())
    if isinstance(value, int | np.integer | np.bool_):
        _check_exact(name, int(value))
        return str(int(value))
    if isinstance(value, float | np.floating):
        return "NaN" if math.isnan(value) else repr(float(str(value))).replace("inf", "1e999")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}" + (f":{seconds:09.6f}" if seconds else "")
    if isinstance(value, datetime.date | datetime.time | decimal.Decimal):
        return str(value)
    return _cell(name, str(value))
