"""One solve, judged."""

import math
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any, Self

from bench import check
from bench.adapters import Answer, Claim, Settings
from bench.harness import isolation
from bench.harness.solvers import Solver
from bench.lp import LinearProgram, Vector

RAY_TOLERANCE = 1e-6
DEFAULT_SLACK = 10.0  # solvers measure their errors in slightly different ways


class Outcome(StrEnum):
    SOLVED = auto()
    REJECTED = auto()  # called optimal, but the check disagrees
    CERTIFIED = auto()  # called infeasible or unbounded, with a ray that the check accepts
    UNCERTIFIED = auto()  # the same, without such a ray
    LIMIT = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Record:
    """`error` is the worst of a point's three relative errors, or the error of a ray."""

    lp: str
    solver: str
    outcome: Outcome
    status: str
    seconds: float | None = None
    passes: float | None = None
    error: float | None = None
    peak_bytes: int | None = None
    cached: bool = False
    objective: float | None = None  # where it is solved

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        return cls(**fields | {"outcome": Outcome(fields["outcome"])})


def measure(
    name: str,
    lp: LinearProgram,
    solver: Solver,
    slack: float,
    grace: float = isolation.GRACE_SECONDS,
) -> Record:
    try:
        answer = isolation.run(solver, "solve", lp, grace)
    except isolation.NoAnswer as reason:
        return Record(name, solver.label, Outcome.FAILED, str(reason))
    outcome, error = judge(lp, answer, solver.settings, slack)
    error = error if math.isfinite(error) else None  # JSON has no infinity
    figures = answer.seconds, answer.passes, error, answer.peak_bytes
    objective = check.objective_at(lp, answer.x) if outcome is Outcome.SOLVED else None
    return Record(name, solver.label, outcome, answer.status, *figures, objective=objective)


def judge(
    lp: LinearProgram, answer: Answer, settings: Settings, slack: float
) -> tuple[Outcome, float]:
    """The outcome and the error. An answer that comes after a limit does not count."""
    infeasible = answer.claim is Claim.INFEASIBLE
    error = _ray_error(lp, answer) if infeasible else _point_error(lp, answer)
    if answer.claim is Claim.FAILED:
        return Outcome.FAILED, error
    if answer.claim is Claim.LIMIT or _is_late(answer, settings):
        return Outcome.LIMIT, error
    if infeasible:
        return Outcome.CERTIFIED if error <= RAY_TOLERANCE else Outcome.UNCERTIFIED, error
    return Outcome.SOLVED if error <= slack * settings.tol else Outcome.REJECTED, error


def _is_late(answer: Answer, settings: Settings) -> bool:
    pass_limit = settings.pass_limit or math.inf
    return answer.seconds > settings.time_limit or (answer.passes or 0) > pass_limit


def _point_error(lp: LinearProgram, answer: Answer) -> float:
    rows, cols = lp.A.shape
    if not (_has_size(answer.x, cols) and _has_size(answer.y, rows)):
        return math.inf
    reduced_costs = answer.reduced_costs if _has_size(answer.reduced_costs, cols) else None
    return max(check.optimality_errors(lp, answer.x, answer.y, reduced_costs))


def _ray_error(lp: LinearProgram, answer: Answer) -> float:
    rows, cols = lp.A.shape
    errors = [math.inf]
    if _has_size(answer.dual_ray, rows):
        errors.append(check.dual_ray_error(lp, answer.dual_ray))
    if _has_size(answer.primal_ray, cols):
        errors.append(check.primal_ray_error(lp, answer.primal_ray))
    return min(errors)


def _has_size(vector: Vector | None, size: int) -> bool:
    """Peers signal a missing vector by an empty one, or leave that of their presolved LP."""
    return vector is not None and vector.shape == (size,)
