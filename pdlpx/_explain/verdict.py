"""Finds a first conflict, or that there is none."""

import dataclasses
from contextlib import suppress

from pdlpx._explain.budget import Budget
from pdlpx._explain.conflict import Conflict, System
from pdlpx._explain.sparsity import within_heaviest_rows
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Stop
from pdlpx._verify.diagnosis import in_primal_ray
from pdlpx._verify.verifier import UNBOUNDED
from pdlpx.errors import InputError
from pdlpx.options import Options
from pdlpx.problem import Problem
from pdlpx.result import Result, Status
from pdlpx.solver import Solver

STRETCHES = 200, 200, 400, 800, 1600, 3200  # passes between the looks at a large model's y
GUESSED_SHARE = 1 / 16  # of its entries, so that a look costs less than a stretch
OBJECTIVE_PASSES = 5000  # to see whether a feasible problem is unbounded


def first_conflict(problem: Problem, lp: CheckedProblem, budget: Budget) -> Conflict | Result:
    """Or the result of a solve that has no dual ray.

    Without an objective, y grows only where rows conflict. Its heaviest rows show a small conflict
    long before y is a ray of the whole model.
    """
    system = System.of(lp)
    solver = Solver(system.problem())
    for passes in (*STRETCHES, None) if system.is_large else (None,):
        result = budget.solve(solver, pass_limit=passes)
        if result.status is not Status.ITERATION_LIMIT or result.y is None:
            break
        for conflict in within_heaviest_rows(system, result.y, GUESSED_SHARE, budget):
            if conflict.width > Options.tol:
                return conflict
    if result.status is Status.OPTIMAL and lp.c.any():
        result = _with_objective(problem, lp, budget) or result
    elif result.status is Status.NUMERICAL_ERROR and lp.c.any():
        result = budget.solve(problem)
    return result if result.dual_ray is None else Conflict(system, result.dual_ray)


def _with_objective(problem: Problem, lp: CheckedProblem, budget: Budget) -> Result | None:
    """What a short solve finds against a problem that seems feasible: a ray of either kind."""
    with suppress(Stop, InputError):  # it stays feasible, even if Q is not convex
        result = budget.solve(problem, pass_limit=OBJECTIVE_PASSES)
        if result.primal_ray is not None:  # its own search for a feasible point may have been cut
            remark = in_primal_ray(lp, result.primal_ray, budget.runtime.group)
            return dataclasses.replace(result, message=f"{UNBOUNDED}; {remark}")
        if result.dual_ray is not None:
            return result
    return None
