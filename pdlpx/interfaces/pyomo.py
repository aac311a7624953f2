"""A solver for Pyomo. Importing this module registers ``SolverFactory("pdlpx")``."""

import logging
import math
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from typing import Any

from pdlpx import InputError, Result, Status, __version__, solve
from pdlpx.interfaces._shared import Ending, Floats, Point, continuous_options, needs_extra
from pdlpx.options import Options

with needs_extra("pyomo"):
    from pyomo.common import errors
    from pyomo.common.collections import ComponentMap
    from pyomo.common.tee import TeeStream, capture_output
    from pyomo.common.timing import HierarchicalTimer
    from pyomo.contrib.solver.common import util
    from pyomo.contrib.solver.common.base import Availability, SolverBase
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.solution_loader import SolutionLoader
    from pyomo.core import Constraint
    from pyomo.core.staleflag import StaleFlagManager

    from pdlpx.interfaces._pyomo_form import MatrixForm

__all__ = ["PDLPX"]

LOGGER = logging.getLogger("pdlpx")  # Pyomo logs its warnings, too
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
        timer = config.timer or HierarchicalTimer()
        with _timing(timer, "compile"):
            form = _matrix_form(model)
        with _timing(timer, "optimize"):
            result = _solve(form, config)

        results = _results(result)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config
        results.solution_loader = _Loader(model, form, Point.of(result))
        results.timing_info.start_timestamp, results.timing_info.timer = timestamp, timer
        results.timing_info.wall_time = time.perf_counter() - started
        if config.raise_exception_on_nonoptimal_result and result.status is not Status.OPTIMAL:
            raise util.NoOptimalSolutionError
        if config.load_solutions:
            if result.x is None:
                raise util.NoFeasibleSolutionError
            with _timing(timer, "load solution"):
                results.solution_loader.load_solution()
        return results


SolverFactory.register("pdlpx", doc="The pdlpx first-order LP and QP solver")(PDLPX)


class _Loader(SolutionLoader):
    def __init__(self, model: Any, form: MatrixForm, point: Point | None) -> None:
        self._pyomo_model, self._form, self._found = model, form, point

    def get_number_of_solutions(self) -> int:
        return int(self._found is not None)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        return self._by_variable(self._point.x, vars_to_load)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        return self._by_variable(self._point.reduced_costs, vars_to_load)

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        """That of a constraint without free variables is 0."""
        duals = dict(zip(self._form.rows, self._point.y.tolist(), strict=True))
        if cons_to_load is None:
            cons_to_load = self._pyomo_model.component_data_objects(Constraint, active=True)
        return {constraint: duals.get(constraint, 0.0) for constraint in cons_to_load}

    @property
    def _point(self) -> Point:
        if self._found is None:
            raise util.NoSolutionError
        return self._found

    def _by_variable(self, vector: Floats, wanted: Iterable[Any] | None) -> Any:
        columns = self._form.columns
        values = ComponentMap(zip(columns, vector[: len(columns)].tolist(), strict=True))
        if wanted is None:
            return values
        return ComponentMap((v, values[v]) for v in wanted if v in values)


@contextmanager
def _timing(timer: Any, step: str) -> Iterator[None]:
    timer.start(step)
    try:
        yield
    finally:
        timer.stop(step)


def _matrix_form(model: Any) -> MatrixForm:
    try:
        return MatrixForm(model)
    except InputError:
        raise
    except (ValueError, errors.PyomoException) as error:
        raise InputError(f"Pyomo cannot write the model as an LP or a QP: {error}") from error


def _solve(form: MatrixForm, config: Any) -> Result:
    given = {
        "verbose": bool(config.tee),
        "threads": config.threads,
        "time_limit": config.time_limit,
        **config.solver_options.value(),
    }
    options = continuous_options(form.first_integer, given)
    if cause := _infeasible_constant(form, Options.from_keywords(options)):
        return Result(status=Status.PRIMAL_INFEASIBLE, message=f"infeasible: {cause}")
    with capture_output(TeeStream(*config.tee)) if config.tee else nullcontext():
        return solve(form.problem, **options)


def _infeasible_constant(form: MatrixForm, options: Options) -> str | None:
    """Variables may be fixed at an earlier answer, so a row may be as far off as in an answer."""
    tol, _ = options.tolerances
    for violation in form.violations:
        if violation.amount > min(tol * (1 + violation.size), options.absolute_tol or math.inf):
            return str(violation)
    worst = max(form.violations, key=lambda violation: violation.amount, default=None)
    if worst and worst.amount > tol:
        LOGGER.warning("%s, which is within the tolerance for terms of %.1e", worst, worst.size)
    return None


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
