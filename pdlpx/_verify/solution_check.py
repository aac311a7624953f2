"""Judges a solution from elsewhere, with the tests that the solver's own verdicts pass."""

import dataclasses
import enum
import time
from dataclasses import dataclass

import numpy as np

from pdlpx._model.checked import CheckedProblem
from pdlpx._model.point import Point, point_at
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Vector, never_stop
from pdlpx._verify.convexity import Convexity
from pdlpx._verify.optimality import OptimalityTest
from pdlpx._verify.report import report
from pdlpx._verify.verifier import Outcome, SlightlyInfeasible, Verifier
from pdlpx.options import Options
from pdlpx.problem import Problem
from pdlpx.result import Status

PRIMAL_FIELDS = ("objective", "primal_residual", "max_primal_violation", "worst_row")
DUAL_FIELDS = ("dual_objective", "dual_residual", "max_dual_violation", "worst_column", "gap")


class Verdict(enum.StrEnum):
    OPTIMAL = "optimal"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    FEASIBLE = "feasible"
    REJECTED = "rejected"


@dataclass(frozen=True)
class Finding:
    """The numbers are those of a `Result`. They are None without the x or y that they need."""

    verdict: Verdict
    message: str
    objective: float | None = None
    primal_residual: float | None = None
    max_primal_violation: float | None = None
    worst_row: str | None = None
    dual_objective: float | None = None
    dual_residual: float | None = None
    max_dual_violation: float | None = None
    worst_column: str | None = None
    gap: float | None = None


def verify(problem: Problem, vectors: dict[str, Vector], options: Options) -> Finding:
    with np.errstate(all="ignore"):  # a value that overflows fails the tests
        options = dataclasses.replace(options, x0=vectors.get("x"), y0=vectors.get("y"))
        return SolutionCheck(CheckedProblem(problem), options).judge(vectors)


class SolutionCheck:
    """The tests need x within its bounds and y of legal signs, as a starting point is."""

    def __init__(self, checked: CheckedProblem, options: Options) -> None:
        self._checked, self._runtime = checked, Runtime(options, time.perf_counter())
        self._test = OptimalityTest(checked, options, self._runtime)
        checked.join_close_bounds(self._test.slack)
        self._start, self._lp = checked.starting_point(options), checked.linear_program(never_stop)
        Convexity(checked, self._lp, self._runtime).examine()
        self._verifier = Verifier(self._lp, self._test, self._runtime)

    def judge(self, vectors: dict[str, Vector]) -> Finding:
        if crossed := self._checked.crossed_bounds():
            return Finding(Verdict.PRIMAL_INFEASIBLE, f"infeasible: {crossed}")
        message = "the solution holds neither a point nor a ray"
        for name, judge, verdict in (
            ("dual_ray", self._verifier.judge_dual_ray, Verdict.PRIMAL_INFEASIBLE),
            ("primal_ray", self._verifier.judge_primal_ray, Verdict.DUAL_INFEASIBLE),
        ):
            if name in vectors:
                try:
                    if outcome := judge(vectors[name]):
                        return Finding(verdict, outcome.message)
                    message = f"the {name} proves nothing"
                except SlightlyInfeasible:
                    message = f"the {name} shows a conflict, but one within the tolerance"
        if "x" not in vectors:
            return Finding(Verdict.REJECTED, message)
        point = point_at(self._lp, *self._start, self._runtime)
        verdict, message = self._judge_point(point, vectors["x"], vectors.get("y"))
        outcome = Outcome(Status.OPTIMAL, message, point)  # only the numbers are used
        measured = report(outcome, self._checked, self._test, self._runtime)
        fields = PRIMAL_FIELDS + DUAL_FIELDS * ("y" in vectors)
        return Finding(verdict, message, **{name: getattr(measured, name) for name in fields})

    def _judge_point(self, point: Point, x: Vector, y: Vector | None) -> tuple[Verdict, str]:
        if stray := self._farthest_moved(x, point.x, 1 + np.abs(point.x), "column"):
            return Verdict.REJECTED, f"x is outside its bounds, by {stray}"
        if y is not None:
            scale = 1 + np.abs(point.y).max(initial=0)
            stray = self._farthest_moved(self._checked.sign * y, point.y, scale, "row")
        outcome, excess = self._verifier.judge_point(point.x, point.y, is_final=True)
        if outcome is not None and not stray:
            return Verdict.OPTIMAL, outcome.message
        if not (violation := self._primal_excess(point)) <= 1:
            return Verdict.REJECTED, f"x violates the rows, by {violation:.3g} times the tolerance"
        if y is None:
            cause = "the solution has no duals to prove it optimal"
        elif stray:
            cause = f"y has the wrong sign, by {stray}"
        else:
            cause = f"the dual residual or the gap is {excess:.3g} times the tolerance"
        return Verdict.FEASIBLE, f"x is feasible, but {cause}"

    def _farthest_moved(
        self, given: Vector, legal: Vector, scale: Vector | float, kind: str
    ) -> str | None:
        """Where a vector was further from a legal one than the tolerance, if anywhere."""
        moves = np.abs(given - legal)
        if not (moves > self._test.feasibility_tol * scale).any():
            return None
        index = int((moves / scale).argmax())
        return f"{moves[index]:.1e} ({self._checked.name(kind, index)})"

    def _primal_excess(self, point: Point) -> float:
        """The rows' part of the optimality test, with each tight row counted as binding."""
        lp = self._lp
        zeros = np.zeros_like(lp.c)
        tight = np.select([point.ax <= lp.row_lower, point.ax >= lp.row_upper], [1.0, -1.0])
        point = Point(point.x, tight, point.ax, zeros)
        without_costs = dataclasses.replace(lp, c=zeros, Q=None)
        errors = self._test.measure(without_costs, point)
        violation = np.abs(point.ax - point.ax.clip(lp.row_lower, lp.row_upper)).max(initial=0)
        return max(
            errors.primal_excess,
            self._test.line_excess(without_costs, point, errors, None),
            float(violation) / self._test.absolute_tol,
        )
