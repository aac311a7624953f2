"""Rays that prove infeasibility, and the test that they must pass.

A dual ray y proves that no x is feasible, and a primal ray d that no y is. Both have one form: a
vector v in a cone, whose product Mv lies in another cone, with a positive gain. M is A' or A.
A primal ray also needs Qd = 0, so there the rows of Q join those of A.
"""

import dataclasses
import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pdlpx._kernels import sums
from pdlpx._kernels.csr import Csr
from pdlpx._model.lp import (
    Box,
    LinearProgram,
    finite_or_zero,
    from_scipy,
    legal_cone,
    to_scipy,
    zero_where_finite,
)
from pdlpx._runtime.group import Group
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Mask, Vector, never_stop

# A ray is accepted if it is exact for a matrix whose entries each differ from A's by this fraction.
BACKWARD_ERROR = 1e-13
# The iterations leave larger errors than that. Up to this size, they are solved away.
REFINABLE_ERROR = 1e-9
# Its gain must keep this fraction of the terms that add up to it: far more than rounding can make.
GAIN_MARGIN = 1e-11
# It must also exceed what an error of this size in each bound, or in each cost, can explain. An LP
# that is infeasible only by a stray 1e-16 has points that pass the optimality test, and gets one.
DATA_ERROR = 1e-11
# For a verdict it must also pass the usual test, max violation / gain, at the usual tolerance.
FORWARD_ERROR = 1e-7
PRUNING_ROUNDS = 30
REFINEMENT_STEPS = 300


class Conflict(NamedTuple):
    """The bounds that a dual ray draws on, and how far each must move to void the ray."""

    rows: Mask
    cols: Mask
    width: float
    row_width: float  # if the rows alone move


class Rays(ABC):
    """The rays of one kind for one LP."""

    lp: LinearProgram
    group: Group
    cone: Box
    product_cone: Box

    @abstractmethod
    def gain(self, v: Vector, product: Vector) -> float:
        """By how much the ray improves its side's objective."""

    @abstractmethod
    def gain_terms(self, v: Vector, product: Vector, magnitudes: Vector) -> float:
        """The sum of the absolute terms behind the gain, where magnitudes = |M| |v|."""

    @abstractmethod
    def largest_datum(self) -> float:
        """The size of the largest finite bound, or cost, that the gain can draw on."""

    def violation(self, product: Vector) -> Vector:
        outside: Vector = product - product.clip(*self.product_cone)
        return np.abs(outside)


class DualRays(Rays):
    def __init__(self, lp: LinearProgram, group: Group) -> None:
        self.lp, self.group = lp, group
        self.cone = legal_cone(lp.row_lower, lp.row_upper)
        self.product_cone = legal_cone(lp.col_upper, lp.col_lower)  # A'y = -r
        self._row_bounds = finite_or_zero(lp.row_lower), finite_or_zero(lp.row_upper)
        self._col_bounds = finite_or_zero(lp.col_lower), finite_or_zero(lp.col_upper)

    def gain(self, v: Vector, product: Vector) -> float:
        """The least y'Ax that the row bounds allow, less the most that the column bounds allow."""
        own = sums.support(v, *self._row_bounds) + sums.support(-product, *self._col_bounds)
        return self.group.total(own)

    def conflict(self, v: Vector, product: Vector) -> Conflict:
        product = product.clip(*self.product_cone)
        rows, cols = (self.group.total(np.abs(part).sum()) for part in (v, product))
        gain = self.gain(v, product)
        return Conflict(v != 0, product != 0, gain / (rows + cols), gain / rows)

    def gain_terms(self, v: Vector, product: Vector, magnitudes: Vector) -> float:
        row_bounds = np.abs(np.where(v > 0, *self._row_bounds))
        col_bounds = np.abs(np.where(product < 0, *self._col_bounds)) * (product != 0)
        return self.group.dot(np.abs(v), row_bounds) + self.group.dot(magnitudes, col_bounds)

    def largest_datum(self) -> float:
        return _largest_size(np.concatenate(self._row_bounds + self._col_bounds), self.group)


class PrimalRays(Rays):
    def __init__(self, lp: LinearProgram, group: Group) -> None:
        self.lp, self.group = lp, group
        self.cone = zero_where_finite(lp.col_lower), zero_where_finite(lp.col_upper)
        self.product_cone = zero_where_finite(lp.row_lower), zero_where_finite(lp.row_upper)

    def gain(self, v: Vector, product: Vector) -> float:
        return -self.group.dot(self.lp.c, v)

    def gain_terms(self, v: Vector, product: Vector, magnitudes: Vector) -> float:
        return self.group.dot(np.abs(self.lp.c), np.abs(v))

    def largest_datum(self) -> float:
        return _largest_size(self.lp.c, self.group)


def primal_rays(lp: LinearProgram, group: Group) -> PrimalRays:
    """Those of the LP in which Qd = 0 is a constraint."""
    if lp.Q is None:
        return PrimalRays(lp, group)
    if lp.is_separable:
        lower, upper = (np.where(lp.is_curved, 0.0, b) for b in (lp.col_lower, lp.col_upper))
        return PrimalRays(dataclasses.replace(lp, col_lower=lower, col_upper=upper, Q=None), group)
    A = from_scipy(sparse.csr_array(sparse.vstack([to_scipy(lp.A), to_scipy(lp.Q)], format="csr")))
    lower, upper = (np.r_[b, np.zeros(lp.Q.rows)] for b in (lp.row_lower, lp.row_upper))
    columns = lp.col_lower, lp.col_upper
    return PrimalRays(
        LinearProgram(lp.c, A, A.transposed(never_stop), lower, upper, *columns), group
    )


def certify(rays: Rays, v: Vector, runtime: Runtime) -> Vector | None:
    """The ray in v, with its largest entry near 1, or None if v proves nothing.

    Every violation is compared with the terms of its own row of Mv, so the test does not depend on
    the units of any row or column. A test by norms would accept (1, 0.1, 0.01, ...) as proof that
    x_0 >= 1, x_1 >= 10 x_0, x_2 >= 10 x_1, ... has no solution.

    An iterate carries noise in entries that should be zero, and a row of Mv that holds nothing
    but noise fails such a test. So the entries behind each failure are pruned, until none is left.
    """
    lp, group = rays.lp, rays.group
    M, Mt = (lp.At, lp.A) if isinstance(rays, DualRays) else (lp.A, lp.At)
    abs_M, abs_Mt = M.absolute(), Mt.absolute()
    v = v.clip(*rays.cone)
    v = np.ldexp(v, -math.frexp(_largest_size(v, group))[1])
    is_refined = False
    for _ in range(PRUNING_ROUNDS):
        product, magnitudes = runtime.multiply(M, v), runtime.multiply(abs_M, np.abs(v))
        exact = product * (np.abs(product) > BACKWARD_ERROR * magnitudes)  # for the nearby matrix
        if _gains(rays, v, exact, magnitudes):
            violation = rays.violation(exact)
            failed = violation > REFINABLE_ERROR * magnitudes
            if group.any(failed.any()):
                v = np.where(runtime.multiply(abs_Mt, failed.astype(float)) > 0, 0.0, v)
                continue
            if not group.any(violation.any()):
                return v if rays.gain(v, product) > _noise(rays, Mt, v, runtime.threads) else None
        # Large bounds can carry a small error of the product, and then it eats the gain.
        refined = product * (np.abs(product) > REFINABLE_ERROR * magnitudes)
        if is_refined or not _gains(rays, v, refined, magnitudes):
            return None
        v, is_refined = _refined(M, Mt, v, product, magnitudes, runtime).clip(*rays.cone), True
    return None


def passes_the_usual_test(rays: Rays, v: Vector, product: Vector) -> bool:
    worst = _largest_size(rays.violation(product), rays.group)
    return worst < FORWARD_ERROR * rays.gain(v, product)


def _gains(rays: Rays, v: Vector, product: Vector, magnitudes: Vector) -> bool:
    return rays.gain(v, product) > GAIN_MARGIN * rays.gain_terms(v, product, magnitudes)


def _noise(rays: Rays, Mt: Csr, v: Vector, threads: int) -> float:
    """The gain that DATA_ERROR explains. It shrinks where a line, or all the data, are below 1."""
    _, largest, _ = Mt.row_magnitudes(v, np.zeros(Mt.cols), threads)
    unit = min(rays.largest_datum(), 1)
    return DATA_ERROR * unit * rays.group.dot(np.abs(v), largest.clip(max=1))


def _refined(
    M: Csr, Mt: Csr, v: Vector, product: Vector, magnitudes: Vector, runtime: Runtime
) -> Vector:
    """v, changed by the least fractions that turn the nearly zero entries of Mv into zeros.

    Conjugate gradients on the normal equations (CGLS), with each row over its magnitude.
    """
    group = runtime.group
    weights = np.where(np.abs(product) < REFINABLE_ERROR * magnitudes, 1 / magnitudes, 0.0)
    residual = -weights * product
    change, direction, last_slope = np.zeros_like(v), np.zeros_like(v), math.inf
    for _ in range(REFINEMENT_STEPS):
        gradient = v * runtime.multiply(Mt, weights * residual)
        slope = group.dot(gradient, gradient)
        direction = gradient + slope / last_slope * direction
        image = weights * runtime.multiply(M, v * direction)
        curvature, last_slope = group.dot(image, image), slope
        if (
            not (slope > 0 and curvature > 0)
            or _largest_size(residual, group) < BACKWARD_ERROR / 10
        ):
            break
        change += slope / curvature * direction
        residual -= slope / curvature * image
    return v + v * change


def _largest_size(v: Vector, group: Group) -> float:
    return group.largest(float(np.abs(v).max(initial=0)))
