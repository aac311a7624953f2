"""The processes that share a solve. Each holds a piece of every vector."""

import numpy as np

from pdlpx._kernels import sums
from pdlpx._types import Residuals, Vector


class Group:
    """Combines the numbers of all processes, and gives each the same result.

    This is the group of one, where there is nothing to combine.
    """

    rank = 0
    size = 1

    def total(self, value: float) -> float:
        return value

    def norm(self, length: float) -> float:
        """The length of a vector, from that of this process's piece."""
        return length

    def largest(self, value: float) -> float:
        return value

    def least(self, value: float) -> float:
        return -self.largest(-value)

    def any(self, flag: bool | np.bool_) -> bool:
        return self.largest(float(flag)) > 0

    def first(self, message: str | None) -> str | None:
        """The message of the first process that has one."""
        return message

    def dot(self, a: Vector, b: Vector) -> float:
        return self.total(sums.dot(a, b))

    def residuals(self, piece: Residuals) -> Residuals:
        """Those of a whole side of the LP, from those of this process's piece."""
        return piece

    def median(self, values: Vector) -> float:
        """The lower median, or 0 if there are no values."""
        middle = (values.size - 1) // 2
        return float(np.partition(values, middle)[middle]) if values.size else 0.0
