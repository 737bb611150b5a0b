"""Runs the solver in a process of its own.

pytoulbar2 holds the interpreter's lock, keeps global state and may call `exit`. Apart, it can be stopped at
any moment, and disturbs no network that the caller has.
"""

import os
import re
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from ._errors import SolverError

# A closed pipe ends it, should the caller be killed.
_PROGRAM = """
import signal, sys, pytoulbar2
if hasattr(signal, "SIGPIPE"):
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
network = pytoulbar2.CFN(verbose=0)
try:
    network.Read(sys.argv[1])
    network.Solve(showSolutions=1)
except network.Contradiction:
    pass
print("\\nThe search is complete.")
"""

_SOLUTION = re.compile(r"New solution: (\d+)")
_LOWER_BOUND = re.compile(r"(?:Initial lower and upper bounds|Optimality gap): \[(\d+)")


@dataclass
class Search:
    """What the solver's log has shown so far."""

    cost: int | None = None
    indexes: list[int] = field(default_factory=list)
    lower_bound: int = 0
    is_complete: bool = False
    last_lines: deque[str] = field(default_factory=lambda: deque(maxlen=8))

    def follow(self, lines: Iterable[str]) -> None:
        announced = None
        for line in lines:
            self.last_lines.append(line[:200].rstrip())
            if not line.endswith("\n"):
                break
            if announced is not None and all(word.isdigit() for word in line.split()):
                self.cost, self.indexes = announced, [int(word) for word in line.split()]
            announced = int(solution[1]) if (solution := _SOLUTION.match(line)) else None
            if bound := _LOWER_BOUND.match(line):
                self.lower_bound = max(self.lower_bound, int(bound[1]))
            self.is_complete |= line == "The search is complete.\n"


def search(path: str, deadline: float | None) -> Search:
    """Solve a wcsp file, until `time.monotonic()` reaches the deadline."""
    found = Search()
    process = subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, path],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=os.path.dirname(path),
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        text=True,
        errors="replace",
    )
    with process:
        reader = threading.Thread(target=found.follow, args=[process.stdout], daemon=True)
        try:
            reader.start()
            # Short waits let Ctrl-C through on every system.
            while reader.is_alive() and (deadline is None or time.monotonic() < deadline):
                reader.join(0.02)
            has_ended = not reader.is_alive()
            if has_ended:
                process.wait()
        finally:
            process.kill()
            if reader.is_alive():
                reader.join()
    if has_ended and not found.is_complete:
        log = "".join(f"\n  | {line}" for line in found.last_lines)
        raise SolverError(f"the solver failed with status {process.returncode}{log}")
    return found
