"""Turns an outcome into a Result, in the caller's own sense and names."""

import dataclasses

import numpy as np

from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import finite_or_zero
from pdlpx._model.point import Point
from pdlpx._runtime.group import Group
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector
from pdlpx._verify.optimality import OptimalityTest, reduced_costs
from pdlpx._verify.verifier import Outcome
from pdlpx.result import Result, Status

EPSILON = float(np.finfo(float).eps)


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
        result = _with_point(result, outcome.point, lp, test, runtime.group)
    return dataclasses.replace(
        result, iterations=runtime.iterations, passes=runtime.passes, seconds=runtime.seconds
    )


def _with_point(
    result: Result, point: Point, lp: CheckedProblem, test: OptimalityTest, group: Group
) -> Result:
    errors = test.measure(lp, point)
    gradient = lp.c - point.aty
    carried = reduced_costs(lp, point.x, gradient)
    row_violations = point.ax - point.ax.clip(lp.row_lower, lp.row_upper)
    primal_violation, worst_row = _worst(row_violations, "row", lp)
    dual_violation, worst_column = _worst(gradient - carried, "column", lp)
    bound = _dual_bound(point.y, gradient, lp, group)
    return dataclasses.replace(  # adding 0.0 turns -0.0 into 0.0
        result,
        objective=lp.sign * errors.objective + 0.0,
        dual_objective=lp.sign * errors.dual_objective + 0.0,
        dual_bound=None if bound is None else lp.sign * bound,
        x=point.x + 0.0,
        y=lp.sign * point.y + 0.0,
        reduced_costs=lp.sign * carried + 0.0,
        primal_residual=errors.primal_residual,
        dual_residual=errors.dual_residual,
        gap=errors.gap,
        max_primal_violation=primal_violation,
        max_dual_violation=dual_violation,
        worst_row=worst_row,
        worst_column=worst_column,
    )


def _worst(violations: Vector, kind: str, lp: CheckedProblem) -> tuple[float, str | None]:
    line = lp.highest(kind, np.abs(violations))
    if line is None:
        return 0.0, None
    return line.score, f"{kind} {line.number}" if line.name is None else line.name


def _dual_bound(y: Vector, gradient: Vector, lp: CheckedProblem, group: Group) -> float | None:
    """The least of the Lagrangian over the column bounds, which no feasible point can beat.

    It is finite only if y is exactly dual feasible. It is lowered by the worst that rounding can
    have done to its sum.
    """
    col_bounds = np.where(gradient > 0, lp.col_lower, lp.col_upper)
    if group.any((np.isinf(col_bounds) & (gradient != 0)).any()):
        return None
    row_bounds = np.where(y > 0, lp.row_lower, lp.row_upper)
    offset = lp.offset if group.rank == 0 else 0.0
    terms = np.r_[y * finite_or_zero(row_bounds), gradient * finite_or_zero(col_bounds), offset]
    rounding = group.total(terms.size) * EPSILON * group.total(np.abs(terms).sum())
    bound = float(group.total(terms.sum()) - rounding)
    return bound if np.isfinite(bound) else None
