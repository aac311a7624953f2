"""PIQP's sparse solver. Options are its own settings. It has no time limit, so it is killed."""

from time import perf_counter
from typing import Any

import numpy as np
import piqp
from scipy import sparse

from bench.adapters import Answer, Claim, Settings
from bench.lp import LinearProgram

CLAIMS = {
    "solved": Claim.OPTIMAL,
    "primal_infeasible": Claim.INFEASIBLE,
    "dual_infeasible": Claim.INFEASIBLE,
    "max_iter_reached": Claim.LIMIT,
}
TOLERANCES = ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel")


def solve(lp: LinearProgram, settings: Settings, options: dict[str, Any]) -> Answer:
    solver = piqp.SparseSolver()
    common = dict.fromkeys(TOLERANCES, settings.tol) | {"num_threads": settings.threads}
    for name, value in (common | options).items():
        setattr(solver.settings, name, value)
    equal = lp.row_lower == lp.row_upper
    ranged = ~equal & (np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper))
    objective = lp.upper_hessian(), lp.sign * lp.c
    equalities = sparse.csc_matrix(lp.A[equal]), lp.row_lower[equal]
    inequalities = sparse.csc_matrix(lp.A[ranged]), lp.row_lower[ranged], lp.row_upper[ranged]

    start = perf_counter()
    solver.setup(*objective, *equalities, *inequalities, lp.col_lower, lp.col_upper)
    status = solver.solve().name.removeprefix("PIQP_").lower()
    seconds = perf_counter() - start

    # PIQP's dual has c + A'y + G'(z_u - z_l) + z_bu - z_bl = 0, and ours c - A'y - r = 0.
    result, y = solver.result, np.zeros(equal.size)
    y[equal], y[ranged] = -result.y, result.z_l - result.z_u
    return Answer(
        CLAIMS.get(status, Claim.FAILED),
        status,
        seconds,
        x=np.array(result.x),
        y=lp.sign * y,
        reduced_costs=lp.sign * (result.z_bl - result.z_bu),
        # It returns no rays, but a diverging iterate points along one.
        primal_ray=np.array(result.x),
        dual_ray=y,
    )
