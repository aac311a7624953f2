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
from pdlpx._layout import factors
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.pdhg.halpern_loop import QuadraticTerm
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector

# On the small Maros-Meszaros QPs, a trust from 0.5 to 1 moves the mean steps by under 3%, and so
# does a floor of 1e-6. Half or twice the pace costs 5% and 10%.
FIRST_PACE, SLOWEST_PACE, PACE_TRUST = 1.0, 1e-4, 0.75


class Curvature:
    """Q's part in one epoch."""

    def __init__(self, lp: ScaledLP, pace: float, runtime: Runtime) -> None:
        self._pace, self._runtime = pace, runtime
        self._Q = None if lp.source.is_separable else lp.Q
        self._diagonal = lp.source.diagonal[lp.cols.order]
        self._load = np.abs(self._diagonal)
        if self._Q:  # by the Schur test, with the weights that give Q a unit diagonal
            roots = np.sqrt(np.where(self._load > 0, self._load, self._load.max(initial=0) or 1))
            runtime.entries_multiplied += self._Q.entries
            self._load = roots * self._Q.abs_sum(1 / roots, runtime.threads)

    def shortened(self, lp: ScaledLP, weight: float) -> tuple[ScaledLP, float]:
        """The metric and the weight of the primal steps that leave room for Q.

        The weight grows as much as any step shrinks, so that the metric stays within its range.
        """
        extra = self._pace * self._load * lp.col_metric
        grown = weight + self._runtime.group.largest(float(extra.max(initial=0)))
        return lp.with_metrics(
            lp.row_metric, factors.as_metric(grown / (weight + extra) * lp.col_metric)
        ), grown

    def term(self, x: Vector) -> QuadraticTerm:
        """For a loop whose anchor is x."""
        if self._Q is None:
            return QuadraticTerm.diagonal(self._diagonal)
        return QuadraticTerm.followed(self._Q, self._pace, x, self._runtime.threads)

    def next_pace(self, now: Vector, before: Vector, boldness: float) -> float:
        """Moves towards the pace that makes this move shortest in PDHG's norm.

        The terms that depend on it are s d'diag(load)d + d'Qd / s.
        """
        if self._Q is None:
            return self._pace
        d = now - before
        bend, most = sums.dot(d, self._runtime.multiply(self._Q, d)), sums.dot(d, self._load * d)
        if not 0 < most < math.inf:
            return self._pace
        best = math.sqrt(min(max(bend / most, SLOWEST_PACE**2), 1))
        return self._pace * math.pow(best / self._pace, boldness * PACE_TRUST)
