"""Which steps of an epoch are taken in single precision.

They hold only the move from the anchor. Their rounding errors are then relative to that move, and
shrink with it from epoch to epoch, so the accuracy that can be reached is that of double precision.
"""

import math

import numpy as np

from pdlpx._kernels.sliced import Sliced
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.pdhg.halpern_loop import HalpernLoop
from pdlpx._methods.pdhg.move_loop import MoveLoop
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Metric, Vector

LEAST_WORK = 30_000  # of an iteration; below it, the calls that convert cost what the steps save

# After k steps the move is up to k times the first fixed-point error, and its rounding errors have
# added up to about sqrt(k) 2^-24 of it. Here that is half a percent of the error.
LONGEST_EPOCH = 2048

# Moves are counted in units of 2^-70 of the first error, and less than one unit is flushed to zero.
# With steps within 2^±50 and no entry below 2^-50, a step times a sum of entries times moves is 0
# or at least 2^(-50 - 24 - 50), so nothing is subnormal. A move or a product is at most the first
# error, times 2^11 for the steps taken, 2^5 for PDHG's norm and 2^25 for the root of a step, so
# nothing overflows. A bound or a cost that does is out of reach, and acts as an infinite one.
UNIT_EXPONENT, RANGE = -70, 2.0**50


def suits_matrix(lp: ScaledLP, runtime: Runtime) -> bool:
    """Whether the matrix allows it, and so every part of it. One on several ranks does not."""
    if not isinstance(lp.A, Sliced) or lp.work < LEAST_WORK:
        return False
    matrices = [lp.A, lp.Q] if lp.Q else [lp.A]
    runtime.entries_multiplied += sum(matrix.entries for matrix in matrices)
    ones = np.ones(lp.A.cols)
    least = min(matrix.abs_min(ones, runtime.threads).min(initial=math.inf) for matrix in matrices)
    return bool(least >= 1 / RANGE)


def suits_epoch(lp: ScaledLP, tau: float, sigma: float) -> bool:
    """Whether it pays on this part of such a matrix, and the steps are within range."""
    return (
        lp.work >= LEAST_WORK
        and _steps_fit(tau, lp.col_metric)
        and _steps_fit(sigma, lp.row_metric)
    )


def move_loop(
    loop: HalpernLoop, aty: Vector, ax: Vector, first_error: float, threads: int
) -> MoveLoop | None:
    """The loop in single precision, unless the first error gives no bound on the moves.

    It gives none if it has underflowed or overflowed, or is lost in the anchor's own rounding.
    """
    if not RANGE**-4 < first_error < RANGE**4:
        return None
    unit = math.ldexp(1, math.frexp(first_error)[1] + UNIT_EXPONENT)
    moves = MoveLoop(loop, aty, ax, unit, threads)
    return moves if moves.anchor_norm < RANGE * first_error else None


def _steps_fit(step: float, metric: Metric) -> bool:
    if metric.size == 0:
        return True
    least, greatest = float(metric.min(initial=1)), float(metric.max(initial=1))
    return step * least >= 1 / RANGE and step * greatest <= RANGE
