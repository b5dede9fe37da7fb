"""Each method on one core: against its SciPy or numpy-quaternion peer, and on ten times the work."""

import json
import sys
from collections.abc import Iterator
from typing import Any

from harness import PEERS, Bench, Command, Row, output
from workload import RATE, compare_best, raw_keys

RACED = [
    *(f"position/{name}" for name in ("linear", "cubic-spline", "hermite", "pchip", "akima", "lagrange", "bezier")),
    *(f"rotation/{name}" for name in ("slerp", "rotation-spline", "squad")),
]


def results(command: Command) -> list[dict[str, Any]]:
    return [json.loads(line) for line in output(command).splitlines()]


def run(bench: Bench) -> Iterator[Row]:
    library = bench.go("bench/library")
    work: Command = [raw_keys(bench, 1), str(RATE)]
    ours, theirs, growth = bench.in_turns(
        lambda: results([library, ",".join(RACED), *work]),
        lambda: results([sys.executable, PEERS / "scipy_methods.py", ",".join(RACED), *work]),
        lambda: results([library, "growth", *work]),
    )
    for i, method in enumerate(RACED):
        yield compare_best([[turn[i] for turn in side] for side in (ours, theirs)], f"{method}, one core", target=10)
    for turns in zip(*growth, strict=True):
        name = turns[0]["name"]
        short, long = (min(turn[size] for turn in turns) * 1e3 for size in ("short_seconds", "long_seconds"))
        grown = "samples" if name == "position/lagrange" else "keys and samples"
        against = f"{short:.3g} ms for a tenth"
        yield Row(f"{name}, 10 times the {grown}", f"{long:.3g} ms", against, long / short, 12, at_most=True)
