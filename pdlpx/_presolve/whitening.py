"""Whitening: dense blocks of nearly dependent columns, or rows, give way to orthonormal ones.

The two cases are each other's duals. With X for the blocks' lines, and Q = XT:

    columns   x = Tz.   z is free and costs T'c. A bound on x_j becomes a row on T_j z.
    rows      y = Tw.   Q'x - T's = T'b, with a new column s_i for each inequality, whose b_i is 0.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from pdlpx._kernels import sums
from pdlpx._kernels.csr import Csr
from pdlpx._model.lp import LinearProgram, zero_where_finite
from pdlpx._presolve.basis import Basis, as_csr, as_scipy
from pdlpx._presolve.dense import accurate_residual
from pdlpx._presolve.selection import Selection
from pdlpx._types import Mask, Poll, Vector

EPSILON = float(np.finfo(np.float64).eps)
# A new cost, or side, is zero below this share of the terms that made it. Any other value of a
# dependent line's would mean a ray, so there the limit is that of the other reductions' conflicts.
CANCELLED, CANCELLED_IF_DEPENDENT = 2e-15, 1e-12
# A start is on a bound, and so has a multiplier for it, within this relative distance.
ON_BOUND = 1e-9
# A dual ray does not rest on a bound whose multiplier is below this share of its largest.
RAY_NOISE = 1e-9
# An entry takes a full part in a correction if it is this many residuals away from its bounds.
AMPLE_ROOM = 100.0
CORRECTION_ROUNDS = 3
# A round takes as many steps as read this many entries, within these limits.
CORRECTION_WORK, FEWEST_STEPS, MOST_STEPS = 20_000_000, 30, 500


def whiten(lp: LinearProgram, poll: Poll) -> tuple["Whitening", ...]:
    """The whitenings that pay, each of the LP that the one before has left."""
    steps: list[Whitening] = []
    cols = Selection(lp, False, poll).blocks()
    if cols:
        steps.append(ColumnWhitening(lp, Basis.of(cols, lp.A.rows), poll))
        lp = steps[0].lp
    rows = Selection(lp, True, poll).blocks()
    if rows and cols:
        # Rounded entries are not whitened again: rows that were dependent are now only nearly so.
        is_new = np.isin(np.arange(lp.A.cols), steps[0].lines)
        rows = [chosen for chosen in rows if not is_new[chosen.block.support].any()]
    if rows:
        steps.append(RowWhitening(lp, Basis.of(rows, lp.A.cols), poll))
    return tuple(steps)


class Whitening(ABC):
    """`lp` has the lines of `original` in their places, and then the new rows or columns."""

    lp: LinearProgram

    def __init__(self, original: LinearProgram, basis: Basis, is_bounded: Mask) -> None:
        self.original, self.lines, self._bounded = original, basis.lines, basis.lines[is_bounded]
        self._T, self._inverse = basis.T, basis.inverse

    @abstractmethod
    def restore(self, x: Vector, y: Vector, *, is_ray: bool) -> tuple[Vector, Vector]:
        """A point of `original`, or its two rays, from those of `lp`."""

    @abstractmethod
    def reduce(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """A point of `lp`, which is optimal if the given one is."""

    def _new_matrix(
        self, old: Csr, across: Csr, basis: Basis, is_bounded: Mask
    ) -> tuple[Csr, Vector]:
        """The matrix whose blocks are Q, continued by T's rows, and the units of the lines across.

        The new lines across, and those that were singletons, hold rows of T, which may be of any
        size. Their units are the powers of two that bring their largest entries near 1.
        """
        new, links = basis.vectors, basis.T[np.flatnonzero(is_bounded)]
        if links.nnz:
            new = sparse.hstack([new, links.T.tocsr()], "csr")
        holds_T = np.r_[np.diff(across.starts) == 1, np.ones(links.shape[0], np.bool_)]
        entries, largest = np.flatnonzero(holds_T[new.indices]), np.zeros(len(holds_T))
        np.maximum.at(largest, new.indices[entries], np.abs(new.data[entries]))
        units = np.ldexp(1.0, -np.frexp(largest)[1])
        new.data[entries] *= units[new.indices[entries]]
        order = np.arange(old.rows)
        others = np.delete(order, self.lines)
        order[np.r_[others, self.lines]] = np.arange(old.rows)
        kept = as_scipy(Csr(old.starts, old.indices, old.values, len(units)))[others]
        return as_csr(sparse.vstack([kept, new], "csr")[order]), units

    def _new_data(self, old: Vector, basis: Basis) -> Vector:
        """The costs or sides, times T'."""
        own = old[self.lines]
        new = _times(self._T.T.tocsr(), own)
        terms = abs(self._T).T @ np.abs(own)
        of_dependent = CANCELLED_IF_DEPENDENT * (terms + abs(self._inverse).T @ np.abs(new))
        new[np.abs(new) <= np.where(basis.is_dependent, of_dependent, CANCELLED * terms)] = 0
        return self._with(old, new)

    def _with(self, vector: Vector, own: Vector | float) -> Vector:
        vector = vector.copy()
        vector[self.lines] = own
        return vector

    def _old_variables(self, new: Vector) -> Vector:
        return self._with(new, _times(self._T, new[self.lines]))

    def _new_variables(self, old: Vector) -> Vector:
        """With a step of iterative refinement, since the inverse is one only up to rounding."""
        own = old[self.lines]
        new = _times(self._inverse, own)
        return self._with(old, new + self._inverse @ accurate_residual(as_csr(self._T), new, own))

    def _corrected(
        self, matrix: Csr, target: Vector, v: Vector, lower: Vector, upper: Vector
    ) -> Vector:
        """v, moved within its bounds until the blocks' lines of matrix @ v meet the target.

        A residual on the new lines is multiplied by inv(T) on the old ones, which for time stamps
        is 1e9 and more. So it must fall far below the tolerance, by least squares on Q.
        """
        lines, target = as_scipy(matrix)[self.lines], target[self.lines]
        squares = lines.power(2)
        norms, rounding = np.sqrt(squares.sum(axis=0)), EPSILON * np.sqrt(squares @ v**2)
        enough = (rounding.min(initial=1.0, where=rounding > 0) / 10) ** 2
        v = v.copy()
        for _ in range(CORRECTION_ROUNDS):
            residual = accurate_residual(as_csr(lines), v, target)
            room = np.minimum(v - lower, upper - v)
            movable = np.flatnonzero((room > 0) & (norms > 0))
            if not ((np.abs(residual) > rounding).any() and len(movable)):
                break
            ample = AMPLE_ROOM * np.abs(residual).max() / norms[movable]
            weights = np.sqrt((room[movable] / ample).clip(max=1)) / norms[movable]
            part = lines if len(movable) == len(v) else lines[:, movable]
            v[movable] += weights * _least_squares(part, weights, residual, enough)
            v.clip(lower, upper, out=v)
        return v


class ColumnWhitening(Whitening):
    def __init__(self, lp: LinearProgram, basis: Basis, poll: Poll) -> None:
        is_bounded = np.isfinite(lp.col_lower[basis.lines]) | np.isfinite(lp.col_upper[basis.lines])
        super().__init__(lp, basis, is_bounded)
        poll()
        At, self._units = self._new_matrix(lp.At, lp.A, basis, is_bounded)
        self.lp = LinearProgram(
            c=self._new_data(lp.c, basis),
            A=At.transposed(poll),
            At=At,
            row_lower=np.r_[lp.row_lower, lp.col_lower[self._bounded]] * self._units,
            row_upper=np.r_[lp.row_upper, lp.col_upper[self._bounded]] * self._units,
            col_lower=self._with(lp.col_lower, -np.inf),
            col_upper=self._with(lp.col_upper, np.inf),
            offset=lp.offset,
        )

    def restore(self, x: Vector, y: Vector, *, is_ray: bool) -> tuple[Vector, Vector]:
        lp = self.lp
        # Noise in the multiplier of a distant side would be multiplied by that side.
        if is_ray:
            is_noise = np.abs(y) < RAY_NOISE * np.abs(y).max()
            is_noise[: self.original.A.rows] = False
        else:
            slack = np.abs(lp.A.multiply(x, 1) - np.where(y > 0, lp.row_lower, lp.row_upper))
            is_noise = slack > 1 + np.abs(x).max()
        y = np.where(is_noise, 0.0, y)
        # An inequality's multiplier keeps its sign.
        is_equality = lp.row_lower == lp.row_upper
        lower = np.where(is_equality | (y < 0), -np.inf, 0.0)
        upper = np.where(is_equality | (y > 0), np.inf, 0.0)
        y = self._corrected(lp.At, lp.c * (not is_ray), y, lower, upper)
        return self._old_variables(x), (y * self._units)[: self.original.A.rows]

    def reduce(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        lp, cols = self.original, self._bounded
        r = accurate_residual(as_csr(as_scipy(lp.At)[cols]), y, lp.c[cols])
        distance = np.where(r > 0, x[cols] - lp.col_lower[cols], lp.col_upper[cols] - x[cols])
        r[distance > ON_BOUND * (1 + np.abs(x[cols]))] = 0
        return self._new_variables(x), np.r_[y, r] / self._units


class RowWhitening(Whitening):
    """The new column of an inequality is minus its activity."""

    def __init__(self, lp: LinearProgram, basis: Basis, poll: Poll) -> None:
        is_equality = lp.row_lower == lp.row_upper
        is_bounded = ~is_equality[basis.lines]
        super().__init__(lp, basis, is_bounded)
        poll()
        A, self._units = self._new_matrix(lp.A, lp.At, basis, is_bounded)
        sides = self._new_data(np.where(is_equality, lp.row_lower, 0.0), basis)[self.lines]
        self.lp = LinearProgram(
            c=np.r_[lp.c, np.zeros(len(self._bounded))] * self._units,
            A=A,
            At=A.transposed(poll),
            row_lower=self._with(lp.row_lower, sides),
            row_upper=self._with(lp.row_upper, sides),
            col_lower=np.r_[lp.col_lower, -lp.row_upper[self._bounded]] / self._units,
            col_upper=np.r_[lp.col_upper, -lp.row_lower[self._bounded]] / self._units,
            offset=lp.offset,
        )

    def restore(self, x: Vector, y: Vector, *, is_ray: bool) -> tuple[Vector, Vector]:
        lp = self.lp
        data = lp.row_lower, lp.col_lower, lp.col_upper
        sides, lower, upper = map(zero_where_finite, data) if is_ray else data
        x = self._corrected(lp.A, sides, x.clip(lower, upper), lower, upper)
        return (x * self._units)[: self.original.A.cols], self._old_variables(y)

    def reduce(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        rows = as_scipy(self.original.A)[self._bounded]
        return np.r_[x, -_times(rows, x)] / self._units, self._new_variables(y)


def _least_squares(
    matrix: sparse.csr_array, weights: Vector, residual: Vector, enough: float
) -> Vector:
    """The shortest u that brings matrix @ (weights u) nearest to the residual, by CGLS.

    It ends where the squared residual is down to `enough`, or no longer falls.
    """
    transpose = matrix.T
    u, direction, last_slope = np.zeros(len(weights)), np.zeros(len(weights)), np.inf
    for _ in range(min(max(CORRECTION_WORK // matrix.nnz, FEWEST_STEPS), MOST_STEPS)):
        gradient = weights * (transpose @ residual)
        slope, square = sums.dot(gradient, gradient), sums.dot(residual, residual)
        direction = gradient + slope / last_slope * direction
        image = matrix @ (weights * direction)
        curvature = sums.dot(image, image)
        if not (square > enough and slope > EPSILON * square and curvature > 0):
            break
        step, last_slope = slope / curvature, slope
        u += step * direction
        residual = residual - step * image
    return u


def _times(matrix: sparse.csr_array, v: Vector) -> Vector:
    return accurate_residual(as_csr(matrix), -v, np.zeros(matrix.shape[0]))
