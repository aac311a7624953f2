"""Working sets: iterate only on the rows and columns that are not idle.

Long before the end, most columns rest on a bound and most inequalities are slack. They sleep: a
sleeping column keeps its value, and a sleeping row keeps y_i = 0. Every check still prices the
whole LP, so a sleeper that should move is woken, and optimality is only ever found on the whole.
"""

import dataclasses

import numpy as np

from pdlpx._kernels import idleness
from pdlpx._types import Indices, Mask, Vector
from pdlpx.layout import ScaledLP, restrict
from pdlpx.optimality import Point, point_at
from pdlpx.runtime import Runtime

# A coordinate sleeps if its slack exceeds this many times what the last epoch changed it by.
MARGIN = 1.5
MARGIN_GROWTH = 4.0  # each time it is woken, which rules out endless cycles
SHRINK = 0.75  # a smaller set is built only if it leaves at most this much of the work
LINE_WORK = 4  # of a row or column, in matrix entries


class WorkingSet:
    """`lp` is the part of the whole LP that is awake. At first that is all of it."""

    def __init__(self, whole: ScaledLP, runtime: Runtime) -> None:
        self.lp = self._whole = whole
        self._runtime = runtime
        self._rows: Indices | None = None  # where the rows of `lp` lie in the whole
        self._cols: Indices | None = None
        self._row_awake = np.ones(whole.A.rows, np.bool_)
        self._col_awake = np.ones(whole.A.cols, np.bool_)
        self._row_margin = np.full(whole.A.rows, MARGIN, np.float32)
        self._col_margin = np.full(whole.A.cols, MARGIN, np.float32)

    @property
    def is_whole(self) -> bool:
        return self.lp is self._whole

    def columns_of(self, vector: Vector) -> Vector:
        return vector if self._cols is None else vector.take(self._cols)

    def rows_of(self, vector: Vector) -> Vector:
        return vector if self._rows is None else vector.take(self._rows)

    def whole_point(self, x: Vector, y: Vector, ax: Vector, sleepers: Point) -> Point:
        """A point of `lp`, with its Ax, filled up with the sleepers' values."""
        if self.is_whole:
            return Point(x, y, ax, self._runtime.multiply(self.lp.At, y))
        whole_x, whole_y = sleepers.x.copy(), sleepers.y.copy()
        whole_x[self._cols], whole_y[self._rows] = x, y
        return point_at(self._whole, whole_x, whole_y, self._runtime)

    def is_missing_sleepers(self, point: Point) -> bool:
        """Whether the sleepers hold most of the point's primal or dual infeasibility."""
        if self.is_whole:
            return False
        lp = self._whole
        rows = idleness.row_pressure(
            point.ax, lp.row_lower, lp.row_upper, lp.row_metric, self._row_awake
        )
        cols = idleness.col_pressure(
            point.x, point.aty, lp.c, lp.col_lower, lp.col_upper, lp.col_metric, self._col_awake
        )
        return any(of_sleepers > of_others for of_sleepers, of_others in (rows, cols))

    def update(self, anchor: Point, point: Point) -> None:
        """Chooses the set for the next epoch, from the start and the end of the last."""
        self._runtime.poll()
        lp = self._whole
        rows, rows_woken = idleness.busy_rows(
            anchor.y, point.y, anchor.ax, point.ax, lp.row_lower, lp.row_upper, lp.row_metric,
            self._row_awake, self._row_margin, MARGIN_GROWTH,
        )  # fmt: skip
        cols, cols_woken = idleness.busy_cols(
            anchor.x, point.x, anchor.aty, point.aty, lp.c, lp.col_lower, lp.col_upper,
            lp.col_metric, self._col_awake, self._col_margin, MARGIN_GROWTH,
        )  # fmt: skip
        work = self._estimated_work(rows, cols)
        current = self._estimated_work(self._row_awake, self._col_awake)
        if rows_woken or cols_woken or work <= SHRINK * current:
            self._rebuild(rows, cols, point)

    def _estimated_work(self, rows: Mask, cols: Mask) -> float:
        """Supposes that the awake rows and the awake columns cross at random."""
        lp = self._whole
        in_rows = int((lp.rows.lengths * rows).sum(dtype=np.int64))
        in_cols = int((lp.cols.lengths * cols).sum(dtype=np.int64))
        lines = int(np.count_nonzero(rows) + np.count_nonzero(cols))
        return 2 * in_rows * in_cols / max(lp.A.entries, 1) + LINE_WORK * lines

    def _rebuild(self, rows: Mask, cols: Mask, point: Point) -> None:
        self._row_awake, self._col_awake = rows, cols
        part, self._rows, self._cols = restrict(self._whole, rows, cols, self._runtime)
        resting = point.x * ~cols
        if resting.any():
            used = self.rows_of(self._runtime.multiply(self._whole.A, resting))
            part = dataclasses.replace(
                part, row_lower=part.row_lower - used, row_upper=part.row_upper - used
            )
        self.lp = part
