"""What a solve tells its caller."""

import enum
import math
from dataclasses import dataclass, field

from pdlpx._types import Vector


class Status(enum.StrEnum):
    OPTIMAL = "optimal"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_ERROR = "numerical_error"


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a solve at one check. Errors are relative, as in `Result`."""

    iterations: int
    restarts: int
    passes: float
    seconds: float
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    excess: float  # the worst error that the criterion tests, as a multiple of its tolerance


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The outcome of a solve. Values that do not exist are None or NaN.

    Every number is computed from the returned vectors and the caller's own data.
    docs/results.md describes each field.
    """

    status: Status
    message: str
    objective: float = math.nan
    dual_objective: float = math.nan
    dual_bound: float | None = None
    x: Vector | None = field(default=None, repr=False)
    y: Vector | None = field(default=None, repr=False)
    reduced_costs: Vector | None = field(default=None, repr=False)
    primal_ray: Vector | None = field(default=None, repr=False)
    dual_ray: Vector | None = field(default=None, repr=False)
    primal_residual: float = math.nan
    dual_residual: float = math.nan
    gap: float = math.nan
    max_primal_violation: float = math.nan
    max_dual_violation: float = math.nan
    worst_row: str | None = None
    worst_column: str | None = None
    iterations: int = 0
    passes: float = 0.0
    seconds: float = 0.0
    history: tuple[Progress, ...] = field(default=(), repr=False)


class SolveInterrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best point so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return self.result.message
