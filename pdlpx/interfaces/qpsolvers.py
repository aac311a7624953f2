"""A solver for qpsolvers. Importing this module registers ``solve_qp(..., solver="pdlpx")``."""

import time
from typing import Any

import numpy as np
from scipy import sparse

from pdlpx._input import validation
from pdlpx.interfaces._shared import Point, needs_extra
from pdlpx.problem import Problem
from pdlpx.result import Status
from pdlpx.solve import solve

with needs_extra("qpsolvers"):
    import qpsolvers
    from qpsolvers.solvers import solve_function

__all__ = ["solve_problem"]

NAME = "pdlpx"


def solve_problem(problem: Any, initvals: Any = None, verbose: bool = False, **options: Any) -> Any:
    """The `Solution` of a `qpsolvers.Problem`. The options are those of `pdlpx.solve`."""
    started = time.perf_counter()
    problem.check_constraints()
    own, equations = _problem(*problem.unpack())
    solution = qpsolvers.Solution(problem, build_time=time.perf_counter() - started)
    result = solve(own, **{"x0": initvals, "verbose": bool(verbose), **options})
    solution.found, solution.solve_time = result.status is Status.OPTIMAL, result.seconds
    solution.extras = {"result": result}
    if point := Point.of(result):
        solution.x, solution.obj = point.x, result.objective
        # qpsolvers' multipliers obey Px + q + A'y + G'z + z_box = 0.
        solution.y, solution.z = np.split(-point.y, [equations])
        has_box = problem.lb is not None or problem.ub is not None
        solution.z_box = -point.reduced_costs if has_box else np.empty(0)
    return solution


def _problem(
    P: Any, q: Any, G: Any, h: Any, A: Any, b: Any, lb: Any, ub: Any
) -> tuple[Problem, int]:
    """The rows of Ax = b, then those of Gx <= h, and the number of the former."""
    c = validation.finite_vector("q", q)
    A = validation.matrix("A", [] if A is None else A, c.size, copy=False)
    G = validation.matrix("G", [] if G is None else G, c.size, copy=False)
    b = validation.finite_vector("b", [] if b is None else np.atleast_1d(b), A.shape[0])
    h = validation.upper_bounds("h", [] if h is None else h, G.shape[0])
    problem = Problem(
        c,
        sparse.vstack([A, G], format="csr"),
        np.r_[b, np.full(h.size, -np.inf)],
        np.r_[b, h],
        -np.inf if lb is None else lb,
        np.inf if ub is None else ub,
        Q=P,
    )
    return problem, b.size


if NAME not in solve_function:
    qpsolvers.available_solvers.append(NAME)
    qpsolvers.sparse_solvers.append(NAME)
solve_function[NAME] = solve_problem
