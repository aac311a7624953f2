"""Clarabel. Options are its own settings."""

from time import perf_counter
from typing import Any

import clarabel
import numpy as np

from bench.adapters import Answer, Claim, Settings
from bench.adapters.cones import ConicForm
from bench.lp import LinearProgram

# "Almost" means that only a looser tolerance is met. Our check decides.
CLAIMS = {
    "Solved": Claim.OPTIMAL,
    "PrimalInfeasible": Claim.INFEASIBLE,
    "DualInfeasible": Claim.INFEASIBLE,
    "MaxIterations": Claim.LIMIT,
    "MaxTime": Claim.LIMIT,
}


def solve(lp: LinearProgram, settings: Settings, options: dict[str, Any]) -> Answer:
    form, own = ConicForm(lp), clarabel.DefaultSettings()
    for name, value in (_options(settings) | options).items():
        setattr(own, name, value)
    P = lp.upper_hessian()
    cones = [clarabel.ZeroConeT(form.equalities), clarabel.NonnegativeConeT(form.inequalities)]

    start = perf_counter()
    solution = clarabel.DefaultSolver(P, form.c, form.G, form.h, cones, own).solve()
    seconds = perf_counter() - start

    x, (y, reduced_costs) = np.array(solution.x), form.multipliers(np.array(solution.z))
    status = str(solution.status).removeprefix("Almost")
    return Answer(
        CLAIMS.get(status, Claim.FAILED),
        str(solution.status),
        seconds,
        x=x,
        y=lp.sign * y,
        reduced_costs=lp.sign * reduced_costs,
        primal_ray=x if status == "DualInfeasible" else None,
        dual_ray=y if status == "PrimalInfeasible" else None,
    )


def _options(settings: Settings) -> dict[str, Any]:
    return {
        "verbose": False,
        "tol_feas": settings.tol,
        "tol_gap_abs": settings.tol,
        "tol_gap_rel": settings.tol,
        "time_limit": settings.time_limit,
        "max_threads": settings.threads,
    }
