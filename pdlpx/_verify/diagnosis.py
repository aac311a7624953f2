"""What a solve that has stalled tells its caller: which error, where, and what may help."""

import math

import numpy as np

from pdlpx._model.checked import CheckedProblem
from pdlpx._model.point import Point
from pdlpx._runtime.group import Group
from pdlpx._types import Vector
from pdlpx._verify.optimality import Errors, OptimalityTest, violations
from pdlpx.errors import printable

NAMED_LINES = 3
USEFUL_ERROR = 1e-4  # a point this good is worth a looser tolerance
STRAY_SHARE = 1e-12  # of the largest entry of A


def diagnosis(
    lp: CheckedProblem, best: Point, latest: Point, test: OptimalityTest, group: Group
) -> str:
    """Where the cold start has never been beaten, the latest point tells more."""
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


def _worst(lp: CheckedProblem, kind: str, scores: Vector) -> list[str]:
    names: list[str] = []
    while len(names) < NAMED_LINES and (line := lp.highest(kind, scores)):
        names.append(f"{kind} {line.number if line.name is None else printable(line.name)}")
        scores = np.where(scores < line.score, scores, 0.0)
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
        return "That is small in the norm, but not for these lines: rescale, or try criterion='l2'"
    if errors.excess == errors.primal_excess:
        return "The LP is nearly infeasible or badly conditioned: check these rows, or rescale them"
    if errors.excess == errors.dual_excess:
        return "The LP is nearly unbounded or badly conditioned: bound or centre these columns"
    return "The LP is badly conditioned: centre and rescale the data of these lines"
