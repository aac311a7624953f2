"""The best point so far, which a solve returns if it is stopped."""

import math
from collections.abc import Callable

import numpy as np

from pdlpx._model.point import Iterate
from pdlpx._types import Vector


class Incumbent:
    """Points are offered with their errors on a method's form of the LP, and stay on that form.

    Postsolve can make a good point bad. So the last word is with `excess_of`, which measures a
    point on the caller's data, and is used only where two points compete.
    """

    def __init__(self, x: Vector, y: Vector, excess_of: Callable[[Iterate], float]) -> None:
        self.excess = math.inf
        self.restore: Callable[[], tuple[Vector, Vector]] = lambda: (x, y)
        self.restore_latest = self.restore  # the last point offered, however bad
        self.kept: Iterate | None = None
        self._excess_of = excess_of

    def offer(self, excess: float, restore: Callable[[], tuple[Vector, Vector]]) -> None:
        self.restore_latest = restore
        if excess < self.excess:
            self.excess, self.restore = excess, restore

    def best(self) -> Iterate:
        offered = Iterate(*self.restore())
        return min(offered, self.kept, key=self._excess_of) if self.kept else offered

    def keep(self) -> None:
        """The best point so far will compete with later ones on the caller's data."""
        self.kept = self.best()

    def begin_again(self) -> None:
        """For another form of the LP, or another test. Duals worse than none are left behind."""
        if self.excess < math.inf:
            self.kept = best = self.best()
            start = min(best, Iterate(best.x, np.zeros_like(best.y)), key=self._excess_of)
            self.restore = self.restore_latest = lambda: start
            self.excess = math.inf
