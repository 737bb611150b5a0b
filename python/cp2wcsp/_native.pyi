"""The module that is written in Rust. All its costs are whole numbers of the last decimal."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias, TypedDict

from ._errors import Details

VERSION: str

Input: TypeAlias = tuple[str, str] | str
Place: TypeAlias = tuple[str, int, str, list[tuple[str, int]]]
Domain: TypeAlias = tuple[str, list[int]]
Facts: TypeAlias = tuple[list[int], Place, str | None, int | None, int]
Warnings: TypeAlias = list[tuple[str, Details]]

class Settings(TypedDict):
    libraries: Sequence[Input]
    data: Sequence[tuple[str, Sequence[int], bytes]]
    ub: str | None
    strict: bool
    jobs: int | None
    limits: dict[str, int]

class Way(Protocol):
    @property
    def decompose(self) -> str | None: ...
    @property
    def seconds(self) -> float | None: ...
    @property
    def warn(self) -> Callable[[Warnings], None]: ...

class Model:
    def __init__(self, inputs: Sequence[Input], settings: Settings) -> None: ...
    def check(self) -> Warnings: ...
    def notes(self) -> Warnings: ...
    def name(self) -> str: ...
    def places(self) -> int: ...
    def ub(self) -> int | None: ...
    def objective(self, cost: int) -> int | None: ...
    def variables(self) -> list[Domain]: ...
    def explain(
        self, values: Sequence[tuple[str, int]]
    ) -> tuple[list[tuple[Place, int | None, bool]], int, bool]: ...
    def write(self, way: Way, path: str, format: str, compression: str | None, share: bool) -> None: ...
    def functions(self, way: Way, add: Callable[[Facts, bytes | None], None]) -> tuple[list[Domain], int]: ...
    def load(
        self,
        way: Way,
        path: str,
        start: Callable[[list[Domain], int | None], None],
        add: Callable[[list[int], bytes, bytes], None],
    ) -> None: ...
