"""How far each cost and each right-hand side can move before an optimal basis changes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdlpx._highs.jobs import require_highspy
from pdlpx._highs.messages import STATUS_NAMES, Codes, Failure, HighsLP, Statuses
from pdlpx._model.checked import CheckedProblem
from pdlpx._tables import Table, lines_of
from pdlpx._types import Vector
from pdlpx.errors import InputError
from pdlpx.problem import Problem
from pdlpx.result import Result


class CostRange(NamedTuple):
    cost: float
    lowest: float
    highest: float


class BoundRange(NamedTuple):
    bound: float
    lowest: float
    highest: float


class Ranges(NamedTuple):
    costs: Table[CostRange]
    rhs: Table[BoundRange]

    def __repr__(self) -> str:
        return f"{self.costs!r}\n\n{self.rhs!r}"

    def __str__(self) -> str:
        return f"{self.costs}\n\n{self.rhs}"


def ranges(problem: Problem, result: Result) -> Ranges:
    """The intervals in which the basis stays optimal, as one number of the LP changes at a time.

    `result` comes from a solve with ``vertex=True``. Within a range of `costs`, x stays optimal;
    within one of `rhs`, y does. A row's right-hand side is its bound that is nearer to Ax, and
    both bounds of an equation.

    Returns:
        The tables `costs` and `rhs`. A record has the `cost` or `bound`, `lowest` and `highest`.
    """
    if not isinstance(result, Result) or result.basis is None or result.x is None:
        raise InputError("ranges need a result with a basis: solve with vertex=True")
    require_highspy("pdlpx.ranges")
    from pdlpx._highs import highs

    lp, basis = CheckedProblem(problem), result.basis
    rows, cols = lines_of(problem, "row", basis.rows), lines_of(problem, "column", basis.cols)
    if lp.Q is not None:
        raise InputError("ranges need a linear objective")
    bounds = lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper
    model = HighsLP(lp.c, lp.A.indptr, lp.A.indices, lp.A.data, *bounds)
    try:
        costs, rhs = highs.ranging(model, Statuses(_codes(basis.rows), _codes(basis.cols)))
    except Failure as failure:
        raise InputError(f"there are no ranges: {failure}") from None
    costs[:, lp.col_lower == lp.col_upper] = [[-np.inf], [np.inf]]
    lowest, highest = np.sort(lp.sign * costs, axis=0) + 0.0
    return Ranges(
        Table(cols, CostRange, lp.sign * lp.c + 0.0, lowest, highest),
        Table(rows, BoundRange, *_of_rows(lp, basis.rows, np.asarray(lp.A @ result.x), rhs)),
    )


def _of_rows(
    lp: CheckedProblem, statuses: NDArray[np.str_], activity: Vector, held: Vector
) -> tuple[Vector, Vector, Vector]:
    """`held` has the ranges of the rows that are held at a bound.

    A basic row does not follow its bound, which can recede without end and come up to Ax. No bound
    of a two-sided row can pass the other.
    """
    lower, upper = lp.row_lower, lp.row_upper
    is_basic, is_equation = np.isin(statuses, ["basic", "zero"]), lower == upper
    is_upper = np.where(is_basic, upper - activity <= activity - lower, statuses == "upper")
    is_lower = ~is_upper & ~is_equation
    is_upper &= ~is_equation
    activity = activity.clip(lower, upper)
    lowest = np.where(is_basic, np.where(is_lower, -np.inf, activity), held[0])
    highest = np.where(is_basic, np.where(is_upper, np.inf, activity), held[1])
    return (
        np.where(is_upper, upper, lower),
        np.where(is_upper, np.maximum(lowest, lower), lowest),
        np.where(is_lower, np.minimum(highest, upper), highest),
    )


def _codes(statuses: NDArray[np.str_]) -> Codes:
    codes: Codes = np.equal.outer(statuses, STATUS_NAMES).argmax(axis=1).astype(np.int8)
    return codes
