"""SCS. Options are its own settings."""

from time import perf_counter
from typing import Any

import numpy as np
import scs
from scipy import sparse

from bench.adapters import Answer, Claim, Settings
from bench.lp import LinearProgram

LARGEST_LIMIT = 2**31 - 1

CLAIMS = {
    scs.SOLVED: Claim.OPTIMAL,
    scs.INFEASIBLE: Claim.INFEASIBLE,
    scs.UNBOUNDED: Claim.INFEASIBLE,
    # These three are SCS's best guesses on reaching a limit.
    scs.SOLVED_INACCURATE: Claim.LIMIT,
    scs.INFEASIBLE_INACCURATE: Claim.LIMIT,
    scs.UNBOUNDED_INACCURATE: Claim.LIMIT,
}


def solve(lp: LinearProgram, settings: Settings, options: dict[str, Any]) -> Answer:
    # SCS wants Gx + s = h, with s = 0 in the first rows and s >= 0 in the rest. Each row of G is
    # a row of [A; I] for an equality or an upper bound, or its negative for a lower bound.
    rows, cols = lp.A.shape
    lower, upper = np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper]
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    identity = sparse.eye_array(rows + cols, format="csr")
    selection = sparse.vstack([identity[equal], identity[below], -identity[above]])
    data = {
        "A": sparse.csc_matrix(selection @ sparse.vstack([lp.A, sparse.eye_array(cols)])),
        "b": np.r_[upper[equal], upper[below], -lower[above]],
        "c": lp.sign * lp.c,
    }
    cone = {"z": int(equal.sum()), "l": int(below.sum() + above.sum())}

    start = perf_counter()
    solution = scs.SCS(data, cone, **_options(settings) | options).solve()
    seconds = perf_counter() - start

    # SCS's dual has c + G'z = 0, and ours c - A'y - r = 0.
    y, reduced_costs = np.split(-(selection.T @ solution["y"]), [rows])
    info = solution["info"]
    return Answer(
        CLAIMS.get(info["status_val"], Claim.FAILED),
        info["status"],
        seconds,
        info["iter"],
        x=solution["x"],
        y=lp.sign * y,
        reduced_costs=lp.sign * reduced_costs,
        primal_ray=solution["x"] if info["status_val"] == scs.UNBOUNDED else None,
        dual_ray=y if info["status_val"] == scs.INFEASIBLE else None,
    )


def _options(settings: Settings) -> dict[str, Any]:
    return {
        "verbose": False,
        "eps_abs": settings.tol,
        "eps_rel": settings.tol,
        "time_limit_secs": settings.time_limit,
        "max_iters": min(settings.pass_limit or LARGEST_LIMIT, LARGEST_LIMIT),
    }
