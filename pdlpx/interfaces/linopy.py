"""Solves a linopy model, such as PyPSA builds. `Model.solve` cannot reach an outside solver."""

from typing import Any

import numpy as np

from pdlpx.errors import InputError
from pdlpx.interfaces._shared import (
    Ending,
    Floats,
    Point,
    needs_extra,
    not_linear,
    row_bounds,
    solve_continuous,
)
from pdlpx.problem import Problem

with needs_extra("linopy"):
    from linopy import Model, constants

__all__ = ["solve"]

CONDITIONS = {
    Ending.OPTIMAL: "optimal",
    Ending.PRIMAL_INFEASIBLE: "infeasible",
    Ending.UNBOUNDED: "unbounded",
    Ending.INFEASIBLE_OR_UNBOUNDED: "infeasible_or_unbounded",
    Ending.TIME_LIMIT: "time_limit",
    Ending.ITERATION_LIMIT: "iteration_limit",
    Ending.INTERRUPTED: "terminated_by_limit",  # after "user_interrupt", linopy drops the point
    Ending.NUMERICAL_ERROR: "internal_solver_error",
}


def solve(model: Model, **options: Any) -> tuple[str, str]:
    """Like `model.solve()`: stores the solution, and returns the status and termination condition.

    The options are those of `pdlpx.solve`, and `relax_integrality`.
    """
    _require_linear(model)
    matrices = model.matrices  # scaled as the model asks; assign_result undoes that
    problem = Problem(
        matrices.c,
        [] if matrices.A is None else matrices.A,
        *row_bounds(matrices.b, matrices.sense, at_most="<", at_least=">"),
        matrices.lb,
        matrices.ub,
        sense="max" if model.sense == "max" else "min",
    )
    first_integer = next(iter([*model.integers, *model.binaries]), None)
    result = solve_continuous(problem, first_integer, options)

    status = constants.Status.from_termination_condition(CONDITIONS[Ending.of(result)])
    status.legacy_status = result.message
    solution = constants.Solution()
    if status.is_ok and (point := Point.of(result)):
        row_labels, column_labels = model.shape
        primal = _by_label(point.x, matrices.vlabels, column_labels)
        dual = _by_label(point.y, matrices.clabels, row_labels)
        solution = constants.Solution(primal, dual, result.objective)
    model.reset_solution()
    model.solver = None  # it would describe an earlier solve
    model.assign_result(constants.Result(status, solution, solver_name="pdlpx"))
    return model.status, model.termination_condition


def _require_linear(model: Model) -> None:
    if not isinstance(model, Model):
        raise InputError(f"model must be a linopy.Model, not {type(model).__name__}")
    if model.is_quadratic:
        raise not_linear("a quadratic objective")
    indicators = [name for name, rows in model.constraints.items() if rows.is_indicator]
    for part, names in (
        ("an SOS constraint on", model.variables.sos),
        ("the semi-continuous variable", model.semi_continuous),
        ("the indicator constraint", indicators),
    ):
        if len(names):
            raise not_linear(f"{part} {next(iter(names))}")


def _by_label(values: Floats, labels: Any, size: int) -> Floats:
    """Masked entries have labels too, and get NaN."""
    labelled = np.full(size, np.nan)
    labelled[labels] = values
    return labelled
