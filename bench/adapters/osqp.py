"""OSQP. Options are its own settings."""

from time import perf_counter
from typing import Any

import numpy as np
import osqp
from scipy import sparse

from bench.adapters import Answer, Claim, Settings
from bench.lp import LinearProgram

LARGEST_LIMIT = 2**31 - 1

# An "inaccurate" status is OSQP's best guess on reaching a limit.
CLAIMS = {
    "solved": Claim.OPTIMAL,
    "primal infeasible": Claim.INFEASIBLE,
    "dual infeasible": Claim.INFEASIBLE,
    "solved inaccurate": Claim.LIMIT,
    "primal infeasible inaccurate": Claim.LIMIT,
    "dual infeasible inaccurate": Claim.LIMIT,
    "maximum iterations reached": Claim.LIMIT,
    "run time limit reached": Claim.LIMIT,
}


def solve(lp: LinearProgram, settings: Settings, options: dict[str, Any]) -> Answer:
    # OSQP has rows only. It gets those of [A; I] that have a bound.
    lower, upper = np.r_[lp.row_lower, lp.col_lower], np.r_[lp.row_upper, lp.col_upper]
    kept = np.isfinite(lower) | np.isfinite(upper)
    G = sparse.csc_matrix(sparse.vstack([lp.A, sparse.eye_array(lp.c.size)], format="csr")[kept])
    data = lp.upper_hessian(), lp.sign * lp.c, G, lower[kept], upper[kept]
    solver = osqp.OSQP()

    start = perf_counter()
    solver.setup(*data, **_options(settings) | options)
    result = solver.solve(raise_error=False)
    seconds = perf_counter() - start

    def multipliers(z: Any) -> list[Any]:
        """y and r: OSQP's dual has c + Qx + G'z = 0, and ours c + Qx - A'y - r = 0."""
        both = np.zeros(kept.size)
        both[kept] = -z
        return np.split(both, [lp.A.shape[0]])

    status, (y, reduced_costs) = result.info.status, multipliers(result.y)
    return Answer(
        CLAIMS.get(status, Claim.FAILED),
        status,
        seconds,
        result.info.iter,
        x=np.array(result.x),
        y=lp.sign * y,
        reduced_costs=lp.sign * reduced_costs,
        primal_ray=np.array(result.dual_inf_cert) if status == "dual infeasible" else None,
        dual_ray=multipliers(result.prim_inf_cert)[0] if status == "primal infeasible" else None,
    )


def _options(settings: Settings) -> dict[str, Any]:
    return {
        "verbose": False,
        "eps_abs": settings.tol,
        "eps_rel": settings.tol,
        # As in SCS. With the default of 1e-4, its rays fail the check.
        "eps_prim_inf": 1e-7,
        "eps_dual_inf": 1e-7,
        "time_limit": settings.time_limit,
        "max_iter": min(settings.pass_limit or LARGEST_LIMIT, LARGEST_LIMIT),
    }
