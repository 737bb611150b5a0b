"""The arguments that reading and converting share, as the native module takes them."""

from __future__ import annotations

import decimal
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from . import _data
from ._data import Data
from ._errors import ModelNote, ModelWarning

if TYPE_CHECKING:
    from ._native import Settings, Warnings

FilePath = str | os.PathLike[str]
Decompose = Literal["none", "tables", "native", "best"] | None
Format = Literal["wcsp", "cfn", "cpsat", "lp", "wcnf", "cp"]
InputFormat = Literal["cp", "wcsp", "cfn", "uai", "lg", "wcnf"]


class ConvertOptions(NamedTuple):
    decompose: Decompose
    warn: Callable[[Warnings], None]
    optimum_only: bool = False
    seconds: float | None = None


def paths(given: FilePath | Iterable[FilePath]) -> list[str]:
    return [os.fspath(path) for path in ([given] if isinstance(given, str | os.PathLike) else given)]


def settings(
    data: Data | None,
    libraries: Iterable[FilePath],
    ub: float | None,
    strict: bool,
    jobs: int | None,
    limits: Mapping[str, float] | None,
    format: InputFormat | None,
    precision: int,
) -> Settings:
    return {
        "libraries": paths(libraries),
        "data": _data.convert_all(data),
        "ub": None if ub is None else f"{decimal.Decimal(str(ub)):f}",
        "strict": strict,
        "jobs": jobs,
        "limits": {name: int(min(limit, 2**64 - 1)) for name, limit in (limits or {}).items()},
        "format": format,
        "precision": precision,
    }


def warn(found: Warnings, shown: dict[Any, Any], kind: type[ModelWarning | ModelNote] = ModelWarning) -> None:
    """Issue the warnings. By default, Python leaves out those that have been `shown`."""
    for text, details in found:
        # Python puts the file and the line in front.
        warning = kind(text.partition(": warning: " if kind is ModelWarning else ": note: ")[2], details)
        warnings.warn_explicit(warning, kind, warning.file, warning.line, "cp2wcsp", shown)
