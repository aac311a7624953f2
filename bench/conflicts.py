"""Checks a conflict with HiGHS, finds HiGHS's own, and plants one in a feasible LP."""

import dataclasses
import time

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from bench.adapters.highs import minimisation
from bench.lp import LinearProgram

Status = highspy.HighsModelStatus
FEASIBLE = Status.kOptimal, Status.kModelEmpty


def check(lp: LinearProgram, rows: ArrayLike, cols: ArrayLike) -> tuple[bool, int]:
    """Whether these rows and column bounds are infeasible, and without how many they still are.

    Rows keep both their sides, and all other columns are free. Where simplex has no verdict, the
    interior-point method is asked. If that has none either, it counts against the conflict.
    """
    A = lp.A[np.asarray(rows, int)]
    used = np.union1d(A.indices, cols).astype(int)
    is_bounded = np.isin(used, cols)
    bounds = [
        np.r_[lp.row_lower[rows], np.where(is_bounded, lp.col_lower[used], -np.inf)],
        np.r_[lp.row_upper[rows], np.where(is_bounded, lp.col_upper[used], np.inf)],
    ]

    def status(without: int | None = None) -> Status:
        lower, upper = (bound.copy() for bound in bounds)
        if without is not None:
            lower[without], upper[without] = -np.inf, np.inf
        m = A.shape[0]
        sides = lower[:m], upper[:m], lower[m:], upper[m:]
        for solver in ("simplex", "ipm"):
            highs = _loaded(LinearProgram(np.zeros(used.size), A[:, used], *sides))
            highs.setOptionValue("solver", solver)
            highs.run()
            if highs.getModelStatus() in (*FEASIBLE, Status.kInfeasible):
                break
        return highs.getModelStatus()

    members = np.flatnonzero(np.r_[np.ones(A.shape[0], bool), is_bounded])
    return status() == Status.kInfeasible, sum(status(k) not in FEASIBLE for k in members)


def highs_iis(lp: LinearProgram, time_limit: float) -> tuple[list[int], list[int], float]:
    """Its rows, its bounded columns and the CPU seconds, with the solve that comes first."""
    highs, strategy = _loaded(lp), highspy.IisStrategy
    irreducible = int(strategy.kIisStrategyFromLp) | int(strategy.kIisStrategyIrreducible)
    options = {"iis_strategy": irreducible, "time_limit": time_limit, "iis_time_limit": time_limit}
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
    start = time.process_time()
    highs.run()
    iis = highs.getIis()[1]
    seconds, free = time.process_time() - start, int(highspy.IisBoundStatus.kIisBoundStatusFree)
    cols = [j for j, bound in zip(iis.col_index_, iis.col_bound_, strict=True) if bound != free]
    return list(iis.row_index_), cols, seconds


def planted(lp: LinearProgram, x: ArrayLike, seed: int = 0) -> LinearProgram:
    """Five more rows. Four are lower bounds that the feasible point x just meets, on columns that
    it has inside their bounds. The fifth bounds their sum from above, by a little too little.
    """
    rng, x = np.random.default_rng(seed), np.asarray(x)
    inside = np.flatnonzero((lp.col_lower < x) & (x < lp.col_upper))
    places = np.repeat(np.arange(4), 10), rng.choice(inside, 40, replace=False)
    four = sparse.csr_array((rng.choice([-2.0, -1.0, 1.0, 2.0], 40), places), shape=(4, x.size))
    b, shortfall = four @ x, (abs(four) @ abs(x)).mean() / 100
    return dataclasses.replace(
        lp,
        A=sparse.csr_array(sparse.vstack([lp.A, four, sparse.csr_array(np.ones((1, 4))) @ four])),
        row_lower=np.r_[lp.row_lower, b, -np.inf],
        row_upper=np.r_[lp.row_upper, np.full(4, np.inf), b.sum() - shortfall],
    )


def _loaded(lp: LinearProgram) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(minimisation(lp))
    return highs
