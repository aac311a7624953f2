"""Takes the caller's problem to HiGHS, and HiGHS's answers to the verifier."""

import dataclasses
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pdlpx._display.table import open_display
from pdlpx._engine.pipeline import UNBOUNDED
from pdlpx._highs.messages import BASIC, LOWER, STATUS_NAMES, UPPER, Answer, Codes, HighsLP
from pdlpx._model.checked import CheckedProblem
from pdlpx._model.lp import LinearProgram, legal_duals
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Mask, Vector, never_stop
from pdlpx._verify.optimality import OptimalityTest
from pdlpx._verify.report import report
from pdlpx._verify.verifier import Outcome, Verifier
from pdlpx.options import Options
from pdlpx.problem import Problem
from pdlpx.result import Basis, Result


class HighsBridge:
    """`clock` keeps the time limit. An answer that has come is judged even if that has passed."""

    def __init__(self, started: float, problem: Problem, options: Options) -> None:
        self.statement = lp = CheckedProblem(problem)
        bounds = lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper
        self.model = HighsLP(lp.c, lp.A.indptr, lp.A.indices, lp.A.data, *bounds)
        self.clock = Runtime(options, started)
        self._options, self._runtime = options, Runtime(Options(threads=1), started)
        self._display = open_display(options)

    def log(self, line: str) -> None:
        if self._display:
            self._display.write(line)

    def judge(self, answer: Answer) -> Result | None:
        """The result, if the answer proves what it claims."""
        with np.errstate(all="ignore"):
            verifier = self._referee(self._lp, self._options)
            if (outcome := self._outcome(answer, verifier)) is None:
                return None
            result = report(outcome, self.statement, verifier.criterion, self._runtime)
        if answer.basis is None or outcome.point is None:
            return result
        lp, point = self._lp, outcome.point
        basis = Basis(
            _named(answer.basis.rows, point.y, lp.row_lower == lp.row_upper),
            _named(answer.basis.cols, lp.c - point.aty, lp.col_lower == lp.col_upper),
        )
        return dataclasses.replace(result, basis=basis)

    def conclude(self, result: Result, first_order: Result, method: str) -> Result:
        """The result, with the work of the first-order method and the time of the whole solve."""
        self.log(f"{method or 'presolve'}: {result.message} ({self.clock.seconds:.3f} s)")
        return dataclasses.replace(
            result,
            method=method,
            iterations=first_order.iterations,
            passes=first_order.passes,
            history=first_order.history,
            seconds=self.clock.seconds,
        )

    @cached_property
    def _lp(self) -> LinearProgram:
        return self.statement.linear_program(never_stop)

    def _referee(self, lp: LinearProgram, options: Options) -> Verifier:
        return Verifier(lp, OptimalityTest(lp, options, self._runtime), self._runtime)

    def _outcome(self, answer: Answer, verifier: Verifier) -> Outcome | None:
        if answer.dual_ray is not None:
            return verifier.judge_dual_ray(answer.dual_ray)
        if answer.primal_ray is not None:
            outcome = verifier.judge_primal_ray(answer.primal_ray)
            if outcome and answer.x is not None and self._is_feasible(answer.x):
                return dataclasses.replace(outcome, message=UNBOUNDED)
            return outcome
        if answer.x is None or answer.y is None:
            return None
        return _judge_point(verifier, answer.x, answer.y)

    def _is_feasible(self, x: Vector) -> bool:
        lp = dataclasses.replace(self._lp, c=np.zeros_like(x), offset=0.0)
        return _judge_point(self._referee(lp, Options()), x, np.zeros(lp.A.rows)) is not None


def _named(codes: Codes, duals: Vector, is_fixed: Mask) -> NDArray[np.str_]:
    """Between equal bounds, the one that holds is the one that the dual belongs to."""
    sides = np.where(duals < 0, UPPER, LOWER)
    names: NDArray[np.str_] = STATUS_NAMES[np.where(is_fixed & (codes != BASIC), sides, codes)]
    return names


def _judge_point(verifier: Verifier, x: Vector, y: Vector) -> Outcome | None:
    """HiGHS lets bounds and signs be violated within its tolerances; the verifier does not."""
    lp = verifier.lp
    y = legal_duals(y, lp.row_lower, lp.row_upper)
    return verifier.judge_point(x.clip(lp.col_lower, lp.col_upper), y)[0]
