"""How a quadratic objective enters the Halpern steps.

With Q = R'R, x'Qx/2 is the maximum of u'Rx - u'u/2, so the rows of R join those of A, with duals u.
PDHG's step for them, of a length s that is called the pace, is u^ = (u + s R(2x^ - x)) / (1 + s).
Only R'u is ever needed, and u = Rv makes that Qv. So R is never formed, and v follows x:

    x^ = clip(x - tau (c + Qv - A'y)),        v^ = (v + s (2x^ - x)) / (1 + s).

This is stable if 1 / tau_j exceeds the LP's by s load_j, where diag(load) - Q is semidefinite.
At s = 1 the reflection keeps v = x, which is the explicit gradient step, and for a diagonal Q also
the exact proximal one. A slower pace allows longer steps and acts as momentum: the iterations then
grow with the root of Q's condition number.
"""

import math

import numpy as np

from pdlpx._kernels import sums
from pdlpx._kernels.sliced import Sliced
from pdlpx._layout import factors
from pdlpx._layout.ordering import Ordering
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.pdhg.halpern_loop import QuadraticTerm
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector

# On the small Maros-Meszaros QPs, a trust from 0.5 to 1 moves the mean steps by under 3%, and so
# does a floor of 1e-6. Half or twice the pace costs 5% and 10%.
FIRST_PACE, SLOWEST_PACE, PACE_TRUST = 1.0, 1e-4, 0.75
LEAST_WEIGHT_SHARE = 0.1  # 0.01 and 0.5 do alike


class Curvature:
    """The pace, and the loads of an LP or of the part of it that is awake."""

    def __init__(self, runtime: Runtime) -> None:
        self.pace, self._runtime = FIRST_PACE, runtime
        self._cols: Ordering | None = None  # of the part that the next two belong to
        self._diagonal = self._load = np.empty(0)

    def least_weight(self, lp: ScaledLP) -> float:
        """Below it, a weight would shorten the dual steps and hardly lengthen any primal one."""
        self._fit_to(lp)
        least = self._runtime.group.least(float((self._load * lp.col_metric).min(initial=math.inf)))
        return LEAST_WEIGHT_SHARE * self.pace * least if least < math.inf else 0.0

    def shortened(self, lp: ScaledLP, weight: float) -> tuple[ScaledLP, float]:
        """The metric and the weight of the primal steps that leave room for Q.

        The weight grows as much as any step shrinks, so that the metric stays within its range.
        """
        self._fit_to(lp)
        weights = weight + self.pace * self._load * lp.col_metric
        largest = self._runtime.group.largest(float(weights.max(initial=weight)))
        metric = factors.as_metric(largest / weights * lp.col_metric)
        return lp.with_metrics(lp.row_metric, metric), largest

    def term(self, lp: ScaledLP, anchor: Vector) -> QuadraticTerm:
        if Q := _coupling(lp):
            return QuadraticTerm.followed(Q, self.pace, anchor, self._runtime.threads)
        return QuadraticTerm.diagonal(self._diagonal)

    def observe(self, lp: ScaledLP, now: Vector, before: Vector, boldness: float) -> None:
        """Moves towards the pace that makes this move shortest in PDHG's norm.

        The terms that depend on it are s d'diag(load)d + d'Qd / s.
        """
        if Q := _coupling(lp):
            d = now - before
            bend, most = sums.dot(d, self._runtime.multiply(Q, d)), sums.dot(d, self._load * d)
            if 0 < most < math.inf:
                best = math.sqrt(min(max(bend / most, SLOWEST_PACE**2), 1))
                self.pace *= math.pow(best / self.pace, boldness * PACE_TRUST)

    def _fit_to(self, lp: ScaledLP) -> None:
        """The loads come from the Schur test, with the weights that give Q a unit diagonal."""
        if lp.cols is self._cols:
            return
        self._cols, self._diagonal = lp.cols, lp.source.diagonal[lp.cols.order]
        self._load = sizes = np.abs(self._diagonal)
        if Q := _coupling(lp):
            roots = np.sqrt(np.where(sizes > 0, sizes, sizes.max(initial=0) or 1))
            self._load = roots * Q.abs_sum(1 / roots, self._runtime.threads)


def _coupling(lp: ScaledLP) -> Sliced | None:
    """Q, unless it is diagonal."""
    return None if lp.source.is_separable else lp.Q
