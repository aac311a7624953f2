"""The best point so far, which a solve returns if it is stopped."""

import math
from collections.abc import Callable

from pdlpx._types import Vector


class Incumbent:
    """Its point is mapped back to the original LP only when `restore` is called."""

    def __init__(self, x: Vector, y: Vector) -> None:
        self.excess = math.inf
        self.restore: Callable[[], tuple[Vector, Vector]] = lambda: (x, y)

    def offer(self, excess: float, restore: Callable[[], tuple[Vector, Vector]]) -> None:
        if excess < self.excess:
            self.excess, self.restore = excess, restore

    def forget_its_error(self) -> None:
        """For when errors will be measured on another form of the LP, or by another test."""
        self.excess = math.inf
