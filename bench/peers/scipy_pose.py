"""Time SciPy's CubicSpline and RotationSpline on one core, fitting and sampling.

The keys file, the rounds and the JSON result are described in ../library/main.go.
Sample times and contiguous inputs are made ready beforehand, and each spline is
called once per track, on whole arrays.
"""

import argparse
import json
import os
import time
from dataclasses import dataclass

# The linear algebra libraries read these as they load.
os.environ["OMP_NUM_THREADS"] = "1"
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, RotationSpline

ROUND_SECONDS = 0.05
PROBES = 16

Array = NDArray[np.float64]


@dataclass
class Track:
    times: Array
    positions: Array
    quaternions_xyzw: Array
    queries: Array


def read_tracks(path: str, rate: float) -> list[Track]:
    rows = np.fromfile(path, dtype="<f8").reshape(-1, 8)
    tracks = []
    for keys in np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) <= 0) + 1):
        first, last = keys[0, 0], keys[-1, 0]
        grid = first + np.arange(int((last - first) * rate) + 1) / rate
        tracks.append(
            Track(
                times=keys[:, 0].copy(),
                positions=keys[:, 1:4].copy(),
                quaternions_xyzw=keys[:, [5, 6, 7, 4]].copy(),
                queries=np.minimum(grid, last),
            )
        )
    return tracks


def resample(track: Track) -> tuple[Array, Array]:
    """Return positions and xyzw quaternions: the work that is timed."""
    path = CubicSpline(track.times, track.positions)
    turn = RotationSpline(track.times, Rotation.from_quat(track.quaternions_xyzw))
    return path(track.queries), turn(track.queries).as_quat()


def poses(track: Track) -> Array:
    """Return rows of x, y, z, qw, qx, qy, qz with qw >= 0."""
    positions, xyzw = resample(track)
    wxyz = xyzw[:, [3, 0, 1, 2]]
    return np.hstack([positions, np.where(wxyz[:, :1] < 0, -wxyz, wxyz)])


def passes_per_second(tracks: list[Track]) -> float:
    start, passes = time.perf_counter(), 0
    while time.perf_counter() - start < ROUND_SECONDS:
        for track in tracks:
            resample(track)
        passes += 1
    return passes / (time.perf_counter() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("keys")
    parser.add_argument("rate", type=float)
    parser.add_argument("rounds", type=int, nargs="?", default=10)
    args = parser.parse_args()
    if not 0 < args.rate < np.inf or args.rounds < 1:
        parser.error("rate and rounds must be positive")

    tracks = read_tracks(args.keys, args.rate)
    samples = sum(len(track.queries) for track in tracks)
    checksum = np.zeros(7)
    for track in tracks:
        rows = poses(track)
        checksum += np.abs(rows).sum(axis=0)
    best = max(passes_per_second(tracks) for _ in range(args.rounds))
    result = {
        "name": f"SciPy {scipy.__version__} CubicSpline and RotationSpline",
        "samples": samples,
        "samples_per_second": best * samples,
        "checksum": (checksum / samples).tolist(),
        "probes": rows[np.arange(PROBES) * (len(rows) - 1) // (PROBES - 1)].tolist(),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
