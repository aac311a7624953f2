"""Working sets: iterate only on the rows and columns that are not idle.

Long before the end, most columns rest on a bound and most inequalities are slack. They sleep: a
sleeping column keeps its value, and a sleeping row keeps y_i = 0. Every check still prices the
whole LP, so a sleeper that should move is woken, and optimality is only ever found on the whole.
"""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from pdlpx._kernels import vectors
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.pdhg.idleness import Watch
from pdlpx._model.point import Iterate, Point, completed, point_at
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Indices, State, Vector

if TYPE_CHECKING:
    from pdlpx._methods.pdhg.idleness import Busy

# A coordinate sleeps if its slack exceeds this many times what the last epoch changed it by.
MARGIN = 0.6
MARGIN_GROWTH = 4.0  # each time it is woken, which rules out endless cycles
SHRINK = 0.75  # a smaller set is built only if it leaves at most this much of the work
LINE_WORK = 4  # of a row or column, in matrix entries
REBUILD_COST = 20  # for each entry read or written, in the same unit, and rounded well up
REBUILD_OVERHEAD = 100_000  # of its Python code


class WorkingSet:
    """`lp` is the part of the whole LP that is awake. At first that is all of it."""

    def __init__(self, whole: ScaledLP, runtime: Runtime) -> None:
        self.lp = self._whole = lp = whole
        self._runtime = runtime
        self._places: tuple[Indices, Indices] | None = None  # of its columns and rows in the whole
        self._row_awake = np.ones(lp.A.rows, np.bool_)
        self._col_awake = np.ones(lp.A.cols, np.bool_)
        self._work = self._work_on(lp)
        rule = MARGIN, MARGIN_GROWTH, lp.sequences.is_interleaved
        self._rows = Watch(None, lp.row_lower, lp.row_upper, lp.row_metric, lp.rows.lengths, *rule)
        self._cols = Watch(lp.c, lp.col_lower, lp.col_upper, lp.col_metric, lp.cols.lengths, *rule)

    def part_of(self, x: Vector, y: Vector) -> Iterate:
        """The awake entries of a vector over all columns and of one over all rows."""
        if self._places is None:
            return Iterate(x, y)
        (cols, rows), threads = self._places, self._runtime.threads
        return Iterate(vectors.gathered(x, cols, threads), vectors.gathered(y, rows, threads))

    def whole_point(self, x: Vector, y: Vector, ax: Vector, sleepers: Point) -> Point:
        """A point of `lp`, with its Ax, filled up with the sleepers' values."""
        if self._places is None:
            return completed(self.lp, x, y, ax, self._runtime)
        (cols, rows), threads = self._places, self._runtime.threads
        x = vectors.overlaid(sleepers.x, cols, x, threads)
        y = vectors.overlaid(sleepers.y, rows, y, threads)
        return point_at(self._whole, x, y, self._runtime)

    def is_missing_sleepers(self, point: Point) -> bool:
        """Whether the sleepers hold most of the point's primal or dual infeasibility."""
        threads, total = self._runtime.threads, self._runtime.group.total
        return self._places is not None and any(
            total(watch.lead_of_sleepers(side, awake, threads)) > 0
            for watch, side, awake in (
                (self._rows, (point.y, point.ax), self._row_awake),
                (self._cols, _of_columns(point), self._col_awake),
            )
        )

    def update(self, anchor: Point, point: Point, steps: int) -> bool:
        """Chooses the next epoch's set from the ends of the last, and says whether it changed.

        A smaller set must repay its building within as many steps as have been taken so far.
        """
        (busy_rows, rows), (busy_cols, cols) = self._busy(anchor, point)
        total = self._runtime.group.total
        entries = total(rows["entries"]), total(cols["entries"])
        work = self._estimated_work(*entries, total(rows["lines"] + cols["lines"]))
        cost = REBUILD_OVERHEAD + REBUILD_COST * (sum(entries) + work)
        pays = work <= SHRINK * self._work and steps * (self._work - work) >= cost
        if not (pays or total(rows["woken"] + cols["woken"])):
            return False
        self._row_awake, self._col_awake, self._work = busy_rows, busy_cols, work
        self._rebuild(point)
        return True

    def widen(self, anchor: Point, point: Point) -> None:
        """Wakes what an epoch between these points needs, for another from the same anchor."""
        (busy_rows, _), (busy_cols, _) = self._busy(anchor, point)
        self._row_awake, self._col_awake = self._row_awake | busy_rows, self._col_awake | busy_cols
        self._rebuild(anchor)
        self._work = self._work_on(self.lp)

    def state(self) -> State:
        return {
            "is_whole": self._places is None,
            "awake": (self._row_awake, self._col_awake),
            "margins": (self._rows.margins.copy(), self._cols.margins.copy()),
            "work": self._work,
        }

    def resume(self, state: State, sleepers: Point) -> None:
        (self._row_awake, self._col_awake), self._work = state["awake"], state["work"]
        self._rows.margins[:], self._cols.margins[:] = state["margins"]
        if not state["is_whole"]:
            self._rebuild(sleepers)

    def _busy(self, anchor: Point, point: Point) -> tuple["Busy", "Busy"]:
        self._runtime.poll()
        threads = self._runtime.threads
        return (
            self._rows.busy((anchor.y, anchor.ax), (point.y, point.ax), self._row_awake, threads),
            self._cols.busy(_of_columns(anchor), _of_columns(point), self._col_awake, threads),
        )

    def _work_on(self, lp: ScaledLP) -> float:
        return 2 * lp.A.entries + LINE_WORK * self._runtime.group.total(lp.A.rows + lp.A.cols)

    def _estimated_work(
        self, entries_in_rows: float, entries_in_cols: float, lines: float
    ) -> float:
        """Supposes that the awake rows and the awake columns cross at random."""
        entries = entries_in_rows * entries_in_cols / max(self._whole.A.entries, 1)
        return 2 * entries + LINE_WORK * lines

    def _rebuild(self, point: Point) -> None:
        whole, runtime = self._whole, self._runtime
        self.lp = whole  # the old part's memory is freed before the new one is built
        part, rows, cols = whole.restricted(self._row_awake, self._col_awake, runtime)
        resting = vectors.masked(point.x, self._col_awake, runtime.threads)
        if runtime.group.largest(vectors.largest_finite(resting, runtime.threads)) > 0:
            used = vectors.gathered(runtime.multiply(whole.A, resting), rows, runtime.threads)
            part = dataclasses.replace(
                part, row_lower=part.row_lower - used, row_upper=part.row_upper - used
            )
            if whole.Q:
                pull = vectors.gathered(runtime.multiply(whole.Q, resting), cols, runtime.threads)
                part = dataclasses.replace(part, c=part.c + pull)
        self.lp, self._places = part, (cols, rows)


def _of_columns(point: Point) -> tuple[Vector, Vector]:
    """x, and the product that the costs are compared with."""
    return point.x, point.aty if point.qx is None else point.aty - point.qx
