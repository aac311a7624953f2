"""The one check of every solver's answers, on the original data. It shares no code with pdlpx.

For  min c'x + x'Qx / 2  subject to  L <= Ax <= U  and  l <= x <= u,  the dual is

    max  p(y; L, U) + p(r; l, u) - x'Qx / 2   subject to  A'y + r = c + Qx,

where p(v; lower, upper) = lower'max(v, 0) + upper'min(v, 0) must be finite. A maximisation is
checked as the minimisation of its negative. The errors are those of Applegate et al., "Practical
large-scale linear programming using primal-dual hybrid gradient" (2021). With a Q, the dual
residual is relative to the larger of c and Qx.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bench.lp import LinearProgram, Vector


class Errors(NamedTuple):
    """The relative primal residual, dual residual and duality gap, in the 2-norm."""

    primal: float
    dual: float
    gap: float


class _Box(NamedTuple):
    lower: Vector
    upper: Vector

    def distance(self, v: Vector) -> Vector:
        return np.maximum(np.maximum(self.lower - v, v - self.upper), 0.0)

    def recession_cone(self) -> "_Box":
        return _Box(*(np.where(np.isinf(bound), bound, 0.0) for bound in self))

    def magnitude(self) -> Vector:
        """The larger of each coordinate's finite bounds, in absolute value."""
        return np.nan_to_num(np.abs(self), posinf=0.0).max(axis=0)

    def nearest_multiplier(self, v: Vector) -> Vector:
        """The projection of v onto the multipliers whose price is finite."""
        least = np.where(np.isfinite(self.upper), -np.inf, 0.0)
        most = np.where(np.isfinite(self.lower), np.inf, 0.0)
        return np.clip(v, least, most)

    def price(self, v: Vector) -> float:
        """p(v; lower, upper)."""
        up, down = v > 0, v < 0
        return _dot(self.lower[up], v[up]) + _dot(self.upper[down], v[down])


@np.errstate(all="ignore")
def optimality_errors(
    lp: LinearProgram, x: Vector, y: Vector, reduced_costs: Vector | None = None
) -> Errors:
    """The errors of x and y = d(objective)/d(row bound); infinite where they are not numbers.

    Any r bounds the objective, and solvers differ in how much of the gradient they put into r
    rather than into the dual residual. So a solver's own reduced costs count if they do better.
    """
    rows, cols = _boxes(lp)
    c, qx, given_y = lp.sign * lp.c, lp.sign * _times_q(lp, x), lp.sign * y
    y = rows.nearest_multiplier(given_y)
    gradient = c + qx - _product(lp.A.T, y)
    offset = lp.sign * lp.offset - _dot(x, qx) / 2
    objective = _dot(c + qx, x) + offset
    violation = _norm(rows.distance(_product(lp.A, x)), cols.distance(x))
    primal = violation / (1 + _norm(rows.magnitude()))

    candidates = []
    for guess in [gradient] if reduced_costs is None else [gradient, lp.sign * reduced_costs]:
        r = cols.nearest_multiplier(guess)
        dual = _norm(gradient - r, given_y - y) / (1 + max(_norm(c), _norm(qx)))
        dual_objective = rows.price(y) + cols.price(r) + offset
        gap = abs(objective - dual_objective) / (1 + abs(objective) + abs(dual_objective))
        candidates.append(Errors(*map(_nan_to_inf, (primal, dual, gap))))
    return min(candidates, key=max)


@np.errstate(all="ignore")
def dual_ray_error(lp: LinearProgram, ray: Vector) -> float:
    """The largest entry of A'y + r per unit of dual objective: 0 proves primal infeasibility."""
    rows, cols = _boxes(lp)
    y = rows.nearest_multiplier(ray)
    combination = lp.A.T @ y
    r = cols.nearest_multiplier(-combination)
    return _violation_per_gain(np.abs(combination + r), rows.price(y) + cols.price(r))


@np.errstate(all="ignore")
def primal_ray_error(lp: LinearProgram, ray: Vector) -> float:
    """The largest drift out of bounds or in Qx, per unit of gain: 0 proves dual infeasibility."""
    rows, cols = (box.recession_cone() for box in _boxes(lp))
    drift = np.concatenate([rows.distance(lp.A @ ray), cols.distance(ray), abs(_times_q(lp, ray))])
    return _violation_per_gain(drift, -lp.sign * _dot(lp.c, ray))


@np.errstate(all="ignore")
def objective_at(lp: LinearProgram, x: Vector) -> float:
    return _dot(lp.c + _times_q(lp, x) / 2, x) + lp.offset


def _times_q(lp: LinearProgram, x: Vector) -> Vector:
    return np.zeros_like(x) if lp.Q is None else _product(lp.Q, x)


def _boxes(lp: LinearProgram) -> tuple[_Box, _Box]:
    return _Box(lp.row_lower, lp.row_upper), _Box(lp.col_lower, lp.col_upper)


def _violation_per_gain(violation: Vector, gain: float) -> float:
    return _nan_to_inf(float(violation.max(initial=0.0)) / gain) if gain > 0 else math.inf


def _nan_to_inf(error: float) -> float:
    return math.inf if math.isnan(error) else error


def _norm(*parts: Vector) -> float:
    return math.sqrt(sum(_dot(part, part) for part in parts))


def _product(matrix: sparse.sparray, v: Vector) -> Vector:
    """In extended precision. In double, a column of 50,000 time stamps is off by about 0.1."""
    return (matrix.astype(np.longdouble) @ v.astype(np.longdouble)).astype(float)


def _dot(u: Vector, v: Vector) -> float:
    # Not BLAS, whose threads would still be spinning while the next solve is timed.
    return float((u * v).sum())
