"""How a quadratic objective enters the Halpern steps."""

import numpy as np

from pdlpx._kernels.sliced import Sliced
from pdlpx._layout import factors
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.pdhg.halpern_loop import Diagonal, Follower
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector


def with_room_for(
    Q: Sliced, lp: ScaledLP, weight: float, runtime: Runtime
) -> tuple[ScaledLP, float]:
    """The LP and the weight whose primal steps are 1 / (1 / tau_j + (|Q|p)_j / p_j)."""
    _, p = lp.scales()
    load = Q.abs_sum(p, runtime.threads) / p
    primal_weight = weight + float((load * lp.col_metric).max(initial=0))
    metric = factors.squared_metric(
        np.sqrt(primal_weight / (weight / lp.col_metric.astype(float) + load))
    )
    return lp.with_metrics(lp.row_metric, metric), primal_weight


def curvature_of(lp: ScaledLP, x: Vector, threads: int) -> Diagonal | Follower | None:
    if lp.Q is None:
        return None
    if lp.source.is_separable:
        return Diagonal(lp.Q.multiply(np.ones(x.size), threads))
    return Follower(lp.Q, np.ones(x.size, np.float32), x, threads)
