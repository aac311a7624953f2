"""The caller's problem and starting point, checked and written as a minimisation."""

import hashlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdlpx._input import validation
from pdlpx._input.labels import Order
from pdlpx._input.quadratic import symmetric_matrix
from pdlpx._kernels.vectors import legal_duals
from pdlpx._model.lp import LinearProgram, from_scipy, largest_size, pass_entries
from pdlpx._model.point import Point
from pdlpx._types import Mask, Poll, Vector
from pdlpx.errors import printable
from pdlpx.options import Options
from pdlpx.problem import Problem, require_problem


class Line(NamedTuple):
    """A row or a column that a message speaks of."""

    score: float
    number: int
    name: str | None
    lower: float
    upper: float

    def crossing(self, kind: str) -> str:
        name = "" if self.name is None else f" ({printable(self.name)})"
        place = f"{kind} {self.number}{name}"
        return f"{place} has lower bound {self.lower} above upper bound {self.upper}"


class CheckedProblem:
    """A Problem's attributes can be changed, so each solve checks them again.

    `sign` is -1 for a maximisation. It has been applied to c, Q and offset. Data that needed no
    change are the problem's own arrays. A Q without nonzeros is None.
    """

    def __init__(self, problem: Problem, threads: int = 1) -> None:
        require_problem(problem)
        self.sign = 1 if validation.choice("sense", problem.sense, ("min", "max")) == "min" else -1
        c = validation.finite_vector("c", problem.c)
        self.c = c if self.sign > 0 else -c
        self.offset = self.sign * validation.finite_number("offset", problem.offset)
        self.A = validation.matrix("A", problem.A, self.c.size, copy=False, threads=threads)
        rows, cols = self.A.shape
        Q = symmetric_matrix(problem.Q, cols, copy=False)
        self.Q = None if Q is None or Q.nnz == 0 else Q if self.sign > 0 else -Q
        self.row_lower = validation.lower_bounds("row_lower", problem.row_lower, rows, copy=False)
        self.row_upper = validation.upper_bounds("row_upper", problem.row_upper, rows, copy=False)
        self.col_lower = validation.lower_bounds("col_lower", problem.col_lower, cols, copy=False)
        self.col_upper = validation.upper_bounds("col_upper", problem.col_upper, cols, copy=False)
        self._names = {
            "row": validation.names("row_names", problem.row_names, rows, copy=False),
            "column": validation.names("col_names", problem.col_names, cols, copy=False),
        }

    @property
    def entries(self) -> int:
        return pass_entries(self.A.nnz, 0 if self.Q is None else self.Q.nnz)

    @property
    def largest_curvature(self) -> float:
        return 0.0 if self.Q is None else largest_size(self.Q.data)

    def starting_point(self, options: Options) -> tuple[Vector, Vector]:
        """The warm start, or zero, moved within the bounds and to legal signs."""
        rows, cols = self.row_lower.size, self.c.size
        x0, y0 = np.zeros(cols), np.zeros(rows)
        if options.x0 is not None:
            x0 = validation.finite_vector("x0", self._aligned("x0", options.x0, "column"), cols)
        if options.y0 is not None:
            y0 = validation.finite_vector("y0", self._aligned("y0", options.y0, "row"), rows)
            y0 = self.sign * y0
        return x0.clip(self.col_lower, self.col_upper), legal_duals(
            y0, self.row_lower, self.row_upper
        )

    def linear_program(self, poll: Poll, threads: int = 1) -> LinearProgram:
        A, Q = from_scipy(self.A), None if self.Q is None else from_scipy(self.Q)
        bounds = self.row_lower, self.row_upper, self.col_lower, self.col_upper
        return LinearProgram(self.c, A, A.transposed(poll, threads), *bounds, self.offset, Q)

    def products(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """Ax and A'y, for when the solver's own forms of the matrix may not be built yet."""
        return np.asarray(self.A @ x), np.asarray(self.A.T @ y)

    def point_at(self, x: Vector, y: Vector) -> Point:
        return Point(x, y, *self.products(x, y), None if self.Q is None else np.asarray(self.Q @ x))

    def entry_range(self) -> tuple[float, float]:
        """The least and the largest magnitude among the nonzeros of A."""
        sizes = np.abs(self.A.data)
        return float(sizes.min(initial=np.inf, where=sizes > 0)), float(sizes.max(initial=0))

    def fingerprint(self) -> str:
        """Identifies the LP in a checkpoint, so its definition is part of that format."""
        digest = hashlib.sha256(f"{self.A.shape[0]} {self.A.shape[1]} {self.sign}".encode())
        bounds = self.row_lower, self.row_upper, self.col_lower, self.col_upper
        for numbers in (np.array([self.offset]), self.c, *bounds):
            digest.update(np.ascontiguousarray(numbers, "<f8").data)
        for matrix in [self.A] if self.Q is None else [self.A, self.Q]:
            digest.update(np.ascontiguousarray(matrix.data, "<f8").data)
            digest.update(np.ascontiguousarray(matrix.indptr, "<i8").data)
            digest.update(np.ascontiguousarray(matrix.indices, "<i4").data)
        return digest.hexdigest()

    def name(self, kind: str, index: int) -> str:
        """The name of a "row" or "column"; without names, something like "row 3"."""
        names = self._names[kind]
        return f"{kind} {index}" if names is None else names[index]

    def numbers(self, kind: str) -> NDArray[np.integer]:
        """The place in the problem of each "row" or "column" that this process holds."""
        return np.arange(self._bounds(kind)[0].size)

    def highest(self, kind: str, scores: Vector | Mask) -> Line | None:
        """The first "row" or "column" with the highest score, unless all scores are zero."""
        if not scores.any():
            return None
        i, names, (lower, upper) = int(scores.argmax()), self._names[kind], self._bounds(kind)
        return Line(float(scores[i]), i, names[i] if names else None, lower[i], upper[i])

    def join_close_bounds(self, slack: float) -> None:
        """Bounds that cross by no more than each may be missed become their midpoint."""
        self.row_lower, self.row_upper = _joined(self.row_lower, self.row_upper, slack)
        self.col_lower, self.col_upper = _joined(self.col_lower, self.col_upper, slack)

    def crossed_bounds(self) -> str | None:
        """Describes the first row or column whose lower bound exceeds its upper bound."""
        for kind in ("column", "row"):
            if line := self.highest(kind, np.greater(*self._bounds(kind))):
                return line.crossing(kind)
        return None

    def _aligned(self, argument: str, values: object, kind: str) -> object:
        return Order(kind, self._names[kind]).align(argument, values)

    def _bounds(self, kind: str) -> tuple[Vector, Vector]:
        if kind == "row":
            return self.row_lower, self.row_upper
        return self.col_lower, self.col_upper


def _joined(lower: Vector, upper: Vector, slack: float) -> tuple[Vector, Vector]:
    is_close = lower > upper
    if not is_close.any():
        return lower, upper
    is_close &= lower <= upper + 2 * slack
    middle = lower / 2 + upper / 2
    return np.where(is_close, middle, lower), np.where(is_close, middle, upper)
