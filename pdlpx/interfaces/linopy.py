"""Solves a linopy model, such as PyPSA builds. `Model.solve` cannot reach an outside solver."""

from typing import Any

import numpy as np
from scipy import sparse

from pdlpx._types import Mask
from pdlpx.errors import InputError
from pdlpx.interfaces._shared import (
    Ending,
    Floats,
    Point,
    needs_extra,
    row_bounds,
    solve_continuous,
    unsupported,
)
from pdlpx.problem import Problem

with needs_extra("linopy"):
    from linopy import Model, constants
    from linopy.constraints import Constraint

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


def solve(model: Model, *, sanitize_zeros: bool = True, **options: Any) -> tuple[str, str]:
    """Like `model.solve()`: stores the solution, and returns the status and termination condition.

    It drops the same tiny coefficients and empty rows. The options are those of `pdlpx.solve`, and
    `relax_integrality`.
    """
    _require_supported(model)
    if sanitize_zeros:
        model.constraints.sanitize_zeros()
    matrices = model.matrices  # scaled as the model asks; assign_result undoes that
    A = sparse.csr_array((0, matrices.c.size) if matrices.A is None else matrices.A)
    lower, upper = row_bounds(matrices.b, matrices.sense, at_most="<", at_least=">")
    rows = _rows_with_terms(model, A, matrices.clabels)
    problem = Problem(
        matrices.c,
        A if rows.all() else A[rows],
        lower[rows],
        upper[rows],
        matrices.lb,
        matrices.ub,
        sense="max" if model.sense == "max" else "min",
        Q=matrices.Q,
    )
    first_integer = next(iter([*model.integers, *model.binaries]), None)
    result = solve_continuous(problem, first_integer, options)

    status = constants.Status.from_termination_condition(CONDITIONS[Ending.of(result)])
    status.legacy_status = result.message
    solution = constants.Solution()
    if status.is_ok and (point := Point.of(result)):
        row_labels, column_labels = model.shape
        primal = _by_label(point.x, matrices.vlabels, column_labels)
        dual = _by_label(point.y, matrices.clabels[rows], row_labels)
        solution = constants.Solution(primal, dual, result.objective)
    model.reset_solution()
    model.solver = None  # it would describe an earlier solve
    model.assign_result(constants.Result(status, solution, solver_name="pdlpx"))
    return model.status, model.termination_condition


def _require_supported(model: Model) -> None:
    if not isinstance(model, Model):
        raise InputError(f"model must be a linopy.Model, not {type(model).__name__}")
    indicators = [name for name, rows in model.constraints.items() if rows.is_indicator]
    for part, names in (
        ("an SOS constraint on", model.variables.sos),
        ("the semi-continuous variable", model.semi_continuous),
        ("the indicator constraint", indicators),
    ):
        if len(names):
            raise unsupported(f"{part} {next(iter(names))}")


def _rows_with_terms(model: Model, A: Any, labels: Any) -> Mask:
    """`Model.solve` leaves out the others, even if they cannot hold."""
    has_terms: Mask = np.diff(A.indptr) > 0
    if has_terms.all():
        return has_terms
    # Terms that cancel, as in x - x >= 1, leave no entry. Only a frozen constraint forgets them.
    for _, block in model.constraints.items():
        if isinstance(block, Constraint):
            has_variable = (block.vars != -1).any(block.term_dim)
            has_terms |= np.isin(labels, block.labels.where(has_variable, -1))
    return has_terms


def _by_label(values: Floats, labels: Any, size: int) -> Floats:
    """Masked entries have labels too, and get NaN."""
    labelled = np.full(size, np.nan)
    labelled[labels] = values
    return labelled
