"""How far a point is from optimal. docs/reference/optimality.md gives the formulas."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from pdlpx._kernels.csr import Csr
from pdlpx._kernels.vectors import bound_sizes, clipped, largest_finite
from pdlpx._layout.scaled import ScaledLP
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import LinearProgram
from pdlpx._model.point import Point
from pdlpx._runtime.group import Group
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Residuals, Vector
from pdlpx._verify import residuals
from pdlpx._verify.sensitivity import Range
from pdlpx.options import Options

AnyLP: TypeAlias = CheckedProblem | LinearProgram | ScaledLP
Factors: TypeAlias = list[tuple[Csr, Vector]]  # the products that add up to a residual

# To the guard, a bound or cost is huge when it exceeds this many times (1 + the median).
HUGE_FACTOR = 1e3
OWN_TERMS_FACTOR = 1e3  # times the tolerance
# The residuals of a side may be worth this many gaps. A gap is twice the tolerance, so both sides
# can move the objective by a hundred tolerances if every line travels as far as it might.
WORTH_FACTOR = 25.0
PRODUCT_ROUNDING = 1e-14  # of the absolute terms of a sum, whose values are rounded too
LEAST_FORGIVING = 1e-10  # a tighter tolerance asks for what rounding decides, and is taken as it is
SMALLEST_UNIT = 1e-50  # products of smaller units, and of their squares, can underflow
# Errors must be a little below the tolerance, so that a check with other rounding agrees.
ROUNDING_ALLOWANCE = 0.999


class Errors(NamedTuple):
    """The relative 2-norm errors of a point, and its errors as multiples of what is allowed."""

    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    primal_excess: float
    dual_excess: float
    gap_excess: float
    # The gap is a sum of terms from rows and from columns. A side's lag is the larger of its
    # residual's excess and the excess of its part of the gap.
    primal_lag: float
    dual_lag: float
    worst_violation: float  # of a row, in its own units

    @property
    def error(self) -> float:
        """The largest of the three relative errors, which does not depend on the tolerances."""
        return max(self.primal_residual, self.dual_residual, self.gap)

    @property
    def excess(self) -> float:
        """At most 1 at an optimal point; infinite if a value has overflowed."""
        excesses = (self.primal_excess, self.dual_excess, self.gap_excess)
        return math.inf if math.isnan(sum(excesses)) else max(excesses)


class Yardstick(NamedTuple):
    """What one side's residuals are measured against."""

    norm: float  # ||b||, or the larger of ||c|| and ||Qx||
    cap: float  # a row or column whose own bound or cost is larger is tested alone
    unit: float  # the guard's floor: 1, or less where all the data are smaller


class OptimalityTest:
    """The optimality test for one LP. The same test serves its presolved and reordered forms."""

    def __init__(
        self, lp: CheckedProblem | LinearProgram, options: Options, runtime: Runtime
    ) -> None:
        self.feasibility_tol, self.gap_tol = options.tolerances
        self.absolute_tol = float(options.absolute_tol or math.inf)
        self._name = options.criterion
        self.is_default = self._name == "guarded"
        self.forgives_rounding = self.is_default and min(options.tolerances) >= LEAST_FORGIVING
        self.label = f"{self._name} {self.feasibility_tol} {self.gap_tol} {self.absolute_tol}"
        self._offset = 0.0 if self._name == "l2" else lp.offset
        self._runtime, self._group = runtime, runtime.group
        b, c = bound_sizes(lp.row_lower, lp.row_upper, runtime.threads), np.abs(lp.c)
        largest_bound = max(map(self._largest, (b, lp.col_lower, lp.col_upper)))
        self._rows = self._yardstick(b, largest_bound)
        curvature = 0.0 if lp.Q is None else self._group.largest(lp.largest_curvature)
        largest_cost = max(self._largest(c), curvature * min(largest_bound, 1))
        self._cols = self._yardstick(c, largest_cost)
        # An LP is not infeasible if some point misses no row and no bound by more than this.
        self.slack = min(self.feasibility_tol * _unit(largest_bound), self.absolute_tol / 2)

    def measure(self, lp: AnyLP, point: Point) -> Errors:
        threads = self._runtime.threads
        rows = residuals.row_residuals(
            point.y, point.ax, lp.row_lower, lp.row_upper, self._rows.cap, threads
        )
        cols = residuals.col_residuals(
            point.x, point.aty, point.qx, lp.c, lp.col_lower, lp.col_upper, self._cols.cap, threads
        )
        rows, cols = self._group.residuals(rows), self._group.residuals(cols)
        offset = lp.offset - point.quadratic_term(self._group)  # of the objective's tangent
        objective = cols["primal_objective"] + offset
        dual_objective = rows["dual_objective"] + cols["dual_objective"] + offset
        allowed_gap = self.allowed_gap(objective, dual_objective)
        gap = objective - dual_objective
        row_gap = rows["primal_objective"] - rows["dual_objective"]
        gap_parts = abs(row_gap), abs(gap - row_gap)
        # A violation that earns what a dual residual loses shows in the parts, not in their sum.
        tested_gap = abs(gap) if self._name == "l2" else max(abs(gap), *gap_parts)
        primal_residual, primal_excess = self._residual_and_excess(rows, self._rows)
        primal_excess = max(primal_excess, rows["worst"] / (ROUNDING_ALLOWANCE * self.absolute_tol))
        dual_residual, dual_excess = self._residual_and_excess(cols, self._cols_at(point))
        return Errors(
            objective,
            dual_objective,
            primal_residual,
            dual_residual,
            abs(gap) / (1 + abs(objective) + abs(dual_objective)),
            primal_excess,
            dual_excess,
            tested_gap / allowed_gap,
            max(primal_excess, gap_parts[0] / allowed_gap),
            max(dual_excess, gap_parts[1] / allowed_gap),
            rows["worst"],
        )

    def line_excess(
        self, lp: LinearProgram, point: Point, errors: Errors, ranges: tuple[Range, Range] | None
    ) -> float:
        """The guard's last tests, which hold each residual to its own terms and to its worth.

        Norms cannot see a violated row among many that are a million times larger. These tests take
        passes over |A|, so they are made only on points that have met all the others. `ranges`
        are those of x and y; without them, only the own terms are tested. If the rows fail, the
        columns are not tested.
        """
        if self._name == "l2":
            return 0.0
        allowed = WORTH_FACTOR * self.allowed_gap(errors.objective, errors.dual_objective)
        threads, (x_range, y_range) = self._runtime.threads, ranges or (None, None)
        of_rows, of_cols = _factors(lp, point)
        nearest = clipped(point.ax, lp.row_lower, lp.row_upper, threads)
        residual = point.ax - nearest
        excess, is_left = self._own_terms_excess(residual, nearest, of_rows, self._rows.unit)
        del nearest  # the solve's memory is at its peak here
        if y_range and is_left:
            excess = max(excess, y_range.worth(residual, point.y, allowed))
        if excess > 1:
            return excess
        del residual
        residual = dual_violations(lp, point, threads)
        dual_excess, is_left = self._own_terms_excess(residual, lp.c, of_cols, self._cols.unit)
        if x_range and is_left:
            excess = max(excess, x_range.worth(residual, point.x, allowed))
        return max(excess, dual_excess)

    def without_rounding(self, lp: LinearProgram, point: Point) -> Point:
        """The point, with each product moved towards its bound by what rounding explains.

        A row whose terms are near 1e10 cannot be met to 1e-6 in double precision.
        """
        threads, (of_rows, of_cols) = self._runtime.threads, _factors(lp, point)

        def moved(product: Vector, wanted: Vector, factors: Factors) -> Vector:
            terms = self._magnitudes(wanted - product, factors)[0]
            return residuals.moved_towards(product, wanted, terms, PRODUCT_ROUNDING, threads)

        ax = moved(point.ax, clipped(point.ax, lp.row_lower, lp.row_upper, threads), of_rows)
        # Off its bounds, a column's reduced cost would enter the gap times the distance to them.
        priced = reduced_costs(lp, point, threads)
        priced *= (point.x == lp.col_lower) | (point.x == lp.col_upper)
        np.subtract(point.costs(lp.c), priced, out=priced)
        return point._replace(ax=ax, aty=moved(point.aty, priced, of_cols))

    def allowed_gap(self, objective: float, dual_objective: float) -> float:
        """The guard lets no offset, however large, loosen the test."""
        size = min(abs(objective - k) + abs(dual_objective - k) for k in (0.0, self._offset))
        return ROUNDING_ALLOWANCE * self.gap_tol * (self._rows.unit * self._cols.unit + size)

    def _own_terms_excess(
        self, residual: Vector, constants: Vector, factors: Factors, unit: float
    ) -> tuple[float, bool]:
        """Then takes from the residual what rounding explains, and tells whether any is left."""
        threads, group = self._runtime.threads, self._group
        terms, largest, others = self._magnitudes(residual, factors)
        share = residuals.largest_share(residual, terms, constants, largest, unit, threads)
        is_left = residuals.remove_rounding(residual, terms, constants, *others, threads)
        return group.largest(share) / (OWN_TERMS_FACTOR * self.feasibility_tol), group.any(is_left)

    def _magnitudes(
        self, residual: Vector, factors: Factors
    ) -> tuple[Vector, Vector, tuple[Vector, float]]:
        """For each line with a residual: its absolute terms, and its largest entry.

        The third is that entry times the largest value, as a vector and its factor.
        """
        runtime, found = self._runtime, []
        for matrix, v in factors:
            runtime.poll()
            terms, largest, entries = matrix.row_magnitudes(residual, v, runtime.threads)
            runtime.entries_multiplied += entries
            found.append((terms, largest, self._largest(v)))
        terms, largest, value = found[0]
        if len(found) == 1:
            return terms, largest, (largest, value)
        q_terms, q_largest, q_value = found[1]
        others = largest * value + q_largest * q_value
        return terms + q_terms, np.maximum(largest, q_largest), (others, 1.0)

    def _cols_at(self, point: Point) -> Yardstick:
        if point.qx is None:
            return self._cols
        norm = math.sqrt(self._group.dot(point.qx, point.qx))
        return self._cols._replace(norm=max(self._cols.norm, norm))

    def _largest(self, v: Vector) -> float:
        return self._group.largest(largest_finite(v, self._runtime.threads))

    def _yardstick(self, sizes: Vector, largest: float) -> Yardstick:
        norm = math.sqrt(self._group.dot(sizes, sizes))
        if self._name == "l2":
            return Yardstick(norm, math.inf, 1.0)
        cap = huge_threshold(sizes, self._group) if self._name == "guarded" else -math.inf
        return Yardstick(norm, cap, _unit(largest))

    def _residual_and_excess(self, side: Residuals, yardstick: Yardstick) -> tuple[float, float]:
        tested = residual = math.sqrt(side["squared"]) / (1 + yardstick.norm)
        if self._name != "l2":
            scale = yardstick.unit + math.sqrt(side["scale_squared"])
            ordinary = math.sqrt(side["ordinary_squared"]) / scale
            tested = max(residual, ordinary, side["worst_above_cap"])
        return residual, tested / (ROUNDING_ALLOWANCE * self.feasibility_tol)


def _factors(lp: LinearProgram, point: Point) -> tuple[Factors, Factors]:
    """Those of the rows, and those of the columns."""
    return [(lp.A, point.x)], [(lp.At, point.y), *([(lp.Q, point.x)] if lp.Q else [])]


def _unit(largest: float) -> float:
    return float(largest) if SMALLEST_UNIT < largest < 1 else 1.0


def reduced_costs(lp: AnyLP, point: Point, threads: int = 1) -> Vector:
    """The part of the gradient c + Qx - A'y that the column bounds can carry."""
    data = point.x, point.costs(lp.c), point.aty, lp.col_lower, lp.col_upper
    return residuals.gradient_part(*data, threads, carried=True)


def dual_violations(lp: AnyLP, point: Point, threads: int = 1) -> Vector:
    """The rest of the gradient."""
    data = point.x, point.costs(lp.c), point.aty, lp.col_lower, lp.col_upper
    return residuals.gradient_part(*data, threads, carried=False)


def violations(lp: AnyLP, point: Point, threads: int = 1) -> tuple[Vector, Vector]:
    """The primal residual of each row, and the dual residual of each column."""
    nearest = clipped(point.ax, lp.row_lower, lp.row_upper, threads)
    return np.subtract(point.ax, nearest, out=nearest), dual_violations(lp, point, threads)


def huge_threshold(sizes: Vector, group: Group) -> float:
    return HUGE_FACTOR * (1 + group.median(sizes[sizes > 0]))
