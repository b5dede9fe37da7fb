"""The work that suites time: seeded tracks of 7200 poses at 120 Hz, taken to 1000 Hz."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from harness import Bench, BenchError, Command, Row, output, require_close

KEYS = 7200
RATE = 1000
FILE_TRACKS = 200
COLUMNS = ["time", "x", "y", "z", "qw", "qx", "qy", "qz"]
# SciPy ends the iteration for a rotation spline's rates at a relative change of 1e-9.
TOLERANCE = 1e-9


def raw_keys(bench: Bench, tracks: int) -> Path:
    """Return a file of rows of COLUMNS, as library/main.go describes it."""
    generate: Command = [bench.go("bench/library"), f"-tracks={tracks}", f"-keys={KEYS}", "-key-rate=120", "generate"]
    return bench.once(f"keys{tracks}.f64", lambda path: output([*generate, path]))


def arrow_keys(bench: Bench) -> Path:
    """Return an uncompressed Arrow file of FILE_TRACKS tracks, in batches of pyarrow's usual size."""

    def write(path: Path) -> None:
        rows = np.fromfile(raw_keys(bench, FILE_TRACKS), dtype="<f8").reshape(-1, len(COLUMNS))
        names = np.repeat([f"body{i:03}" for i in range(FILE_TRACKS)], KEYS)
        table = pa.table([names, *rows.T], names=["track", *COLUMNS])
        with pa.ipc.new_file(str(path), table.schema) as writer:
            writer.write_table(table, max_chunksize=65536)

    return bench.once("keys.arrow", write)


def race_library(bench: Bench, work: str, peer: Command, title: str, target: float) -> Row:
    """Time one of library's works against a peer that takes the same arguments."""
    arguments: Command = [raw_keys(bench, 1), str(RATE), "5"]
    library: Command = [bench.go("bench/library"), work]
    sides = bench.in_turns(
        lambda: json.loads(output([*library, *arguments])),
        lambda: json.loads(output([*peer, *arguments])),
    )
    return compare_best(sides, title, target)


def compare_best(sides: Sequence[Sequence[dict[str, Any]]], title: str, target: float) -> Row:
    """Check that library's results and a peer's agree, and compare the best of each."""
    ours, theirs = (max(results, key=lambda result: result["samples_per_second"]) for results in sides)
    if ours["samples"] != theirs["samples"]:
        raise BenchError(f"tweenmill took {ours['samples']} samples, and {theirs['name']} {theirs['samples']}")
    for values in ("checksum", "probes"):
        require_close(values, np.abs(np.subtract(ours[values], theirs[values])).max(), TOLERANCE)
    our_rate, their_rate = (side["samples_per_second"] / 1e6 for side in (ours, theirs))
    against = f"{their_rate:.3g} M/s, {theirs['name']}"
    return Row(title, f"{our_rate:.3g} M/s", against, our_rate / their_rate, target)
