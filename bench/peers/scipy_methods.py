"""Time the SciPy or numpy-quaternion peer of each named method on one core, fitting and sampling.

The keys file and the lines of JSON are described in ../library/main.go, and the
inputs of each method in ../library/methods.go.
"""

import argparse
import json
import time
from collections.abc import Callable

# This comes first, since it keeps the linear algebra libraries to one core.
from scipy_pose import PROBES, ROUND_SECONDS, Array, Track, read_tracks

# isort: split
import numpy as np
import quaternion  # type: ignore[import-untyped]
from scipy import interpolate
from scipy.spatial.transform import Rotation, RotationSpline, Slerp

LAGRANGE_KEYS = 8
ROUNDS = 3


def peers(track: Track) -> dict[str, tuple[str, Callable[[], Array]]]:
    """Return each method's peer: its name, and the work, with all inputs made ready."""
    t, x, xyzw = track.times, track.positions, track.quaternions_xyzw
    at = track.queries[(track.queries >= t[1]) & (track.queries < t[-2])]
    v = xyzw[:, :3].copy()
    few = np.arange(LAGRANGE_KEYS) * (len(t) - 1) // (LAGRANGE_KEYS - 1)
    points = np.stack([x[:-1], v[:-1], v[1:], x[1:]])
    rotors = quaternion.as_quat_array(xyzw[:, [3, 0, 1, 2]])
    return {
        "position/linear": ("make_interp_spline", lambda: interpolate.make_interp_spline(t, x, k=1)(at)),
        "position/cubic-spline": ("CubicSpline", lambda: interpolate.CubicSpline(t, x)(at)),
        "position/hermite": ("CubicHermiteSpline", lambda: interpolate.CubicHermiteSpline(t, x, v)(at)),
        "position/pchip": ("PchipInterpolator", lambda: interpolate.PchipInterpolator(t, x)(at)),
        "position/akima": ("Akima1DInterpolator", lambda: interpolate.Akima1DInterpolator(t, x)(at)),
        "position/lagrange": (
            "BarycentricInterpolator",
            lambda: interpolate.BarycentricInterpolator(t[few], x[few])(at),
        ),
        "position/bezier": ("BPoly", lambda: interpolate.BPoly(points, t)(at)),
        "rotation/slerp": ("Slerp", lambda: Slerp(t, Rotation.from_quat(xyzw))(at).as_quat()),
        "rotation/rotation-spline": (
            "RotationSpline",
            lambda: RotationSpline(t, Rotation.from_quat(xyzw))(at).as_quat(),
        ),
        "rotation/squad": ("quaternion.squad", lambda: quaternion.as_float_array(quaternion.squad(rotors, t, at))),
    }


def passes_per_second(work: Callable[[], Array]) -> float:
    start, passes = time.perf_counter(), 0
    while time.perf_counter() - start < ROUND_SECONDS:
        work()
        passes += 1
    return passes / (time.perf_counter() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", help="SPACE/METHOD,...")
    parser.add_argument("keys", help="a file of one track")
    parser.add_argument("rate", type=float)
    args = parser.parse_args()
    (track,) = read_tracks(args.keys, args.rate)
    known = peers(track)
    for method in args.methods.split(","):
        name, work = known[method]
        rows = work()
        if method.startswith("rotation/"):
            wxyz = rows if method == "rotation/squad" else rows[:, [3, 0, 1, 2]]
            rows = np.where(wxyz[:, :1] < 0, -wxyz, wxyz)
        result = {
            "name": name,
            "samples": len(rows),
            "samples_per_second": len(rows) * max(passes_per_second(work) for _ in range(ROUNDS)),
            "checksum": np.abs(rows).mean(axis=0).tolist(),
            "probes": rows[np.arange(PROBES) * (len(rows) - 1) // (PROBES - 1)].tolist(),
        }
        print(json.dumps(result))


if __name__ == "__main__":
    main()
