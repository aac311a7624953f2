"""A solver for CVXPY: ``problem.solve(solver=PDLPX())``."""

from typing import Any

import numpy as np

from pdlpx.interfaces._shared import Ending, Floats, Point, continuous_options, needs_extra
from pdlpx.problem import Problem
from pdlpx.result import Result
from pdlpx.solver import Solver

with needs_extra("cvxpy"):
    from cvxpy import settings
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import utilities
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

__all__ = ["PDLPX"]

STATUSES = {
    Ending.OPTIMAL: settings.OPTIMAL,
    Ending.PRIMAL_INFEASIBLE: settings.INFEASIBLE,
    Ending.UNBOUNDED: settings.UNBOUNDED,
    Ending.INFEASIBLE_OR_UNBOUNDED: settings.INFEASIBLE_OR_UNBOUNDED,
    Ending.TIME_LIMIT: settings.USER_LIMIT,
    Ending.ITERATION_LIMIT: settings.USER_LIMIT,
    Ending.INTERRUPTED: settings.USER_LIMIT,
    Ending.NUMERICAL_ERROR: settings.SOLVER_ERROR,
}
CITATION = "@misc{pdlpx, title = {pdlpx: a first-order solver for large sparse LPs and convex QPs}}"


class PDLPX(ConicSolver):
    """Options are keywords of `problem.solve`, except `method`, a name that CVXPY has taken."""

    BOUNDED_VARIABLES = True
    MIP_CAPABLE = True  # or CVXPY would refuse integers before relax_integrality is seen

    def __init__(self, method: str = "auto") -> None:
        super().__init__()
        self._method = method

    # CVXPY keeps its compiled problem, and our Solver, only while the solver compares equal.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, PDLPX) and other._method == self._method

    def __hash__(self) -> int:
        return hash(self._method)

    def name(self) -> str:
        return "PDLPX"

    def supports_quad_obj(self) -> bool:
        return True

    def import_solver(self) -> None:
        """pdlpx is already imported."""

    def cite(self, data: object) -> str:
        return CITATION

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Passes on the objective's constant, since the gap is relative to the whole objective."""
        data, inverse_data = super().apply(problem)
        data[settings.OFFSET] = inverse_data[settings.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        cache = {} if solver_cache is None else solver_cache
        options = {"method": self._method, "verbose": bool(verbose)} | solver_opts
        options.pop("use_quad_obj", None)  # meant for CVXPY's compiler
        options = continuous_options(_first_integer(data), options)
        problem, sweep = _problem(data), cache.get(self.name())
        if not (warm_start and sweep and sweep.follow(problem)):
            start = _start(sweep and sweep.last, problem, data) if warm_start else {}
            sweep = cache[self.name()] = _Sweep(problem, start)
        return sweep.solve(options)

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        status = STATUSES[Ending.of(solution)]
        statistics = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.iterations,
            settings.EXTRA_STATS: solution,
        }
        duals = {}
        if (y := solution.dual_ray if solution.y is None else solution.y) is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            # CVXPY's multipliers are those of the Lagrangian c'x + x'Px / 2 + y'(Ax - b).
            duals = utilities.get_dual_values(-y, utilities.extract_dual_value, constraints)
        if status not in settings.SOLUTION_PRESENT:
            return failure_solution(status, statistics, duals)
        values = {inverse_data[self.VAR_ID]: solution.x}
        return Solution(status, solution.objective, values, duals, statistics)


class _Sweep:
    """The solves of a model whose parameters change its objective and bounds, but not A."""

    def __init__(self, problem: Problem, start: dict[str, Any]) -> None:
        self._A, self._solver = problem.A, Solver(problem, **start)
        self.last: Point | None = None

    def follow(self, problem: Problem) -> bool:
        """Takes over the rest of the problem, if its A is the same."""
        if problem.A.shape != self._A.shape or (problem.A - self._A).count_nonzero():
            return False
        names = "c", "Q", "row_lower", "row_upper", "col_lower", "col_upper", "offset"
        self._solver.update(**{name: getattr(problem, name) for name in names})
        return True

    def solve(self, options: dict[str, Any]) -> Result:
        result = self._solver.solve(**options)
        self.last = Point.of(result) or self.last
        return result


def _problem(data: dict[str, Any]) -> Problem:
    """The first rows are Ax = b, and the rest Ax <= b."""
    c, b = data[settings.C], data[settings.B]
    row_lower = np.where(np.arange(b.size) < data[ConicSolver.DIMS].zero, b, -np.inf)
    lower = _bounds(data[settings.LOWER_BOUNDS], c.size, absent=-np.inf)
    upper = _bounds(data[settings.UPPER_BOUNDS], c.size, absent=np.inf)
    booleans = [index for (index,) in data[settings.PARAM_PROB].x.boolean_idx]
    lower[booleans] = lower[booleans].clip(min=0)
    upper[booleans] = upper[booleans].clip(max=1)
    # CVXPY means x'Px / 2, and lets P be less symmetric than Problem does.
    Q = None if (P := data.get(settings.P)) is None else (P + P.T) / 2
    offset = float(data[settings.OFFSET])
    return Problem(c, data[settings.A], row_lower, b, lower, upper, offset, Q=Q)


def _bounds(given: Floats | None, cols: int, absent: float) -> Floats:
    return np.full(cols, absent if given is None else given, dtype=float)


def _first_integer(data: dict[str, Any]) -> str | None:
    for variable in data[settings.PARAM_PROB].variables:
        if variable.attributes["boolean"] or variable.attributes["integer"]:
            return str(variable.name())
    return None


def _start(last: Point | None, problem: Problem, data: dict[str, Any]) -> dict[str, Any]:
    """The last solve's point or, failing that, the values that the variables were given."""
    if last is not None and (last.y.size, last.x.size) == problem.A.shape:
        x0, y0 = last.x, last.y
    else:
        x0 = utilities.stack_vals(data[settings.PARAM_PROB].variables, 0.0)
        y0 = np.zeros(problem.A.shape[0])
    # A solve that overflowed must not spoil the next.
    return {"x0": x0, "y0": y0} if np.isfinite(np.r_[x0, y0]).all() else {}
