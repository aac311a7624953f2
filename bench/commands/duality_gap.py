"""Time the normalized duality gap at growing sizes, to show that its cost is linear."""

import time
from collections.abc import Sequence

import numpy as np

from bench.harness import arguments
from pdlpx._methods.pdhg.duality_gap import DualityGap

REPEATS = 7


def best_seconds(coordinates: int) -> float:
    """Half rows and half columns. Most have a finite breakpoint, which is the costly case."""
    rng = np.random.default_rng(0)
    size = coordinates // 2
    c, aty, ax = rng.standard_normal((3, size))
    x, y = rng.random((2, size))
    zeros, ones, metric = np.zeros(size), np.ones(size), np.ones(size, np.float32)
    gap = DualityGap(c, zeros, ones, metric, zeros, np.full(size, np.inf), metric)
    radius = 0.5 * coordinates**0.5  # about half of the breakpoints lie inside it
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        gap.normalized(x, y, ax, aty, 1.0, radius)
        times.append(time.perf_counter() - began)
    return min(times)


def main(argv: Sequence[str] | None = None) -> None:
    arguments.bare_parser("duality-gap", __doc__).parse_args(argv)
    print(f"{'coordinates':>12} {'ms':>9} {'ns each':>8}")
    for coordinates in (10**5, 3 * 10**5, 10**6, 3 * 10**6, 10**7):
        seconds = best_seconds(coordinates)
        print(f"{coordinates:>12,} {1e3 * seconds:>9.2f} {1e9 * seconds / coordinates:>8.1f}")
