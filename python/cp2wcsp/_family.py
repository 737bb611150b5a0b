"""Converts a collection of instances."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._settings import ConvertOptions, Decompose, FilePath, Format, paths, settings, warn

if TYPE_CHECKING:
    from ._native import Family


def convert_family(
    models: FilePath | Iterable[FilePath],
    out_dir: FilePath | None = None,
    *,
    each: FilePath | Iterable[FilePath] = (),
    data: Mapping[str, FilePath] | FilePath | Iterable[FilePath] = (),
    defines: Mapping[str, float | Iterable[float]] | None = None,
    formats: Format | Iterable[Format] = "wcsp",
    compress: Literal["gz", "xz", "bz2"] | None = None,
    decompose: Decompose = None,
    share: bool = False,
    optimum_only: bool = False,
    libraries: Iterable[FilePath] = (),
    ub: float | None = None,
    strict: bool = False,
    jobs: int | None = None,
    limits: Mapping[str, float] | None = None,
    precision: int = 7,
) -> list[dict[str, Any]]:
    """Convert each model, for each file of `each` and each value in `defines`, to each format, on all threads.

    Args:
        models: Files in cp, or networks. Each is a model of its own.
        out_dir: Where the outputs go. Without it nothing is written, and only the figures are returned.
        each: Each file replaces "{}" in `data`. If nothing has that, it is data or, if it is cp, text that
            comes before the model.
        data: Files, by name or for several names.
        defines: A number or several, for each name. The rest is as for `Model.read` and `Model.write`.

    Returns:
        For each conversion what `Model.stats` gives, with "error", which is None unless it has failed. One
        that fails does not stop the others.
    """
    named = data.items() if isinstance(data, Mapping) else [(None, path) for path in paths(data)]
    family: Family = {
        "models": paths(models),
        "each": paths(each),
        "data": [(name, os.fspath(path)) for name, path in named],
        "defines": [
            (name, [*it] if isinstance(it, Iterable) else [it]) for name, it in (defines or {}).items()
        ],
        "formats": [formats] if isinstance(formats, str) else list(formats),
        "compress": compress,
        "out_dir": None if out_dir is None else os.fspath(out_dir),
        "share": share,
    }
    common = settings(None, libraries, ub, strict, jobs, limits, None, precision)
    outcomes = _native.convert_family(
        family, common, ConvertOptions(decompose, partial(warn, shown={}), optimum_only)
    )
    return [json.loads(figures) | {"error": error} for figures, error in outcomes]
