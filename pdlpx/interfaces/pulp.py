"""A solver for PuLP 3 and 4: ``model.solve(PDLPX())``."""

import copy
from typing import Any

import numpy as np
from scipy import sparse

from pdlpx.interfaces._shared import (
    Ending,
    Floats,
    Point,
    column_bounds,
    needs_extra,
    row_bounds,
    solve_continuous,
    unsupported,
)
from pdlpx.problem import Problem

with needs_extra("pulp"):
    import pulp

__all__ = ["PDLPX"]

IS_PULP_3 = not hasattr(pulp, "LpSolveStatus")

# PuLP 3 has the first four of these, and calls every other ending NotSolved.
STATUS_NAMES = {
    Ending.OPTIMAL: "Optimal",
    Ending.PRIMAL_INFEASIBLE: "Infeasible",
    Ending.UNBOUNDED: "Unbounded",
    Ending.INFEASIBLE_OR_UNBOUNDED: "Undefined",
    Ending.TIME_LIMIT: "TimeLimit",
    Ending.ITERATION_LIMIT: "IterationLimit",
    Ending.INTERRUPTED: "Interrupted",
    Ending.NUMERICAL_ERROR: "NumericalError",
}


class PDLPX(pulp.LpSolver):
    """Takes PuLP's usual arguments, then the options of `pdlpx.solve` and `relax_integrality`.

    After a solve, `model.solverModel` is the `pdlpx.Result`.
    """

    name = "PDLPX"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        warmStart: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.optionsDict = {"warmStart": warmStart, **options}

    def available(self) -> bool:
        return True

    def copy(self) -> "PDLPX":
        """PuLP's own would drop the time limit and the options."""
        twin = copy.copy(self)
        twin.optionsDict = dict(self.optionsDict)
        return twin

    def actualSolve(self, lp: Any, **options: Any) -> Any:
        started = None if IS_PULP_3 else pulp.apis.core.clocks()
        if (lp.sos1 or lp.sos2) if IS_PULP_3 else lp.has_sos():
            raise unsupported("SOS constraints")
        variables = lp.variables()
        # Early releases of PuLP 3 keep the constraints in a dictionary.
        constraints = lp.constraints() if callable(lp.constraints) else [*lp.constraints.values()]
        problem = _problem(lp, variables, constraints)
        options = {
            "relax_integrality": not self.mip,
            "verbose": bool(self.msg),
            "time_limit": self.timeLimit,
            **self.optionsDict,
            **options,
        }
        if options.pop("warmStart"):
            options["x0"] = [variable.varValue or 0.0 for variable in variables]
            options["y0"] = [constraint.pi or 0.0 for constraint in constraints]
        first_integer = next((v.name for v in variables if v.cat != pulp.LpContinuous), None)
        lp.solverModel = result = solve_continuous(problem, first_integer, options)
        _assign(Point.of(result), problem, variables, constraints)
        return self._report(lp, Ending.of(result), started)

    def _report(self, lp: Any, ending: Ending, started: object) -> Any:
        name = STATUS_NAMES[ending]
        if IS_PULP_3:
            status = getattr(pulp, f"LpStatus{name}", pulp.LpStatusNotSolved)
            found = getattr(pulp, f"LpSolution{name}", pulp.LpSolutionNoSolutionFound)
            lp.assignStatus(status, found)
            return status
        # To PuLP a solution is feasible, which the point at a limit need not be.
        has_solution, bound = ending is Ending.OPTIMAL, lp.solverModel.dual_bound
        status = pulp.LpSolveStatus[name]
        return self.buildStats(lp, status, has_solution, start=started, best_bound=bound)


def _problem(lp: Any, variables: list[Any], constraints: list[Any]) -> Problem:
    # == on variables builds a constraint, so they make poor keys. Their hashes are unique.
    columns = {hash(variable): j for j, variable in enumerate(variables)}
    starts, indices, values = [0], [], []
    for expression in (lp.objective, *constraints):
        for variable, coefficient in expression.items():
            indices.append(columns[hash(variable)])
            values.append(coefficient)
        starts.append(len(values))
    entries = np.array(values, dtype=float), np.array(indices, dtype=int), np.array(starts)
    rows = sparse.csr_array(entries, shape=(1 + len(constraints), len(variables)))
    senses = [constraint.sense for constraint in constraints]
    return Problem(
        rows[:1].toarray().ravel(),
        rows[1:],
        *row_bounds(
            _rhs(constraints), senses, at_most=pulp.LpConstraintLE, at_least=pulp.LpConstraintGE
        ),
        *column_bounds([(variable.lowBound, variable.upBound) for variable in variables]),
        offset=float(lp.objective.constant),
        sense="max" if lp.sense == pulp.LpMaximize else "min",
        col_names=[variable.name for variable in variables],
    )


def _rhs(constraints: list[Any]) -> Floats:
    return -np.array([constraint.constant for constraint in constraints], dtype=float)


def _assign(
    point: Point | None, problem: Problem, variables: list[Any], constraints: list[Any]
) -> None:
    if point is None:
        for variable in variables:
            variable.varValue = variable.dj = None
        for constraint in constraints:
            constraint.pi = constraint.slack = None
        return
    x, y, reduced_costs = (vector.tolist() for vector in point)
    slacks = (_rhs(constraints) - problem.A @ point.x).tolist()
    for variable, value, reduced_cost in zip(variables, x, reduced_costs, strict=True):
        variable.varValue, variable.dj = value, reduced_cost
    for constraint, dual, slack in zip(constraints, y, slacks, strict=True):
        constraint.pi, constraint.slack = dual, slack
