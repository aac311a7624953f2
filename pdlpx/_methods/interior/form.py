"""The LP as the interior-point method sees it: lines w = (x, Ax), each fixed, bounded or free."""

import math

import numpy as np

from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.interior.barrier import Barrier, weighted_dot
from pdlpx._methods.weight import curvature_weight
from pdlpx._model.lp import LinearProgram
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Mask, Vector


class BarrierForm:
    """In the source's order. In the LP's scaling, w and its multipliers are w / unit and m unit."""

    def __init__(self, scaled: ScaledLP, runtime: Runtime) -> None:
        self.lp, self._runtime = scaled.source, runtime
        lp, (row_scale, col_scale) = self.lp, scaled.scales()
        self.cols, self.curvature_weight = lp.A.cols, curvature_weight(scaled)
        self.unit = np.r_[scaled.source_x(col_scale), 1 / scaled.source_y(row_scale)]
        self.inverse_unit = 1 / self.unit
        self.lower, upper = np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper]
        self.is_fixed, self.is_free = self.lower == upper, np.isinf(self.lower) & np.isinf(upper)
        bounds = np.c_[self.lower, upper]
        line, side = np.nonzero(np.isfinite(bounds) & ~self.is_fixed[:, np.newaxis])
        self.line, self.bound = line.astype(np.int32), bounds[line, side]
        self.sign: Vector = np.where(side == 0, 1.0, -1.0)
        self.inverse_bound_unit = self.inverse_unit[line]
        self.barrier = Barrier(self.line, self.sign, self.bound, lp.A.cols, lp.A.rows)
        self.is_equation = self.is_fixed[self.cols :]

    def activities(self, x: Vector) -> Vector:
        return np.concatenate((x, self._runtime.multiply(self.lp.A, x)))

    def costs(self, x: Vector) -> Vector:
        """c + Qx"""
        return self.lp.c + self._runtime.multiply(self.lp.Q, x) if self.lp.Q else self.lp.c

    def gradient(self, costs: Vector, y: Vector) -> Vector:
        return costs - self._runtime.multiply(self.lp.At, y)


def weak_lines(lp: LinearProgram) -> Mask:
    """Equations, and free columns outside Q: the system has only shifts on their diagonal."""
    is_free = np.isinf(lp.col_lower) & np.isinf(lp.col_upper)
    return np.concatenate((is_free & ~lp.is_curved, lp.row_lower == lp.row_upper))


def typical(v: Vector, scale: Vector) -> float:
    """The root mean square of v scale."""
    return math.sqrt(weighted_dot(v, v, scale) / max(v.size, 1))
