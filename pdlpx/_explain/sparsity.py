"""Finds a smaller conflict within a large one, by solves."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pdlpx._explain.budget import Budget
from pdlpx._explain.circuit import NullSpace
from pdlpx._explain.conflict import Conflict, System
from pdlpx._types import Vector
from pdlpx.problem import Problem

FEWEST_ROWS, GROWTH = 8, 4  # of the sets of heaviest rows
# A solve that takes more passes is given up: the first on a mere guess, the second on good grounds.
GUESS_PASSES, PASSES = 500, 20_000
TOLERANCE = 1e-8  # at the default, small weights are lost in the error
COST_SPREAD = 0.1  # breaks the ties between like conflicts, whose mean PDHG would return


def within_heaviest_rows(
    system: System, y: Vector, share: float, budget: Budget
) -> Iterator[Conflict]:
    """A first-order ray is often a small conflict, with a little of many other rows.

    Ever larger sets of the heaviest rows are solved, while they hold at most this share of entries.
    """
    A, count = system.A, FEWEST_ROWS
    ranks = np.argsort(np.argsort(-np.abs(y) * np.sqrt(A.power(2).sum(axis=1)), kind="stable"))
    while count < y.size and np.diff(A.indptr)[ranks < count].sum() <= share * A.nnz:
        yield from _solved(system.part(ranks < count), budget, GUESS_PASSES)
        count *= GROWTH


def by_reweighted_l1(conflict: Conflict, budget: Budget) -> Iterator[Conflict]:
    """Among the rays on these rows with the same gain, one of least weighted 1-norm.

    It takes a multiple u of each row's weight, and v of any bound of their columns:

        min sum(u) + sum(v)  with  terms'u + v_lower - v_upper = 0,  gain = 1,  u, v >= 0.

    So a row costs the inverse of its weight in the last ray, which is also the start. The
    solution is no exact ray, so one is sought on its support.
    """
    system, (rows, cols) = conflict.system, conflict.terms.shape
    bounds, signs = np.r_[system.col_bounds], np.repeat([1.0, -1.0], cols)
    finite = np.flatnonzero(np.isfinite(bounds))
    bounds, signs, owners = bounds[finite], signs[finite], finite % cols
    of_bounds = sparse.csr_array((signs, (owners, np.arange(finite.size))), (cols, finite.size))
    gains = np.r_[conflict.y * conflict.bounds[:rows], signs * bounds * conflict.magnitudes[owners]]
    A = sparse.vstack(
        [sparse.hstack([conflict.terms.T, of_bounds]), sparse.csr_array([gains / conflict.gain])]
    )
    b = np.r_[np.zeros(cols), 1.0]
    v = (-signs * conflict.terms.sum(axis=0)[owners]).clip(min=0)
    costs = 1 + COST_SPREAD * np.random.default_rng(0).random(gains.size)
    problem = Problem(costs, sparse.csr_array(A), b, b)
    result = budget.solve(problem, x0=np.r_[np.ones(rows), v], tol=TOLERANCE, pass_limit=PASSES)
    if result.x is None or result.reduced_costs is None:
        return
    # An interior point has no zeros: there a member is out if its reduced cost is the larger.
    is_kept = result.x > result.reduced_costs.clip(min=0) / costs
    is_bounded = np.bincount(owners[is_kept[rows:]], minlength=cols) > 0
    is_used, u = is_kept[:rows], result.x[:rows]
    support = system.part(is_used, is_bounded)
    if is_smaller := 0 < is_used.sum() < conflict.size - is_bounded.sum():
        yield from _solved(support, budget, PASSES)
    if not (u > TOLERANCE).all():  # the support may lack a light row or bound
        yield from _solved(system.part(u > TOLERANCE), budget, PASSES)
    if is_smaller:  # or be too badly conditioned for the iterations
        rough = Conflict(support, (u * conflict.y)[is_used])
        if exact := NullSpace(rough, budget.runtime).purified().certified(budget.runtime):
            yield exact


def _solved(system: System, budget: Budget, passes: int) -> Iterator[Conflict]:
    result = budget.solve(system.problem(), tol=TOLERANCE, pass_limit=passes)
    if result.dual_ray is not None:
        yield Conflict(system, result.dual_ray)
