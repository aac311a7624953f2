"""An LP as the methods see it: reordered, sliced for the kernels, and scaled."""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np

from pdlpx._kernels import sums
from pdlpx._kernels.ordering import Ordering
from pdlpx._kernels.sides import Side
from pdlpx._kernels.sliced import Sliced
from pdlpx._kernels.slicing import slice_matrix
from pdlpx._types import Indices, Metric, Vector
from pdlpx.lp import LinearProgram
from pdlpx.runtime import Runtime


@dataclass(frozen=True)
class ScaledLP:
    """The rows `row_order` and columns `col_order` of a LinearProgram.

    Scaling the matrix to RAC is the same as giving x_j the step C_j^2 tau and y_i the step
    R_i^2 sigma. So only these squares, the metrics, are stored. The data keep their own units and
    their exact, often compressible, values, and no point ever needs unscaling.
    """

    c: Vector
    A: Sliced
    At: Sliced
    row_lower: Vector
    row_upper: Vector
    col_lower: Vector
    col_upper: Vector
    offset: float
    row_order: Indices
    col_order: Indices
    row_metric: Metric
    col_metric: Metric

    @property
    def work(self) -> int:
        """The cost of one iteration, in matrix entries."""
        return self.A.work + self.At.work

    def with_scales(self, row_scale: Vector, col_scale: Vector) -> Self:
        return dataclasses.replace(
            self, row_metric=_metric(row_scale), col_metric=_metric(col_scale)
        )

    def scales(self) -> tuple[Vector, Vector]:
        """R and C."""
        return np.sqrt(self.row_metric, dtype=float), np.sqrt(self.col_metric, dtype=float)

    def sides(self) -> tuple[Side, Side]:
        """The columns and the rows, as the iteration kernels take them."""
        return (
            Side(self.At, self.c, self.col_lower, self.col_upper, self.col_metric),
            Side(self.A, None, self.row_lower, self.row_upper, self.row_metric),
        )

    def primal_distance(self, x: Vector, other: Vector) -> float:
        return sums.distance(x, other, self.col_metric)

    def dual_distance(self, y: Vector, other: Vector) -> float:
        return sums.distance(y, other, self.row_metric)

    def source_x(self, x: Vector) -> Vector:
        """A vector over all columns, in the order of the LinearProgram."""
        return _unpermuted(x, self.col_order)

    def source_y(self, y: Vector) -> Vector:
        """A vector over all rows, in the order of the LinearProgram."""
        return _unpermuted(y, self.row_order)


def lay_out(lp: LinearProgram, runtime: Runtime) -> ScaledLP:
    """The whole LP, not yet scaled."""
    rows, cols = (
        Ordering(np.arange(size, dtype=np.int32), np.diff(starts).astype(np.int32), size)
        for size, starts in ((lp.A.rows, lp.A.starts), (lp.At.rows, lp.At.starts))
    )
    return lay_out_part(lp, rows, cols, runtime)


def lay_out_part(lp: LinearProgram, rows: Ordering, cols: Ordering, runtime: Runtime) -> ScaledLP:
    """Some rows and columns of the LP, not yet scaled."""
    return ScaledLP(
        c=lp.c.take(cols.order),
        A=slice_matrix(lp.A, rows, cols, runtime.path, runtime.threads, runtime.poll),
        At=slice_matrix(lp.At, cols, rows, runtime.path, runtime.threads, runtime.poll),
        row_lower=lp.row_lower.take(rows.order),
        row_upper=lp.row_upper.take(rows.order),
        col_lower=lp.col_lower.take(cols.order),
        col_upper=lp.col_upper.take(cols.order),
        offset=lp.offset,
        row_order=rows.order,
        col_order=cols.order,
        row_metric=np.ones(rows.order.size, np.float32),
        col_metric=np.ones(cols.order.size, np.float32),
    )


def _metric(scale: Vector) -> Metric:
    """Any positive scaling is exact, so single precision loses nothing within its range."""
    return np.square(scale.clip(1e-18, 1e18)).astype(np.float32)


def _unpermuted(values: Vector, order: Indices) -> Vector:
    result = np.empty_like(values)
    result[order] = values
    return result
