"""Turns an outcome into a Result, in the caller's own sense and names."""

import dataclasses

import numpy as np

from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import Box, finite_or_zero
from pdlpx._model.point import Point
from pdlpx._runtime.group import Group
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx._verify.optimality import OptimalityTest, reduced_costs, violations
from pdlpx._verify.verifier import Outcome
from pdlpx.errors import printable
from pdlpx.result import Result, Status

EPSILON = float(np.finfo(float).eps)
VISIBLE_VIOLATION = 1e-6  # the absolute tolerance that simplex codes have by default, or near it


def report(outcome: Outcome, lp: CheckedProblem, test: OptimalityTest, runtime: Runtime) -> Result:
    result = Result(
        status=outcome.status,
        message=outcome.message,
        method="+".join(runtime.methods),
        basis=outcome.basis,
        dual_ray=outcome.ray if outcome.status is Status.PRIMAL_INFEASIBLE else None,
        primal_ray=outcome.ray if outcome.status is Status.DUAL_INFEASIBLE else None,
    )
    if outcome.point is not None:
        result = _with_point(result, outcome.point, lp, test, runtime.threads)
        bound = _dual_bound(outcome.point, outcome.box, lp, runtime.group)
        result = _with_violation_named(_with_dual_bound(result, bound, lp.sign))
    return dataclasses.replace(
        result, iterations=runtime.iterations, passes=runtime.passes, seconds=runtime.seconds
    )


def _with_point(
    result: Result, point: Point, lp: CheckedProblem, test: OptimalityTest, threads: int
) -> Result:
    errors = test.measure(lp, point)
    rows, cols = violations(lp, point, threads)
    primal_violation, worst_row = _worst(rows, "row", lp)
    dual_violation, worst_column = _worst(cols, "column", lp)
    return dataclasses.replace(  # adding 0.0 turns -0.0 into 0.0
        result,
        objective=lp.sign * errors.objective + 0.0,
        dual_objective=lp.sign * errors.dual_objective + 0.0,
        x=point.x + 0.0,
        y=lp.sign * point.y + 0.0,
        reduced_costs=lp.sign * reduced_costs(lp, point, threads) + 0.0,
        primal_residual=errors.primal_residual,
        dual_residual=errors.dual_residual,
        gap=errors.gap,
        max_primal_violation=primal_violation,
        max_dual_violation=dual_violation,
        worst_row=worst_row,
        worst_column=worst_column,
    )


def _with_dual_bound(result: Result, bound: float | None, sign: int) -> Result:
    """An optimal point may beat the bound by its violations. The bound then gives way."""
    if bound is None:
        return result
    if result.status is Status.OPTIMAL:
        bound = min(bound, sign * result.objective)
    return dataclasses.replace(result, dual_bound=sign * bound)


def _with_violation_named(result: Result) -> Result:
    if result.status is not Status.OPTIMAL or result.max_primal_violation <= VISIBLE_VIOLATION:
        return result
    remark = f"{printable(str(result.worst_row))} is violated by {result.max_primal_violation:.1e}"
    return dataclasses.replace(result, message=f"{result.message}; {remark}")


def _worst(residuals: Vector, kind: str, lp: CheckedProblem) -> tuple[float, str | None]:
    line = lp.highest(kind, np.abs(residuals))
    if line is None:
        return 0.0, None
    return line.score, f"{kind} {line.number}" if line.name is None else line.name


def _dual_bound(point: Point, box: Box | None, lp: CheckedProblem, group: Group) -> float | None:
    """The least of the Lagrangian over the column bounds, which no feasible point can beat.

    It is finite only if y is exactly dual feasible. It is lowered by the worst that rounding can
    have done to its sum. A quadratic objective lies above its tangent at x, which takes its place.
    """
    y, gradient = point.y, point.gradient(lp.c)
    col_bounds = np.where(gradient > 0, lp.col_lower, lp.col_upper)
    if group.any((np.isinf(col_bounds) & (gradient != 0)).any()):
        return None
    if box:
        col_bounds = np.where(gradient > 0, *box)
    row_bounds = np.where(y > 0, lp.row_lower, lp.row_upper)
    offset = lp.offset - point.quadratic_term(group)
    offset = offset if group.rank == 0 else 0.0
    terms = np.r_[y * finite_or_zero(row_bounds), gradient * finite_or_zero(col_bounds), offset]
    rounding = group.total(terms.size) * EPSILON * group.total(np.abs(terms).sum())
    bound = float(group.total(terms.sum()) - rounding)
    return bound if np.isfinite(bound) else None
