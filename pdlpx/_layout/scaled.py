"""An LP as the methods see it: reordered, sliced for the kernels, and scaled."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pdlpx._kernels import vectors
from pdlpx._kernels.csr import Csr
from pdlpx._kernels.sides import Side
from pdlpx._kernels.sliced import Sliced
from pdlpx._layout import moves
from pdlpx._layout.locality import Sequences, local_sequences
from pdlpx._layout.ordering import Ordering
from pdlpx._layout.slicing import slice_matrix
from pdlpx._model.lp import LinearProgram, pass_entries, zero_where_finite
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Indices, Mask, Metric, Vector

# No move but 0 counts as shorter than this fraction of its coordinate. Shorter ones are rounding
# errors, and a primal weight taken from them runs off to zero or infinity.
BLUR = 1e-13


class Arrangement(NamedTuple):
    """The matrices, sliced in the order of these rows and columns."""

    A: Sliced
    At: Sliced
    rows: Ordering
    cols: Ordering
    Q: Sliced | None


@dataclass(frozen=True)
class ScaledLP:
    """The matrix of `source`, or a part of it, in the order that `rows` and `cols` give.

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
    source: LinearProgram
    rows: Ordering
    cols: Ordering
    row_metric: Metric
    col_metric: Metric
    Q: Sliced | None
    sequences: Sequences

    @classmethod
    def laid_out(cls, lp: LinearProgram, runtime: Runtime) -> Self:
        """The whole LP, not yet scaled."""
        sequences = local_sequences(lp, runtime)
        A, At, rows, cols, Q = cls.arrange(lp, sequences, None, None, runtime)
        return cls(
            c=_taken(lp.c, cols.order, runtime),
            A=A,
            At=At,
            row_lower=_taken(lp.row_lower, rows.order, runtime),
            row_upper=_taken(lp.row_upper, rows.order, runtime),
            col_lower=_taken(lp.col_lower, cols.order, runtime),
            col_upper=_taken(lp.col_upper, cols.order, runtime),
            offset=lp.offset,
            source=lp,
            rows=rows,
            cols=cols,
            row_metric=np.ones(lp.A.rows, np.float32),
            col_metric=np.ones(lp.A.cols, np.float32),
            Q=Q,
            sequences=sequences,
        )

    @staticmethod
    def arrange(
        lp: LinearProgram,
        sequences: Sequences,
        kept_rows: Mask | None,
        kept_cols: Mask | None,
        runtime: Runtime,
    ) -> Arrangement:
        """The part of the matrix that the masks keep, or without masks all of it."""
        rows = Ordering(lp.A, runtime.threads, kept_rows, kept_cols, sequences.rows)
        runtime.poll()
        in_Q, sequence = None, sequences.cols
        if lp.Q:  # columns of one length in A are then sorted by their length in Q
            in_Q = Ordering(lp.Q, runtime.threads, kept_cols, kept_cols, sequence)
            sequence = in_Q.order
        cols = Ordering(lp.At, runtime.threads, kept_cols, kept_rows, sequence)
        A, At = _sliced(lp.A, rows, cols, runtime), _sliced(lp.At, cols, rows, runtime)
        Q = None
        if lp.Q and in_Q:
            Q = _sliced(lp.Q, in_Q.following(cols), cols, runtime, parts_runs=True)
        return Arrangement(A, At, rows, cols, Q)

    @property
    def entries(self) -> int:
        return pass_entries(self.A.entries, self.Q.entries if self.Q else 0)

    @property
    def work(self) -> int:
        """The cost of one iteration, in matrix entries."""
        return self.A.work + self.At.work + (self.Q.work if self.Q else 0)

    def with_metrics(self, row_metric: Metric, col_metric: Metric) -> Self:
        return dataclasses.replace(self, row_metric=row_metric, col_metric=col_metric)

    def without_costs(self) -> Self:
        """Q stays."""
        return dataclasses.replace(self, c=np.zeros_like(self.c), offset=0.0)

    def with_linear_objective(self, c: Vector) -> Self:
        return dataclasses.replace(self, c=c, offset=0.0, Q=None)

    def without_objective(self) -> Self:
        return self.with_linear_objective(np.zeros_like(self.c))

    def with_zero_bounds(self) -> Self:
        return dataclasses.replace(
            self,
            row_lower=zero_where_finite(self.row_lower),
            row_upper=zero_where_finite(self.row_upper),
            col_lower=zero_where_finite(self.col_lower),
            col_upper=zero_where_finite(self.col_upper),
            offset=0.0,
        )

    def scales(self) -> tuple[Vector, Vector]:
        """R and C."""
        return np.sqrt(self.row_metric, dtype=float), np.sqrt(self.col_metric, dtype=float)

    def sides(self, threads: int = 1) -> tuple[Side, Side]:
        """The columns and the rows, as the iteration kernels take them."""
        return (
            Side(self.At, self.c, self.col_lower, self.col_upper, self.col_metric, threads),
            Side(self.A, None, self.row_lower, self.row_upper, self.row_metric, threads),
        )

    def restricted(
        self, kept_rows: Mask, kept_cols: Mask, runtime: Runtime
    ) -> tuple[Self, Indices, Indices]:
        """A part of this whole LP, and where its rows and its columns lie in the whole."""
        threads = runtime.threads
        kept_rows = vectors.gathered(kept_rows, self.rows.position, threads)
        kept_cols = vectors.gathered(kept_cols, self.cols.position, threads)
        A, At, rows, cols, Q = self.arrange(
            self.source, self.sequences, kept_rows, kept_cols, runtime
        )
        row_at = vectors.gathered(self.rows.position, rows.order, threads)
        col_at = vectors.gathered(self.cols.position, cols.order, threads)
        part = type(self)(
            c=_taken(self.c, col_at, runtime),
            A=A,
            At=At,
            row_lower=_taken(self.row_lower, row_at, runtime),
            row_upper=_taken(self.row_upper, row_at, runtime),
            col_lower=_taken(self.col_lower, col_at, runtime),
            col_upper=_taken(self.col_upper, col_at, runtime),
            offset=self.offset,
            source=self.source,
            rows=rows,
            cols=cols,
            row_metric=vectors.gathered(self.row_metric, row_at, threads),
            col_metric=vectors.gathered(self.col_metric, col_at, threads),
            Q=Q if self.Q else None,
            sequences=self.sequences,
        )
        return part, row_at, col_at

    def primal_distance(self, x: Vector, before: Vector, runtime: Runtime) -> float:
        return runtime.group.norm(moves.distance(x, before, self.col_metric, BLUR, runtime.threads))

    def dual_distance(self, y: Vector, before: Vector, runtime: Runtime) -> float:
        return runtime.group.norm(moves.distance(y, before, self.row_metric, BLUR, runtime.threads))

    def from_source(self, x: Vector, y: Vector, runtime: Runtime) -> tuple[Vector, Vector]:
        """A point of the LinearProgram, in this order."""
        return _taken(x, self.cols.order, runtime), _taken(y, self.rows.order, runtime)

    def source_x(self, x: Vector, threads: int = 1) -> Vector:
        """A vector over all columns, in the order of the LinearProgram."""
        return vectors.gathered(x, self.cols.position, threads)

    def source_y(self, y: Vector, threads: int = 1) -> Vector:
        """A vector over all rows, in the order of the LinearProgram."""
        return vectors.gathered(y, self.rows.position, threads)


def _taken(data: Vector, places: Indices, runtime: Runtime) -> Vector:
    """data[places], which takes no memory where the data are constant, as bounds often are."""
    if vectors.is_constant(data):
        return data[: len(places)]
    return vectors.gathered(data, places, runtime.threads)


def _sliced(
    matrix: Csr, rows: Ordering, cols: Ordering, runtime: Runtime, *, parts_runs: bool = False
) -> Sliced:
    return slice_matrix(matrix, rows, cols, runtime.path, runtime.threads, runtime.poll, parts_runs)
