import random
import signal
from pathlib import Path

import pytest


@pytest.fixture
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def hard_model():
    """Its first solution comes at once, and its optimum is out of reach."""
    pair = "(x[i] * (i + j) + x[j] * (i * j % 7 + 1) + i) % 11 for i in 1..70, j in i + 1..70"
    return f"hard\nx[1..70] 0..5\n{pair}\n"


@pytest.fixture
def slow_model():
    """It takes minutes to convert."""
    return "slow\nx[1..5] 0..99\nhard(sin(x[1] * x[2] + x[3] * x[4] / (x[5] + 0.37)) != 0.5)\n"


@pytest.fixture(params=range(40))
def random_model(request):
    """A model small enough for brute force. Some have only tables that the solver takes as arrays."""
    draw = random.Random(request.param)
    decimals = draw.random() < 0.4
    lines = [draw.choice(["m", "m", "m 25"]), "precision(2)" if decimals else "", "k 3"]
    lines += [
        f"x{i} " + " ".join(map(str, draw.sample(range(-3, 9), draw.randint(2, 4)))) for i in range(5, 0, -1)
    ]
    narrow = [
        "abs(A * B - k) / S",
        "abs(A + 2 * B * C) % 9 / S",
        "hard(A != B + 1)",
        "k / S",
        "A > 6 ? -1 : abs(A)",
    ]
    wide = ["hard(alldiff(A, B, C, D))", "soft(4, A + B + C < D)", "soft(3, alldiff(A, B, C))"]
    for _ in range(6):
        line = draw.choice(narrow + wide * (request.param % 2)).replace("/ S", "/ 4" if decimals else "")
        for letter, number in zip("ABCD", draw.sample(range(1, 6), 4), strict=True):
            line = line.replace(letter, f"x{number}")
        lines.append(line)
    return "\n".join(lines)


@pytest.fixture(autouse=True)
def ctrl_c_raises():
    """The tests themselves may have been started with the signal ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)
