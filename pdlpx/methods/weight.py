"""The primal weight w, which balances the steps: tau = eta / w and sigma = eta w."""

import math

import numpy as np

from pdlpx._kernels import sums
from pdlpx._types import Vector
from pdlpx.layout import ScaledLP
from pdlpx.optimality import bound_sizes, huge_threshold


def initial_weight(lp: ScaledLP) -> float:
    """||Cc|| / ||Rb||, or 1 if either is zero."""
    row_scale, col_scale = lp.scales()
    costs, bounds = col_scale * lp.c, row_scale * bound_sizes(lp.row_lower, lp.row_upper)
    cost_norm, bound_norm = _norm(costs), _norm(bounds)
    return cost_norm / bound_norm if cost_norm > 0 and bound_norm > 0 else 1.0


def smoothed_weight(weight: float, primal_move: float, dual_move: float, trust: float) -> float:
    """Moves log w by the fraction `trust` towards log(Dy / Dx), the ratio of an epoch's moves."""
    if not (0 < primal_move < math.inf and 0 < dual_move < math.inf):
        return weight
    return math.exp(
        trust * (math.log(dual_move) - math.log(primal_move)) + (1 - trust) * math.log(weight)
    )


def _norm(vector: Vector) -> float:
    return math.sqrt(sums.dot(vector, vector))
