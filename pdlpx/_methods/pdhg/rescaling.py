"""Step sizes that follow the iterates: a primal weight for every coordinate.

For any positive vectors p and q, the steps

    tau_j = p_j / (|A|'q)_j,        sigma_i = q_i / (|A|p)_i

keep the scaled matrix's norm at most 1 (the Schur test behind Pock-Chambolle scaling). PDHG's error
bound grows with the distance to go, sum dx_j^2 / tau_j + sum dy_i^2 / sigma_i, and that is least at
p = |dx|, q = |dy|. The distances are unknown, but each epoch's movement predicts the next one's. So
coordinates that have settled hand their share of the step to those that still have far to go.
"""

import math

import numpy as np

from pdlpx._layout import factors, moves
from pdlpx._layout.scaled import ScaledLP
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Metric, Vector

TRUST = 0.5  # the weight of the latest epoch in the running mean
FLOOR = 0.01  # of the root mean square move, so that a resting coordinate can start again
# Added to each denominator, which is near 1 in the LP's own metric. A line whose neighbours all
# sleep, or whose awake entries are all negligible, would otherwise get a step without limit.
LEAST_LOAD = 1e-5


class Reach:
    """p or q: how far each coordinate moves in an epoch, relative to the others."""

    def __init__(self, metric: Metric, runtime: Runtime) -> None:
        self._metric, self._runtime = metric, runtime
        self.estimate = np.sqrt(metric, dtype=float)
        self.last_move = 0.0  # its length in the first metric

    def relative(self) -> Vector:
        """The estimate over its first value."""
        return self.estimate / np.sqrt(self._metric, dtype=float)

    def lean(self, hint: Vector) -> None:
        """Multiplies the estimate by the hint, over its root mean square."""
        if hint.size:
            self.estimate *= hint / math.sqrt(np.square(hint).mean())

    def observe(self, now: Vector, before: Vector, boldness: float) -> None:
        threads, group, trust = self._runtime.threads, self._runtime.group, boldness * TRUST
        self.last_move = group.norm(moves.distance(now, before, self._metric, 0.0, threads))
        typical = self.last_move / math.sqrt(max(group.total(now.size), 1))
        if 0 < typical < math.inf:
            weights = 1 - trust, trust / typical, trust * FLOOR
            moves.blend_in(self.estimate, now, before, self._metric, weights, threads)


def with_steps_for(lp: ScaledLP, p: Vector, q: Vector, runtime: Runtime) -> ScaledLP:
    """The LP with the metrics above."""
    runtime.poll()
    runtime.entries_multiplied += 2 * lp.A.entries
    threads = runtime.threads
    return lp.with_metrics(
        factors.step_metric(q, lp.A.abs_sum(p, threads), lp.row_metric, LEAST_LOAD, threads),
        factors.step_metric(p, lp.At.abs_sum(q, threads), lp.col_metric, LEAST_LOAD, threads),
    )
