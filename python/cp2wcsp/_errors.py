"""The package's exceptions and its warnings."""

Details = tuple[str, str, int, int, str | None]


class Error(Exception):
    """The base of this package's exceptions."""


class _Located(Exception):
    """Something about a place in a model or a library."""

    message: str
    """The cause, in one line."""
    file: str
    line: int
    """From 1."""
    column: int
    """In characters, from 1."""
    help: str | None
    """The cure, where one is known."""

    def __init__(self, text: str, details: Details) -> None:
        super().__init__(text, details)
        self.message, self.file, self.line, self.column, self.help = details

    def __str__(self) -> str:
        return str(self.args[0])


class ModelError(_Located, Error, ValueError):
    """A model or a library has mistakes, or exceeds a limit.

    `str` gives what the commands print, and the attributes describe the first mistake.
    """


class ModelWarning(_Located, UserWarning):
    """A model converts, but may not mean what its author wanted."""


class ModelNote(_Located, UserWarning):
    """A model has what is often meant in old models, but seldom in new ones. `strict` ignores it."""


class SolverError(Error):
    """The solver has failed, or has given an answer that the model does not confirm."""
