"""Resample an Arrow file of pose tracks into another, with pyarrow and SciPy.

The input is mapped, not copied, and its rows are sorted only if they are out of
order. Each spline is called once per track, on whole arrays, and each track is
written as soon as it is sampled. Like most such scripts, it is one process.
"""

import argparse

import numpy as np
import pyarrow as pa
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, RotationSpline

POSITION = ["x", "y", "z"]
QUATERNION = ["qw", "qx", "qy", "qz"]
SCHEMA = pa.schema([("track", pa.string())] + [(name, pa.float64()) for name in ["time", *POSITION, *QUATERNION]])


def resample(name: str, keys: pa.Table, start: float, rate: float) -> pa.RecordBatch:
    """Sample one track at start + k/rate, within its span."""
    times = keys["time"].to_numpy()
    positions, quaternions = (np.column_stack([keys[c].to_numpy() for c in names]) for names in (POSITION, QUATERNION))
    first, last = (times[[0, -1]] - start) * rate
    queries = start + np.arange(np.ceil(first - 1e-6), np.floor(last + 1e-6) + 1) / rate
    path = CubicSpline(times, positions)
    turn = RotationSpline(times, Rotation.from_quat(quaternions, scalar_first=True))
    columns = [*path(queries).T, *turn(queries).as_quat(scalar_first=True).T]
    return pa.record_batch([pa.repeat(name, len(queries)), queries, *columns], schema=SCHEMA)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("keys")
    parser.add_argument("rate", type=float)
    parser.add_argument("result")
    args = parser.parse_args()

    table = pa.ipc.open_file(pa.memory_map(args.keys)).read_all()
    tracks = table["track"].dictionary_encode().combine_chunks()
    codes, times = tracks.indices.to_numpy(), table["time"].to_numpy()
    steps = np.diff(codes)
    if np.any((steps < 0) | (steps == 0) & (np.diff(times) < 0)):
        table = table.take(np.lexsort((times, codes)))
    start, offset = times.min(), 0
    with pa.ipc.new_file(args.result, SCHEMA) as writer:
        for name, count in zip(tracks.dictionary.to_pylist(), np.bincount(codes), strict=True):
            writer.write_batch(resample(name, table.slice(offset, count), start, args.rate))
            offset += count


if __name__ == "__main__":
    main()
