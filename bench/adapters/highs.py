"""HiGHS. Options are HiGHS's own, `solver` among them."""

from time import perf_counter
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from bench.adapters import Answer, Claim, Settings
from bench.lp import LinearProgram, Vector

if TYPE_CHECKING:
    from pdlpx.result import Basis

FIRST_ORDER_SOLVERS = ("pdlp", "hipdlp")
SMALLEST_TOLERANCE = 1e-10  # HiGHS refuses less
LARGEST_LIMIT = 2**31 - 1

STATUSES = {name[1:].lower(): code for name, code in highspy.HighsBasisStatus.__members__.items()}
CLAIMS = {
    Status.kOptimal: Claim.OPTIMAL,
    # HiGHS demotes a converged point that then fails its own last test. Our check decides.
    Status.kUnknown: Claim.OPTIMAL,
    Status.kInfeasible: Claim.INFEASIBLE,
    Status.kUnbounded: Claim.INFEASIBLE,
    Status.kUnboundedOrInfeasible: Claim.INFEASIBLE,
    Status.kTimeLimit: Claim.LIMIT,
    Status.kIterationLimit: Claim.LIMIT,
}


def solve(lp: LinearProgram, settings: Settings, options: dict[str, Any]) -> Answer:
    first_order = options["solver"] in FIRST_ORDER_SOLVERS
    highs = highspy.Highs()
    for name, value in (_options(settings, options["solver"]) | options).items():
        # After a refusal of solver="hipo", HiGHS would run simplex.
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
    if highs.passModel(minimisation(lp)) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the LP")
    start = perf_counter()
    highs.run()
    seconds = perf_counter() - start

    info = highs.getInfo()
    if options["solver"] == "hipo" and info.ipm_iteration_count <= 0 < info.simplex_iteration_count:
        return Answer(Claim.FAILED, "simplex ran in place of HiPO", seconds)
    status, solution = highs.getModelStatus(), highs.getSolution()
    x, y = np.array(solution.col_value), np.array(solution.row_dual)
    # The first-order solvers return no rays, but a diverging iterate points along one.
    primal_ray, dual_ray = (x, y) if first_order else _known_rays(highs)
    return Answer(
        CLAIMS.get(status, Claim.FAILED),
        highs.modelStatusToString(status).lower(),
        seconds,
        max(info.pdlp_iteration_count, 0) if first_order else None,
        x=x,
        y=lp.sign * y,
        reduced_costs=lp.sign * np.array(solution.col_dual),
        primal_ray=primal_ray,
        dual_ray=dual_ray,
    )


def _options(settings: Settings, solver: str) -> dict[str, Any]:
    options = {
        "output_flag": False,
        "threads": settings.threads,
        # The clock of `pdlp` counts whole seconds, so it may stop up to one early.
        "time_limit": settings.time_limit + (1.0 if solver == "pdlp" else 0.0),
        "pdlp_iteration_limit": min(settings.pass_limit or LARGEST_LIMIT, LARGEST_LIMIT),
    }
    tol = max(settings.tol, SMALLEST_TOLERANCE)
    if solver in FIRST_ORDER_SOLVERS:
        return options | {"kkt_tolerance": tol}
    # Simplex keeps its tolerances, which are absolute. Nobody is asked for a basis.
    return options | {"ipm_optimality_tolerance": tol, "run_crossover": "choose"}


def minimisation(lp: LinearProgram) -> highspy.HighsLp:
    lp.require_linear("HiGHS")
    model, A = highspy.HighsLp(), lp.A.tocsc()
    model.num_row_, model.num_col_ = A.shape
    model.col_cost_, model.offset_ = lp.sign * lp.c, lp.sign * lp.offset
    model.row_lower_, model.row_upper_ = lp.row_lower, lp.row_upper
    model.col_lower_, model.col_upper_ = lp.col_lower, lp.col_upper
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kColwise
    matrix.start_, matrix.index_, matrix.value_ = A.indptr, A.indices, A.data
    return model


def pivots_from(lp: LinearProgram, basis: "Basis") -> int | None:
    """The pivots that a new HiGHS takes from the basis to an optimum; None if it finds none."""
    highs, start = highspy.Highs(), highspy.HighsBasis()
    highs.setOptionValue("output_flag", False)
    highs.passModel(minimisation(lp))
    start.row_status = [STATUSES[name] for name in basis.rows.tolist()]
    start.col_status = [STATUSES[name] for name in basis.cols.tolist()]
    start.alien = False  # or HiGHS would repair it
    if highs.setBasis(start) == highspy.HighsStatus.kError:
        return None
    highs.run()
    is_optimal = highs.getModelStatus() == Status.kOptimal
    return highs.getInfo().simplex_iteration_count if is_optimal else None


def _known_rays(highs: highspy.Highs) -> tuple[Vector | None, Vector | None]:
    """Only rays that the timed solve found: asking for any other starts a new solve."""
    primal = highs.getPrimalRay()[2] if highs.getPrimalRayExist()[1] else None
    dual = highs.getDualRay()[2] if highs.getDualRayExist()[1] else None
    return primal, dual
