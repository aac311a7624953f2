"""The calls to SciPy's own HiGHS, through `scipy.optimize.linprog`, within a budget of pivots."""

from collections.abc import Generator, Iterator
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from pdlpx._highs.messages import Answer, Failure, HighsLP, PivotBudget
from pdlpx._types import Vector

# Whether to scale, HiGHS's absolute tolerance, and whether it presolves. 1e-10 is its least.
# Of the eight such settings, no other three solved more of 636 small, ill-conditioned LPs.
SETTINGS = ((True, 1e-7, True), (True, 1e-10, False), (False, 1e-7, True))
SCALING_SWEEPS = 4
OUT_OF_ITERATIONS = 1  # a status of linprog


class LP(NamedTuple):
    c: Vector
    A: "sparse.csr_array[np.float64]"
    row_lower: Vector
    row_upper: Vector
    col_lower: Vector
    col_upper: Vector


def answers(model: HighsLP, budget: PivotBudget) -> Generator[Answer, None, None]:
    """Points or rays, one setting after another. Raises Failure when the pivots are spent."""
    shape = model.row_lower.size, model.c.size
    A = sparse.csr_array((model.values, model.indices, model.starts), shape, copy=True)
    A.eliminate_zeros()
    bounds = model.row_lower, model.row_upper, model.col_lower, model.col_upper
    lp, simplex = LP(model.c, A, *bounds), Simplex(budget.pivots)
    for is_scaled, tol, presolve in SETTINGS:
        simplex.options = {
            "presolve": presolve,
            "primal_feasibility_tolerance": tol,
            "dual_feasibility_tolerance": tol,
        }
        if is_scaled:
            yield from _scaled_answers(lp, simplex)
        else:
            yield from _answers(lp, simplex)


class Simplex:
    def __init__(self, pivots: int) -> None:
        self._pivots = pivots
        self.options: dict[str, float] = {}

    def optimum(self, lp: LP) -> Answer | None:
        """linprog takes Ax <= b and Ax = b only, so a ranged row goes in twice."""
        is_equation = lp.row_lower == lp.row_upper
        equal = np.flatnonzero(is_equation)
        upper = np.flatnonzero(np.isfinite(lp.row_upper) & ~is_equation)
        lower = np.flatnonzero(np.isfinite(lp.row_lower) & ~is_equation)
        result = cast(Any, linprog)(  # its stubs take no sparse matrices
            lp.c,
            A_ub=sparse.vstack([lp.A[upper], -lp.A[lower]]),
            b_ub=np.r_[lp.row_upper[upper], -lp.row_lower[lower]],
            A_eq=lp.A[equal],
            b_eq=lp.row_lower[equal],
            bounds=np.c_[lp.col_lower, lp.col_upper],
            method="highs-ds",
            options=self.options | {"maxiter": self._pivots},
        )
        if result.status == OUT_OF_ITERATIONS:
            raise Failure("it ran out of iterations")
        self._pivots = max(self._pivots - result.nit, 0)
        if result.x is None:
            return None
        y = np.zeros(lp.row_lower.size)
        y[equal] = result.eqlin.marginals
        y[upper] = result.ineqlin.marginals[: upper.size]
        y[lower] -= result.ineqlin.marginals[upper.size :]
        return Answer(result.x, y)


def _answers(lp: LP, simplex: Simplex) -> Iterator[Answer]:
    """linprog has no rays, and where it has no optimum its reason may be wrong: both are sought."""
    if optimum := simplex.optimum(lp):
        yield optimum
        return
    x = None
    if (nearest := simplex.optimum(_elastic(lp))) and nearest.x is not None:
        x, violations = np.split(nearest.x, [lp.c.size])
        if violations.any():
            yield Answer(dual_ray=nearest.y)
    if direction := simplex.optimum(_recession(lp)):
        yield Answer(x, primal_ray=direction.x)


def _elastic(lp: LP) -> LP:
    """Minimises the sum of the rows' violations. If that is positive, its duals are a dual ray."""
    rows = lp.row_lower.size
    identity = sparse.identity(rows, format="csr")
    return lp._replace(
        c=np.r_[np.zeros_like(lp.c), np.ones(2 * rows)],
        A=sparse.csr_array(sparse.hstack([lp.A, identity, -identity])),
        col_lower=np.r_[lp.col_lower, np.zeros(2 * rows)],
        col_upper=np.r_[lp.col_upper, np.full(2 * rows, np.inf)],
    )


def _recession(lp: LP) -> LP:
    """The best direction in the unit box that no bound stops. If it gains, it is a primal ray."""
    rows = (np.where(np.isinf(bound), bound, 0.0) for bound in (lp.row_lower, lp.row_upper))
    cols = (np.sign(bound) * np.isinf(bound) for bound in (lp.col_lower, lp.col_upper))
    return LP(lp.c, lp.A, *rows, *cols)


def _scaled_answers(lp: LP, simplex: Simplex) -> Iterator[Answer]:
    """HiGHS drops entries up to 1e-9 and refuses those from 1e15, before it scales.

    So each line is first centred on 1, and then the costs and the bounds, by powers of two.
    """
    entries = lp.A.tocoo()
    logs = np.log2(np.abs(entries.data))
    cols = np.zeros(lp.c.size)
    for _ in range(SCALING_SWEEPS):
        rows = -_midranges(logs + cols[entries.col], entries.row, lp.row_lower.size)
        cols = -_midranges(logs + rows[entries.row], entries.col, lp.c.size)
    r, s = np.exp2(rows), np.exp2(cols)
    unit = _typical(np.r_[r * lp.row_lower, r * lp.row_upper, lp.col_lower / s, lp.col_upper / s])
    r, s = r / unit, s * unit
    price = _typical(s * lp.c)
    A = lp.A.copy()
    A.data *= r[entries.row] * s[entries.col]
    bounds = r * lp.row_lower, r * lp.row_upper, lp.col_lower / s, lp.col_upper / s
    for answer in _answers(LP(s * lp.c / price, A, *bounds), simplex):
        yield Answer(
            x=_times(s, answer.x),
            y=_times(price * r, answer.y),
            primal_ray=_times(s, answer.primal_ray),
            dual_ray=_times(r, answer.dual_ray),
        )


def _midranges(logs: Vector, lines: NDArray[np.integer], count: int) -> Vector:
    """Halfway between the least and the largest of each line, as a whole number."""
    least, largest = np.full(count, logs.max(initial=0)), np.full(count, logs.min(initial=0))
    np.minimum.at(least, lines, logs)
    np.maximum.at(largest, lines, logs)
    middles: Vector = np.round((least + largest) / 2)
    return middles


def _typical(values: Vector) -> float:
    """The power of two nearest to the median size of the finite values that are not 0."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.exp2(np.round(np.median(np.log2(sizes))))) if sizes.size else 1.0


def _times(factors: Vector, v: Vector | None) -> Vector | None:
    return None if v is None else factors * v
