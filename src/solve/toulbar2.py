"""Runs pytoulbar2 as the command would run: the arguments are a file and settings, and the output is the log."""

import contextlib
import sys

try:
    import pytoulbar2
except ModuleNotFoundError as error:
    if error.name != "pytoulbar2":
        raise
    sys.exit("This Python has no pytoulbar2.")


def parse(value: str) -> object:
    """Return the value of a setting as the first type that it can be."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(value)
    return value


settings = {name: parse(value) for name, _, value in (setting.partition("=") for setting in sys.argv[2:])}
count, start, bound = settings.pop("allSolutions", 0), settings.pop("start", None), settings.pop("ub", None)
network = pytoulbar2.CFN(
    verbose=0, vac=settings.pop("vac", 0), seed=settings.pop("seed", 1), vns=settings.pop("vns", None)
)
for name, value in settings.items():
    # Some options, such as LcLevel, can be set but not read.
    if name not in dir(network.Option):
        sys.exit(f"there is no option {name}")
    setattr(network.Option, name, value)
try:
    network.Read(sys.argv[1])
    if bound is not None:
        network.CFN.wcsp.updateUb(bound)
    if start is not None:
        with open(str(start), encoding="ascii") as pairs:
            for pair in pairs:
                network.CFN.wcsp.setBestValue(*map(int, pair.split()))
    network.Solve(showSolutions=1, allSolutions=count)
except network.Contradiction:
    pass
print("\nThe search has ended.")
