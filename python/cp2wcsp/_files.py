"""Where and how a model is written."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_FORMATS = {"cfn": "cfn", "pbtxt": "cpsat", "lp": "lp", "wcnf": "wcnf"}


def format_and_compression(path: Path) -> tuple[str, str | None]:
    """Return those that the extensions of `path` ask for."""
    extensions = path.name.lower().split(".")[1:]
    compression = extensions.pop() if extensions and extensions[-1] in ("gz", "xz", "bz2") else None
    return _FORMATS.get(extensions[-1] if extensions else "", "wcsp"), compression


@contextmanager
def replacement(path: Path) -> Iterator[str]:
    """Give an empty file to fill, which takes the place of `path` only if no exception comes."""
    if path.exists() and not path.is_file():
        # A device or a FIFO cannot be replaced.
        yield str(path)
        return
    target = Path(os.path.realpath(path))
    if target.exists():
        # Renaming would get round a file's being read-only.
        target.open("r+b").close()
    try:
        scratch = tempfile.TemporaryDirectory(prefix=".cp2wcsp-", dir=target.parent)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    with scratch as folder:
        new = Path(folder, "new")
        new.touch()
        yield str(new)
        if target.exists():
            shutil.copymode(target, new)
        new.replace(target)
