"""SCS. Options are its own settings."""

from time import perf_counter
from typing import Any

import scs

from bench.adapters import Answer, Claim, Settings
from bench.adapters.cones import ConicForm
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
    form = ConicForm(lp)
    data = {"A": form.G, "b": form.h, "c": form.c}
    if lp.Q is not None:
        data["P"] = lp.upper_hessian()
    cone = {"z": form.equalities, "l": form.inequalities}

    start = perf_counter()
    solution = scs.SCS(data, cone, **_options(settings) | options).solve()
    seconds = perf_counter() - start

    y, reduced_costs = form.multipliers(solution["y"])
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
