"""OR-Tools' PDLP. Options are `presolve` and the fields of PrimalDualHybridGradientParams."""

from time import perf_counter
from typing import Any

from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp
from scipy import sparse

from bench.adapters import Answer, Claim, Lap, Settings
from bench.lp import LinearProgram

CLAIMS = {
    "optimal": Claim.OPTIMAL,
    "primal_infeasible": Claim.INFEASIBLE,
    "dual_infeasible": Claim.INFEASIBLE,
    "primal_or_dual_infeasible": Claim.INFEASIBLE,
    "time_limit": Claim.LIMIT,
    "iteration_limit": Claim.LIMIT,
    "kkt_matrix_pass_limit": Claim.LIMIT,
}


def solve(lp: LinearProgram, settings: Settings, options: dict[str, Any]) -> Answer:
    program, parameters = _minimisation(lp), _parameters(settings, **options)
    start = perf_counter()
    result = pdlp.primal_dual_hybrid_gradient(program, parameters)
    seconds = perf_counter() - start

    log = result.solve_log
    reason = solve_log_pb2.TerminationReason.Name(log.termination_reason)
    status = reason.removeprefix("TERMINATION_REASON_").lower()
    return Answer(
        CLAIMS.get(status, Claim.FAILED),
        status,
        seconds,
        log.solution_stats.cumulative_kkt_matrix_passes,
        x=result.primal_solution,
        y=lp.sign * result.dual_solution,
        reduced_costs=lp.sign * result.reduced_costs,
        primal_ray=result.primal_solution if status == "dual_infeasible" else None,
        dual_ray=result.dual_solution if status == "primal_infeasible" else None,
    )


def time_loop(lp: LinearProgram, settings: Settings, options: dict[str, Any]) -> Lap:
    parameters = _parameters(settings, **options)
    # The rays are still tested, but a false alarm does not cut the measurement short.
    parameters.termination_criteria.eps_primal_infeasible = 0.0
    parameters.termination_criteria.eps_dual_infeasible = 0.0
    log = pdlp.primal_dual_hybrid_gradient(_minimisation(lp), parameters).solve_log
    return Lap(log.iteration_count, log.solve_time_sec - log.preprocessing_time_sec)


def _minimisation(lp: LinearProgram) -> pdlp.QuadraticProgram:
    lp.require_linear("OR-Tools")
    program = pdlp.QuadraticProgram()
    program.objective_vector = lp.sign * lp.c
    program.objective_offset = lp.sign * lp.offset
    program.constraint_matrix = sparse.csc_matrix(lp.A)
    program.constraint_lower_bounds = lp.row_lower
    program.constraint_upper_bounds = lp.row_upper
    program.variable_lower_bounds = lp.col_lower
    program.variable_upper_bounds = lp.col_upper
    return program


def _parameters(
    settings: Settings, presolve: bool = False, **fields: Any
) -> solvers_pb2.PrimalDualHybridGradientParams:
    parameters = solvers_pb2.PrimalDualHybridGradientParams(num_threads=settings.threads, **fields)
    parameters.presolve_options.use_glop = presolve
    criteria = parameters.termination_criteria
    # In the default 2-norm, equal absolute and relative tolerances give the test of bench.check.
    criteria.simple_optimality_criteria.eps_optimal_absolute = settings.tol
    criteria.simple_optimality_criteria.eps_optimal_relative = settings.tol
    criteria.time_sec_limit = settings.time_limit
    if settings.pass_limit is not None:
        criteria.kkt_matrix_pass_limit = settings.pass_limit
    return parameters
