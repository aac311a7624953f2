"""An LP seen as a few coupling rows over many small blocks, which are boxes and simplices."""

from typing import NamedTuple

import numpy as np

from pdlpx._kernels import sums, vectors
from pdlpx._kernels.csr import Csr
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.eclipse import detection
from pdlpx._methods.eclipse.blocks import Blocks
from pdlpx._model.lp import LinearProgram, finite_or_zero
from pdlpx._model.point import Iterate, Point, point_at
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Indices, Mask, Vector

FEWEST_COLUMNS_PER_ROW = 2  # for each coupling row
BOX_SIZE = 256  # columns outside the simplices are independent, and are taken this many at a time


class Simplices(NamedTuple):
    """The rows that make simplices, no two of which share a column, and all their columns."""

    rows: Mask
    cols: Mask


def find_simplices(lp: LinearProgram, runtime: Runtime) -> Simplices:
    """Prefers short rows. Rows of one entry come last, as they would break up the others."""
    runtime.poll()
    lengths = np.diff(lp.A.starts)
    last = detection.LONGEST_SIMPLEX + 1
    rank = np.where(lengths > 1, np.minimum(lengths, last), last).astype(np.uint16)
    candidates = np.argsort(rank, kind="stable").astype(np.int32)
    bounds = lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper
    return Simplices(*detection.disjoint_simplices(lp.A, *bounds, candidates))


def objection(lp: LinearProgram, runtime: Runtime) -> str | None:
    """What the LP lacks, unless its coupling rows are few and most columns lie in blocks."""
    simplices = find_simplices(lp, runtime)
    coupling, cols = np.count_nonzero(~simplices.rows), lp.A.cols
    is_boxed = np.isfinite(lp.col_lower) & np.isfinite(lp.col_upper)
    loose = np.count_nonzero(~(simplices.cols | is_boxed))
    if coupling and loose > cols / 2:
        fault = f"{loose:,} of this LP's {cols:,} columns lie in neither"
    elif FEWEST_COLUMNS_PER_ROW * coupling > cols:
        fault = f"this LP has {coupling:,} coupling rows for only {cols:,} columns"
    else:
        return None
    return (
        "method='eclipse' needs few coupling rows over boxes (columns with two finite bounds) and "
        f"simplices (limits on the sum of up to {detection.LONGEST_SIMPLEX:,} columns), "
        f"but {fault}; use method='auto'"
    )


class Structure:
    """The blocks of a whole ScaledLP. Their x is in block order, and their y has coupling rows."""

    def __init__(self, lp: ScaledLP, runtime: Runtime) -> None:
        self._lp, self._runtime = lp, runtime
        source, threads = lp.source, runtime.threads
        simplices = find_simplices(source, runtime)
        rows, coupling = _members(simplices.rows), _members(~simplices.rows)
        members = detection.indices_in(source.A, rows)
        cols = np.concatenate([members, _members(~simplices.cols)])
        runtime.poll()
        columns = detection.submatrix(source.At, cols, coupling, source.A.entries - members.size)
        runtime.poll()

        # Where the ScaledLP keeps the rows and columns, and where its columns are in block order.
        self._simplex_at, self._coupling_at = lp.rows.position[rows], lp.rows.position[coupling]
        self._col_at = vectors.gathered(lp.cols.position, cols, threads)
        self._col_from = np.empty_like(cols)
        self._col_from[self._col_at] = np.arange(cols.size, dtype=np.int32)

        self._coefficients = source.A.values[source.A.starts[rows]]
        self.row_lower, self.row_upper = source.row_lower[coupling], source.row_upper[coupling]
        self.blocks = self._blocks(rows, cols, columns)

    def _blocks(self, rows: Indices, cols: Indices, columns: Csr) -> Blocks:
        """The simplices of these rows, followed by boxes of the remaining columns."""
        source, threads = self._lp.source, self._runtime.threads
        sizes = np.diff(source.A.starts)[rows]
        firsts, members = sizes.cumsum() - sizes, sizes.sum()
        boxes = np.arange(members, cols.size, BOX_SIZE)
        limits = np.array([source.row_lower[rows], source.row_upper[rows]]) / self._coefficients
        unlimited = np.full(boxes.size, np.inf)
        # With one step size for all its columns, a simplex needs only a Euclidean projection.
        metric = vectors.gathered(self._lp.col_metric, self._col_at, threads)
        means = np.add.reduceat(metric[:members], firsts, dtype=float) / sizes
        metric[:members] = means.repeat(sizes)
        self._runtime.poll()
        return Blocks(
            columns,
            np.concatenate([firsts, boxes, [cols.size]]),
            np.concatenate([limits.min(axis=0), -unlimited]),
            np.concatenate([limits.max(axis=0), unlimited]),
            vectors.gathered(source.c, cols, threads),
            vectors.gathered(source.col_lower, cols, threads),
            vectors.gathered(source.col_upper, cols, threads),
            metric,
        )

    def part_of(self, point: Iterate) -> Iterate:
        x = vectors.gathered(point.x, self._col_at, self._runtime.threads)
        return Iterate(x, point.y[self._coupling_at])

    def whole_point(self, x: Vector, y: Vector) -> Point:
        """The point of the ScaledLP, with the best multipliers that the simplices can have at y."""
        lp, runtime = self._lp, self._runtime
        runtime.poll()
        runtime.entries_multiplied += self.blocks.columns.entries
        multipliers = self.blocks.multipliers(y, runtime.threads)[: self._simplex_at.size]
        whole_y = np.empty(lp.A.rows)
        whole_y[self._coupling_at], whole_y[self._simplex_at] = y, multipliers / self._coefficients
        return point_at(lp, vectors.gathered(x, self._col_from, runtime.threads), whole_y, runtime)

    def coupling_gap(self, point: Point) -> float:
        """The coupling rows' part of the duality gap."""
        y, ax = point.y[self._coupling_at], point.ax[self._coupling_at]
        bounds = finite_or_zero(self.row_lower), finite_or_zero(self.row_upper)
        return sums.dot(y, ax) - sums.support(y, *bounds)


def _members(mask: Mask) -> Indices:
    return np.flatnonzero(mask).astype(np.int32)
