"""Where and how a model is written."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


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
