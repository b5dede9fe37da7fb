"""The default methods, fitted and sampled on one core, against SciPy's."""

import sys
from collections.abc import Iterator

from harness import PEERS, Bench, Row
from workload import race_library


def run(bench: Bench) -> Iterator[Row]:
    yield race_library(bench, "pose", [sys.executable, PEERS / "scipy_pose.py"], "default pose, one core", target=25)
