"""The interior-point method under the driver: its attempts, its rays, and what it will cost."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pdlpx._factor.analysis import Analysis, Limits, Refusal, allowed_bytes, analyse
from pdlpx._kernels.vectors import legal_duals
from pdlpx._layout.scaled import ScaledLP
from pdlpx._methods.base import Method, Prospects, Rays
from pdlpx._methods.interior import recession, starts
from pdlpx._methods.interior.course import Course
from pdlpx._methods.interior.form import BarrierForm, weak_lines
from pdlpx._methods.interior.step import Step, Variables
from pdlpx._methods.interior.system import NewtonSystem, Shifts
from pdlpx._methods.pdhg.halpern import Halpern, scale
from pdlpx._methods.weight import initial_weight
from pdlpx._model.lp import LinearProgram
from pdlpx._model.point import Iterate, Point, point_at
from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx._types import State
from pdlpx._verify.optimality import Errors
from pdlpx.errors import InputError
from pdlpx.options import Options
from pdlpx.result import Status

__all__ = ["scale", "start"]

LP_STEPS, QP_STEPS = 40, 20  # three in four of the Maros-Meszaros QPs take at most 20

# Forecasts of time, in nanoseconds, apart from the factor's own.
STEP_TIME, LINE_TIME, ENTRY_TIME = 3e5, 50, 6
CORRECTOR_LINE_TIME = 15
STEPS_PER_CORRECTOR = 3  # a corrector is tried for each time that a step costs this many of them
MOST_CORRECTORS = 3

WARM_ERROR = 0.3  # relative; a worse start is not used
WARM_DEPTH = 3.0  # times the root of the start's relative error; see starts.centred
LEAST_DEPTH = 1e-3
RAY_GROWTH = 1e4  # of a side's size, from which its moves may be rays


class Attempt(NamedTuple):
    depth: float  # of a cold start
    shift: float  # of the regularization, at first
    is_homogeneous: bool  # from its first step on, which costs a third solve in each


ATTEMPTS = Attempt(100, 1e-12, False), Attempt(100, 1e-12, True), Attempt(1e4, 1e-10, True)


def start(lp: ScaledLP, point: Point, options: Options, runtime: Runtime) -> Method:
    return Interior(lp, point.iterate, None, runtime)


def analysed(
    lp: LinearProgram, runtime: Runtime, flops: float = math.inf, search_time: float = math.inf
) -> Analysis | Refusal:
    limits = Limits(allowed_bytes(lp.A, lp.Q), flops, search_time)
    return analyse(lp.A, lp.At, lp.Q, limits, runtime.poll, weak_lines(lp))


def usual_steps(lp: LinearProgram) -> int:
    """For forecasts. A QP without inequalities is one linear system, after that of the start."""
    if lp.Q is None:
        return LP_STEPS
    lower, upper = np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper]
    is_inequality = (lower < upper) & (np.isfinite(lower) | np.isfinite(upper))
    return QP_STEPS if is_inequality.any() else 2


def step_time(lp: LinearProgram, analysis: Analysis | None) -> float:
    """In nanoseconds. Without an analysis, it is that of a factor that costs nothing."""
    own = STEP_TIME + LINE_TIME * (lp.A.rows + lp.A.cols) + ENTRY_TIME * lp.entries
    return own + (analysis.factorization_time + 2 * analysis.solve_time if analysis else 0)


class Interior(Method):
    """Raises Stop with NUMERICAL_ERROR once all of its attempts have stalled."""

    def __init__(
        self, lp: ScaledLP, start: Iterate, analysis: Analysis | None, runtime: Runtime
    ) -> None:
        runtime.note_method("interior")
        self._lp, self._analysis, self._runtime = lp, analysis, runtime
        self.weight = initial_weight(lp, runtime)
        self._form, self._course = BarrierForm(lp, runtime), Course()
        self._system: NewtonSystem | None = None  # a start that is good enough needs none
        self._variables: Variables | None = None
        self._start = self._previous = self._current = start

    def advance(self, errors: Errors) -> Sequence[Point]:
        self._runtime.grant(1, self._lp.entries)
        system, correctors = self._prepared()
        while not (variables := self._stepped(system, correctors, errors)):
            self._course, self._variables = Course(self._course.attempt + 1), None
            if self._course.attempt == len(ATTEMPTS):
                raise Stop(Status.NUMERICAL_ERROR, "stalled: the interior-point steps fail")
        self._runtime.iterations += 1
        self._variables, self._previous = variables, self._current
        lp, n = self._form.lp, self._form.cols
        y = legal_duals(
            variables.y + self._form.barrier.net(variables.z)[n:], lp.row_lower, lp.row_upper
        )
        x = variables.x.clip(lp.col_lower, lp.col_upper)
        self._current = Iterate(*self._lp.from_source(x, y, self._runtime))
        return (point_at(self._lp, *self._current, self._runtime),)

    def moves(self) -> Iterator[tuple[Iterate, Iterate]]:
        yield self._previous, self._current

    def rays(self) -> Rays:
        lp, course, before, now = self._lp, self._course, self._previous, self._current
        dual = [now.y, now.y - before.y] if course.dual_growth >= RAY_GROWTH else []
        primal = [now.x, now.x - before.x] if course.primal_growth >= RAY_GROWTH else []
        if lp.Q and self._variables and self._variables.kappa:
            form, (system, _) = self._form, self._prepared()
            if dual:
                ray = recession.dual_ray(form, system, lp.source_y(now.y), course.dual_growth)
                dual.append(ray[lp.rows.order])
            if primal:
                ray = recession.primal_ray(form, system, lp.source_x(now.x), course.primal_growth)
                primal.append(ray[lp.cols.order])
        return Rays(dual, primal)

    def prospects(self) -> Prospects:
        return Prospects.SELF_WATCHED

    def sibling(self, lp: ScaledLP, start: Point, weight: float) -> Method:
        return Halpern(lp, start, weight, True, self._runtime)

    def state(self) -> State:
        return {
            "course": vars(self._course).copy(),
            "variables": self._variables,
            "iterates": (self._start, self._previous, self._current),
        }

    def resume(self, state: State) -> None:
        self._course = Course(**state["course"])
        self._variables = state["variables"] and Variables(*state["variables"])
        self._start, self._previous, self._current = (Iterate(*i) for i in state["iterates"])

    def _prepared(self) -> tuple[NewtonSystem, int]:
        """The system, and how many correctors are worth their cost."""
        lp = self._form.lp
        analysis = self._analysis or analysed(lp, self._runtime)
        if isinstance(analysis, Refusal):
            raise InputError(
                "method='interior' would need more memory for its factor than is free, or "
                f"than the limit of {allowed_bytes(lp.A, lp.Q) / 1e9:.1f} GB; use another method"
            )
        self._analysis = analysis
        self._system = self._system or NewtonSystem(self._form, analysis, self._runtime)
        corrector = STEP_TIME / 4 + analysis.solve_time + CORRECTOR_LINE_TIME * self._form.unit.size
        affordable = int(step_time(lp, analysis) / (STEPS_PER_CORRECTOR * corrector))
        return self._system, min(affordable, MOST_CORRECTORS)

    def _stepped(self, system: NewtonSystem, correctors: int, errors: Errors) -> Variables | None:
        """None if this attempt has stalled."""
        course, attempt = self._course, ATTEMPTS[self._course.attempt]
        at = self._variables or self._first(system, errors)
        if not at.kappa and (attempt.is_homogeneous or course.is_jammed):
            at = at._replace(kappa=float(np.mean(at.g * at.z)) if at.g.size else 1.0)
        shifts = Shifts(attempt.shift * course.primal_shift, attempt.shift * course.dual_shift)
        step = Step(self._form, system, at, shifts, course.is_delicate)
        variables, length = step.taken(correctors)
        course.note(step, length, errors)
        is_finite = math.isfinite(variables.x.sum() + variables.y.sum() + variables.z.sum())
        return (
            variables if is_finite and not course.has_stalled(step.mu, errors.objective) else None
        )

    def _first(self, system: NewtonSystem, errors: Errors) -> Variables:
        """The first attempt stays near a start that is any good."""
        if self._course.attempt == 0 and errors.error < WARM_ERROR:
            near = Iterate(self._lp.source_x(self._start.x), self._lp.source_y(self._start.y))
            depth = max(WARM_DEPTH * math.sqrt(errors.error), LEAST_DEPTH)
            return starts.centred(self._form, near, depth)
        near = starts.least_squares(self._form, system)
        return starts.centred(self._form, near, ATTEMPTS[self._course.attempt].depth)
