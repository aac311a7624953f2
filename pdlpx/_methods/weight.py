"""The primal weight w, which balances the steps: tau = eta / w and sigma = eta w."""

import math

import numpy as np

from pdlpx._kernels.vectors import bound_sizes
from pdlpx._layout.scaled import ScaledLP
from pdlpx._runtime.group import Group
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx._verify.optimality import HUGE_FACTOR, Errors, huge_threshold

WEIGHT_RANGE = 1e100  # w stays within this factor of 1, so that steps stay finite
LAG_EXPONENT = 0.25  # 0.25 and 0.5 do alike on Netlib
LARGEST_LAG_FACTOR = 10.0


def initial_weight(lp: ScaledLP, runtime: Runtime) -> float:
    """||Cc|| / ||Rb||, or 1 if either is zero. Huge outliers are mostly slack, and are capped."""
    row_scale, col_scale = lp.scales()
    costs, bounds = np.abs(lp.c), bound_sizes(lp.row_lower, lp.row_upper, runtime.threads)
    costs *= lp.cols.lengths > 0
    ratio = move_ratio(
        _capped_norm(row_scale * bounds, runtime.group),
        _capped_norm(col_scale * costs, runtime.group),
    )
    return smoothed_weight(1.0, ratio, trust=1.0)


def curvature_weight(lp: ScaledLP) -> float:
    """The ratio of Dy to Dx that Q alone would give: the median of its scaled diagonal, or 0."""
    if lp.Q is None:
        return 0.0
    diagonal = lp.source.diagonal[lp.cols.order] * lp.col_metric
    return float(np.median(diagonal[diagonal > 0])) if (diagonal > 0).any() else 0.0


def move_ratio(primal_move: float, dual_move: float) -> float | None:
    """Dy / Dx, the weight under which both moves are equally long, if there is one."""
    ratio = dual_move / primal_move if primal_move > 0 else math.inf
    return ratio if 1 / WEIGHT_RANGE < ratio < WEIGHT_RANGE else None


def smoothed_weight(weight: float, ratio: float | None, trust: float) -> float:
    """Moves log w by the fraction `trust` towards log(ratio)."""
    if ratio is None:
        return weight
    return _bounded(math.pow(ratio, trust) * math.pow(weight, 1 - trust))


def towards_laggard(weight: float, errors: Errors) -> float:
    """Once one side is within the tolerance, gives the other a longer step to reach it.

    A small w shortens the dual moves, which makes w smaller still. Left alone, that drives one side
    down to its rounding errors while the other stalls.
    """
    ahead, behind = sorted((errors.primal_lag, errors.dual_lag))
    if not ahead < 1 < behind:
        return weight
    factor = min(math.pow(behind / max(ahead, 1e-30), LAG_EXPONENT), LARGEST_LAG_FACTOR)
    return _bounded(weight * factor if errors.primal_lag == behind else weight / factor)


def _bounded(weight: float) -> float:
    return min(max(weight, 1 / WEIGHT_RANGE), WEIGHT_RANGE)


def _capped_norm(sizes: Vector, group: Group) -> float:
    if group.largest(sizes.max(initial=0)) > HUGE_FACTOR:  # else no median makes one huge
        sizes = np.minimum(sizes, huge_threshold(sizes, group))
    return math.sqrt(group.dot(sizes, sizes))
