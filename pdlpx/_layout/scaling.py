"""Diagonal preconditioning, and the norm of the scaled matrix RAC."""

import math
from collections.abc import Callable

import numpy as np

from pdlpx._kernels import sums
from pdlpx._kernels.sliced import Sliced
from pdlpx._layout import factors
from pdlpx._layout.scaled import ScaledLP
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector

# Geometric scaling counts no entry as smaller than this fraction of its line's largest. Otherwise
# one rounding error in the model, such as sin(pi) = 1e-16, scales a whole line wrongly by 1e8.
LEAST_RATIO = 0.01

Norms = Callable[[Vector, int], Vector]


class Scaler:
    """Refines R and C, starting from the LP's own. Empty rows and columns keep their factors."""

    def __init__(self, lp: ScaledLP, runtime: Runtime) -> None:
        self._lp, self._runtime = lp, runtime
        self._rows, self._cols = lp.scales()

    def scaled(self) -> ScaledLP:
        return self._lp.with_metrics(*map(factors.squared_metric, (self._rows, self._cols)))

    def geometric(self, passes: int) -> "Scaler":
        """Divides each row, and then each column, by sqrt(min |a| max |a|)."""
        for _ in range(passes):
            self._centre(self._rows, self._lp.A, self._cols)
            self._centre(self._cols, self._lp.At, self._rows)
        return self

    def ruiz(self, passes: int) -> "Scaler":
        """Brings the largest entry of every row and column towards 1."""
        for _ in range(passes):
            self._divide_by_root_of(self._lp.A.abs_max, self._lp.At.abs_max)
        return self

    def pock_chambolle(self) -> "Scaler":
        """Divides by the roots of the 1-norms, after which ||RAC||_2 <= 1."""
        self._divide_by_root_of(self._lp.A.abs_sum, self._lp.At.abs_sum)
        return self

    def _divide_by_root_of(self, of_rows: Norms, of_cols: Norms) -> None:
        row_norms, col_norms = self._pass(of_rows, self._cols), self._pass(of_cols, self._rows)
        factors.divide_by_root(self._rows, row_norms, self._runtime.threads)
        factors.divide_by_root(self._cols, col_norms, self._runtime.threads)

    def _centre(self, scale: Vector, matrix: Sliced, other_scale: Vector) -> None:
        largest = self._pass(matrix.abs_max, other_scale)
        smallest = self._pass(matrix.abs_min, other_scale)
        factors.centre(scale, largest, smallest, LEAST_RATIO, self._runtime.threads)

    def _pass(self, norms: Norms, scale: Vector) -> Vector:
        self._runtime.poll()
        self._runtime.entries_multiplied += self._lp.A.entries
        return norms(scale, self._runtime.threads)


def largest_entry(lp: ScaledLP, runtime: Runtime) -> float:
    row_scale, col_scale = lp.scales()
    return float((row_scale * lp.A.abs_max(col_scale, runtime.threads)).max(initial=0))


def spectral_norm(lp: ScaledLP, runtime: Runtime, rounds: int) -> float:
    """||RAC||_2 by power iteration, which approaches it from below."""
    row_scale, _ = lp.scales()
    v = np.random.default_rng(0).standard_normal(lp.A.rows)
    squared_norm = 0.0
    for _ in range(rounds):
        v /= math.sqrt(sums.dot(v, v)) or 1.0
        v = row_scale * runtime.multiply(
            lp.A, lp.col_metric * runtime.multiply(lp.At, row_scale * v)
        )
        squared_norm = math.sqrt(sums.dot(v, v))
    return math.sqrt(squared_norm)
