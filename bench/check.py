"""The one check of every solver's answers, on the original data. It shares no code with pdlpx.

For  min c'x  subject to  L <= Ax <= U  and  l <= x <= u,  the dual is

    max  p(y; L, U) + p(r; l, u)   subject to  A'y + r = c,

where p(v; lower, upper) = lower'max(v, 0) + upper'min(v, 0) must be finite. A maximisation is
checked as the minimisation of -c'x. The errors are those of Applegate et al., "Practical
large-scale linear programming using primal-dual hybrid gradient" (2021).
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

    Any r bounds the objective, and solvers differ in how much of c - A'y they put into r rather
    than into the dual residual. So a solver's own reduced costs count where they do better.
    """
    rows, cols = _boxes(lp)
    c, offset, given_y = lp.sign * lp.c, lp.sign * lp.offset, lp.sign * y
    y = rows.nearest_multiplier(given_y)
    gradient = c - _product(lp.A.T, y)
    objective = _dot(c, x) + offset
    violation = _norm(rows.distance(_product(lp.A, x)), cols.distance(x))
    primal = violation / (1 + _norm(rows.magnitude()))

    candidates = []
    for guess in [gradient] if reduced_costs is None else [gradient, lp.sign * reduced_costs]:
        r = cols.nearest_multiplier(guess)
        dual = _norm(gradient - r, given_y - y) / (1 + _norm(c))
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
    """The largest drift out of bounds per unit of improvement: 0 proves dual infeasibility."""
    rows, cols = (box.recession_cone() for box in _boxes(lp))
    drift = np.concatenate([rows.distance(lp.A @ ray), cols.distance(ray)])
    return _violation_per_gain(drift, -lp.sign * _dot(lp.c, ray))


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
