"""The seam between the pipeline and HiGHS: the problem goes out, and answers are verified."""

import dataclasses
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdlpx._display.log import ProgressLog
from pdlpx._highs.messages import BASIC, LOWER, STATUS_NAMES, UPPER, Answer, Codes, HighsLP
from pdlpx._kernels.vectors import legal_duals
from pdlpx._model.checked import CheckedProblem
from pdlpx._runtime.runtime import Runtime
from pdlpx._types import Mask, Vector
from pdlpx._verify.verifier import UNBOUNDED, Outcome, SlightlyInfeasible, Verifier
from pdlpx.options import Options
from pdlpx.result import Basis

# Runs pdlpx's own methods from the best point so far. A stop comes back as an Outcome.
OwnMethods: TypeAlias = Callable[[Options], Outcome]


class HighsBridge:
    """HiGHS works under the solve's own clock, log and test."""

    def __init__(
        self,
        problem: CheckedProblem,
        verifier: Callable[[], Verifier],
        runtime: Runtime,
        log: ProgressLog,
    ) -> None:
        self.problem, self._verifier, self.runtime, self.log = problem, verifier, runtime, log

    @cached_property
    def model(self) -> HighsLP:
        lp = self.problem
        bounds = lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper
        return HighsLP(lp.c, lp.A.indptr, lp.A.indices, lp.A.data, *bounds)

    def judge(self, answer: Answer, *, is_final: bool = False) -> Outcome | None:
        """The verdict, if the answer proves what it claims. It is given even past a limit."""
        outcome = None
        with self.runtime.unmetered(), suppress(SlightlyInfeasible):
            outcome = _outcome(answer, self._verifier(), is_final)
        if outcome is None:
            return None
        lp, point, basis = self.problem, outcome.point, None
        if answer.basis is not None and point is not None:
            basis = Basis(
                _named(answer.basis.rows, point.y, lp.row_lower == lp.row_upper),
                _named(answer.basis.cols, lp.c - point.aty, lp.col_lower == lp.col_upper),
            )
        return dataclasses.replace(outcome, basis=basis, is_from_highs=True)


def _outcome(answer: Answer, verifier: Verifier, is_final: bool) -> Outcome | None:
    if answer.dual_ray is not None:
        return verifier.judge_dual_ray(answer.dual_ray)
    if answer.primal_ray is not None:
        outcome, zero = verifier.judge_primal_ray(answer.primal_ray), np.zeros(verifier.lp.A.rows)
        if outcome is None or answer.x is None:
            return outcome
        is_feasible = _judge(verifier.of_feasibility(), answer.x, zero, is_final)
        return dataclasses.replace(outcome, message=UNBOUNDED) if is_feasible else outcome
    if answer.x is None or answer.y is None:
        return None
    return _judge(verifier, answer.x, answer.y, is_final)


def _judge(verifier: Verifier, x: Vector, y: Vector, is_final: bool) -> Outcome | None:
    """HiGHS lets bounds and signs be violated within its tolerances; the verifier does not."""
    lp = verifier.lp
    y = legal_duals(y, lp.row_lower, lp.row_upper)
    return verifier.judge_point(x.clip(lp.col_lower, lp.col_upper), y, is_final=is_final)[0]


def _named(codes: Codes, duals: Vector, is_fixed: Mask) -> NDArray[np.str_]:
    """Between equal bounds, the one that holds is the one that the dual belongs to."""
    sides = np.where(duals < 0, UPPER, LOWER)
    names: NDArray[np.str_] = STATUS_NAMES[np.where(is_fixed & (codes != BASIC), sides, codes)]
    return names
