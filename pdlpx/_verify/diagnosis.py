"""Where the trouble lies: the lines that a ray draws on, or that hold up a stalled solve."""

import math

import numpy as np

from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import LinearProgram
from pdlpx._model.point import Point
from pdlpx._runtime.group import Group
from pdlpx._types import Vector
from pdlpx._verify.optimality import Errors, OptimalityTest, violations
from pdlpx._verify.rays import BACKWARD_ERROR
from pdlpx.errors import printable

NAMED_LINES, NAMED_IN_RAY = 3, 5
USEFUL_ERROR = 1e-4  # a point this good is worth a looser tolerance
STRAY_SHARE = 1e-12  # of the largest entry of A


def in_dual_ray(problem: CheckedProblem, lp: LinearProgram, y: Vector, group: Group) -> str:
    """The rows and column bounds with the largest multipliers."""
    r, magnitudes = np.abs(lp.At.multiply(y, 1)), lp.At.absolute().multiply(np.abs(y), 1)
    rows = _heaviest(problem, "row", np.abs(y), group)
    cols = _heaviest(problem, "column", r * (r > BACKWARD_ERROR * magnitudes), group)
    return f"the ray weighs most on {rows}" + (f", and on the bounds of {cols}" if cols else "")


def in_primal_ray(problem: CheckedProblem, d: Vector, group: Group) -> str:
    return f"the ray moves most in {_heaviest(problem, 'column', np.abs(d), group)}"


def diagnosis(
    lp: CheckedProblem, best: Point, latest: Point, test: OptimalityTest, group: Group
) -> str:
    """Of a stall: which error, where, and what may help.

    Where the cold start has never been beaten, the latest point tells more.
    """
    point, errors, whose = best, test.measure(lp, best), "best"
    if errors.error > USEFUL_ERROR and not group.any(best.y.any()):
        point, errors, whose = latest, test.measure(lp, latest), "last"
    if errors.excess == math.inf:
        return "Rescale the data, so that their products stay within the range of doubles"
    rows, cols = violations(lp, point)
    if errors.excess == errors.primal_excess:
        what, error, scores = "primal residual", errors.primal_residual, {"row": rows}
    elif errors.excess == errors.dual_excess:
        what, error, scores = "dual residual", errors.dual_residual, {"column": cols}
    else:
        what, error, scores = "gap", errors.gap, _gap_terms(lp, point, cols)
    names = [name for kind in scores for name in _worst(lp, kind, np.abs(scores[kind]))]
    where = f", worst in {', '.join(names)}" if names else ""
    return f"The {whose} point's {what} is {error:.1e}{where}. {_advice(lp, errors, test, group)}"


def _gap_terms(lp: CheckedProblem, point: Point, dual_violations: Vector) -> dict[str, Vector]:
    """y (Ax - bound) for rows, and x times the dual violation for columns."""
    bounds = np.where(point.y > 0, lp.row_lower, lp.row_upper)
    rows = np.where(point.y == 0, 0.0, point.y * (point.ax - bounds))
    return {"row": rows, "column": point.x * dual_violations}


def _heaviest(lp: CheckedProblem, kind: str, weights: Vector, group: Group) -> str:
    names = _worst(lp, kind, weights, NAMED_IN_RAY)
    count = int(group.total(float(np.count_nonzero(weights))))
    return ", ".join(names) + (f" (of {count:,} {kind}s)" if count > len(names) else "")


def _worst(lp: CheckedProblem, kind: str, scores: Vector, most: int = NAMED_LINES) -> list[str]:
    names: list[str] = []
    while len(names) < most and (line := lp.highest(kind, scores)):
        names.append(f"{kind} {line.number if line.name is None else printable(line.name)}")
        scores = np.where(lp.numbers(kind) == line.number, 0.0, scores)
    return names


def _advice(lp: CheckedProblem, errors: Errors, test: OptimalityTest, group: Group) -> str:
    if errors.worst_violation > test.absolute_tol and errors.primal_residual <= USEFUL_ERROR:
        return f"Loosen absolute_tol: a row is violated by {errors.worst_violation:.1e}"
    if errors.excess > 1 and errors.excess * test.feasibility_tol <= USEFUL_ERROR:
        return "It nearly meets the tolerance: use it, or loosen the tolerance"
    least, largest = lp.entry_range()
    least, largest = group.least(least), group.largest(largest)
    if least < STRAY_SHARE * largest:
        return f"A's entries range from {least:.0e} to {largest:.0e}: drop stray ones, or rescale"
    if errors.excess <= 1:
        return "That is small in the norm, but not at these places: rescale, or try criterion='l2'"
    if errors.excess == errors.primal_excess:
        return "The model is nearly infeasible or badly conditioned: check or rescale these rows"
    if errors.excess == errors.dual_excess:
        return "The model is nearly unbounded or badly conditioned: bound or centre these columns"
    return "The model is badly conditioned: centre and rescale these rows or columns"
