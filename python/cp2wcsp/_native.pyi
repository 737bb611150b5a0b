"""The module that is written in Rust."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias, TypedDict

from ._errors import Details
from ._search import Search

VERSION: str

Input: TypeAlias = tuple[str, str] | str
Place: TypeAlias = tuple[str, int, str, list[tuple[str, int]], list[str | None]]
Domain: TypeAlias = tuple[str, list[int]]
Facts: TypeAlias = tuple[list[int], list[Place], str | None, int | None, int]
Figures: TypeAlias = tuple[float | None, float | None, list[tuple[int, float]]]
Warnings: TypeAlias = list[tuple[str, Details]]

class Numbers(TypedDict):
    shape: Sequence[int]
    doubles: bytes

class Members(TypedDict):
    members: list[str]

class Columns(TypedDict):
    table: Input
    columns: list[str]

class Typed(TypedDict):
    sheets: list[tuple[str, str]]
    labels: int | None
    columns: list[str]

Datum: TypeAlias = Input | Numbers | Members | Columns | Typed
Label: TypeAlias = int | str
Grid: TypeAlias = tuple[
    str,
    list[str | None],
    list[list[Label]],
    tuple[list[list[int]], list[float], list[float | str]],
    bool,
    bool,
    str,
    list[str | None],
]

class Settings(TypedDict):
    libraries: Sequence[Input]
    data: Sequence[tuple[str, Datum]]
    ub: str | None
    strict: bool
    jobs: int | None
    limits: dict[str, int]
    format: str | None
    precision: int

class Family(TypedDict):
    models: list[str]
    each: list[str]
    data: list[tuple[str | None, str]]
    defines: list[tuple[str, list[float]]]
    formats: Sequence[str]
    compress: str | None
    out_dir: str | None
    share: bool

class ConvertOptions(Protocol):
    @property
    def decompose(self) -> str | None: ...
    @property
    def optimum_only(self) -> bool: ...
    @property
    def seconds(self) -> float | None: ...
    @property
    def warn(self) -> Callable[[Warnings], None]: ...

class Found(TypedDict):
    figures: Figures
    bound: Figures
    optimal: bool
    gap: float
    values: list[int]
    expressions: list[tuple[str, float]]

class Summary(TypedDict):
    count: int
    is_complete: bool
    doubt: str | None
    solver: str | None
    warnings: list[str]
    notes: list[str]
    conflict: tuple[list[Place], bool, bool] | None

def convert_family(
    members: Family, settings: Settings, how: ConvertOptions
) -> list[tuple[str, str | None]]: ...
def with_evidence(files: list[str]) -> list[str]: ...
def input_folder(preferred: str) -> str: ...
def locate(written: str) -> tuple[str, list[str]]: ...
def sheets(written: str, all: bool) -> list[tuple[str, str]] | None: ...

class Answer:
    def summary(self) -> Summary: ...
    def solution(self, position: int) -> Found: ...
    def grids(self, position: int) -> list[Grid]: ...
    def write(self, position: int | None, path: str) -> None: ...
    def preview(self, position: int) -> str: ...

class Start:
    def notes(self) -> list[str]: ...

class Model:
    def __init__(self, inputs: Sequence[Input], settings: Settings) -> None: ...
    def check(self) -> Warnings: ...
    def notes(self) -> Warnings: ...
    def name(self) -> str: ...
    def places(self) -> int: ...
    def ub(self) -> float | None: ...
    def number(self, variable: str, member: str) -> int: ...
    def read_solution(self, how: ConvertOptions, path: str, format: str) -> list[int]: ...
    def confirm(self, values: Sequence[tuple[str, int]]) -> Answer: ...
    def stats(self, how: ConvertOptions, format: str, share: bool) -> str: ...
    def start(self, given: str | list[tuple[str, int]]) -> Start: ...
    def sources(self) -> list[tuple[str, str]]: ...
    def readings(self) -> list[str]: ...
    def sets(self) -> list[tuple[str, list[str]]]: ...
    def names(self) -> list[str]: ...
    def solve(self, how: ConvertOptions, search: Search) -> Answer: ...
    def values(self, how: ConvertOptions, indexes: list[int]) -> list[int]: ...
    def variables(self) -> list[Domain]: ...
    def explain(
        self, values: Sequence[tuple[str, int]]
    ) -> tuple[list[tuple[Place, float | None, bool]], Figures, bool]: ...
    def write(self, how: ConvertOptions, path: str, format: str | None, share: bool) -> None: ...
    def functions(
        self, how: ConvertOptions, add: Callable[[Facts, bytes | None], None]
    ) -> tuple[list[Domain], int]: ...
    def load(
        self,
        how: ConvertOptions,
        path: str,
        start: Callable[[list[Domain], int | None], None],
        add: Callable[[list[int], bytes, bytes], None],
    ) -> None: ...
