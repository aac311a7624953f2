"""A solver for Pyomo. Importing this module registers ``SolverFactory("pdlpx")``."""

import re
import time
from collections.abc import Iterable
from contextlib import nullcontext
from datetime import UTC, datetime
from typing import Any

import numpy as np

from pdlpx import InputError, Problem, Result, Status, __version__
from pdlpx.interfaces._shared import (
    Ending,
    Floats,
    Point,
    column_bounds,
    needs_extra,
    not_linear,
    row_bounds,
    solve_continuous,
)

with needs_extra("pyomo"):
    from pyomo.common import errors
    from pyomo.common.collections import ComponentMap
    from pyomo.common.tee import TeeStream, capture_output
    from pyomo.contrib.solver.common import util
    from pyomo.contrib.solver.common.base import Availability, SolverBase
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.solution_loader import SolutionLoader
    from pyomo.core import Constraint, maximize
    from pyomo.core.staleflag import StaleFlagManager
    from pyomo.repn.plugins import standard_form

__all__ = ["PDLPX"]

CONDITIONS = {
    Ending.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Ending.PRIMAL_INFEASIBLE: TerminationCondition.provenInfeasible,
    Ending.UNBOUNDED: TerminationCondition.unbounded,
    Ending.INFEASIBLE_OR_UNBOUNDED: TerminationCondition.infeasibleOrUnbounded,
    Ending.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Ending.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Ending.INTERRUPTED: TerminationCondition.interrupted,
    Ending.NUMERICAL_ERROR: TerminationCondition.error,
}


class PDLPX(SolverBase):
    """`solver_options` takes the options of `pdlpx.solve`, and `relax_integrality`."""

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", __version__)[:3]))

    def solve(self, model: Any, **keywords: Any) -> Any:
        timestamp, started = datetime.now(UTC), time.perf_counter()
        config = self.config(value=keywords, preserve_implicit=True)
        StaleFlagManager.mark_all_as_stale()
        try:
            form = _standard_form(model)
        except errors.InfeasibleConstraintException as error:
            form, result = None, Result(status=Status.PRIMAL_INFEASIBLE, message=str(error))
        else:
            result = _solve(form, config)

        results = _results(result)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config
        results.solution_loader = _Loader(model, form, Point.of(result))
        results.timing_info.start_timestamp = timestamp
        results.timing_info.wall_time = time.perf_counter() - started
        if config.raise_exception_on_nonoptimal_result and result.status is not Status.OPTIMAL:
            raise util.NoOptimalSolutionError
        if config.load_solutions:
            if result.x is None:
                raise util.NoFeasibleSolutionError
            results.solution_loader.load_solution()
        return results


SolverFactory.register("pdlpx", doc="The pdlpx first-order LP solver")(PDLPX)


class _Loader(SolutionLoader):
    def __init__(self, model: Any, form: Any, point: Point | None) -> None:
        self._pyomo_model, self._form, self._found = model, form, point

    def get_number_of_solutions(self) -> int:
        return int(self._found is not None)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        return self._by_variable(self._point.x, vars_to_load)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        return self._by_variable(self._point.reduced_costs, vars_to_load)

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        """A range has two rows, whose duals add up. A constraint without variables has none."""
        y = self._point.y.tolist()
        if cons_to_load is None:
            cons_to_load = self._pyomo_model.component_data_objects(Constraint, active=True)
        duals = dict.fromkeys(cons_to_load, 0.0)
        for row, dual in zip(self._form.rows, y, strict=True):
            if row.constraint in duals:
                duals[row.constraint] += dual
        return duals

    @property
    def _point(self) -> Point:
        if self._found is None:
            raise util.NoSolutionError
        return self._found

    def _by_variable(self, vector: Floats, wanted: Iterable[Any] | None) -> Any:
        values = ComponentMap(zip(self._form.columns, vector.tolist(), strict=True))
        if wanted is None:
            return values
        return ComponentMap((v, values[v]) for v in wanted if v in values)


def _standard_form(model: Any) -> Any:
    if formats := getattr(standard_form, "StandardFormFormat", None):
        mixed_rows = {"format": formats.MIXED_STANDARD_FORM}
    else:  # before Pyomo 6.11
        mixed_rows = {"mixed_form": True}
    compiler = standard_form.LinearStandardFormCompiler()
    try:
        form = compiler.write(model, set_sense=None, **mixed_rows)
    except (ValueError, errors.InvalidConstraintError, errors.InvalidExpressionError) as error:
        raise InputError(f"Pyomo cannot write the model as a linear program: {error}") from error
    if len(form.objectives) > 1:
        raise not_linear(f"{len(form.objectives)} active objectives")
    return form


def _solve(form: Any, config: Any) -> Result:
    problem = Problem(
        form.c.toarray().sum(axis=0),  # one row, or none without an objective
        form.A,
        *row_bounds(form.rhs, [row.bound_type for row in form.rows], at_most=1, at_least=-1),
        *column_bounds([variable.bounds for variable in form.columns]),
        offset=float(np.sum(form.c_offset)),
        sense="max" if any(goal.sense == maximize for goal in form.objectives) else "min",
    )
    first_integer = next((v.name for v in form.columns if not v.is_continuous()), None)
    options = {
        "verbose": bool(config.tee),
        "threads": config.threads,
        "time_limit": config.time_limit,
        **config.solver_options.value(),
    }
    with capture_output(TeeStream(*config.tee)) if config.tee else nullcontext():
        return solve_continuous(problem, first_integer, options)


def _results(result: Result) -> Any:
    results = Results()
    results.termination_condition = CONDITIONS[Ending.of(result)]
    results.extra_info.result = result
    if result.status is Status.OPTIMAL:
        results.solution_status = SolutionStatus.optimal
        results.incumbent_objective = result.objective
        results.objective_bound = result.dual_objective
    elif result.x is not None:
        results.solution_status = SolutionStatus.unknown
        results.incumbent_objective = result.objective
        results.objective_bound = result.dual_bound
    return results
