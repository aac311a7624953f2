"""What a solve tells its caller."""

import enum
import math
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pdlpx._types import Vector
from pdlpx.problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Status(enum.StrEnum):
    OPTIMAL = "optimal"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    CUTOFF = "cutoff"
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


@dataclass(frozen=True, eq=False)
class Basis:
    """The status of each row and column at a vertex.

    It is "basic", or says where a nonbasic one is held: at its "lower" or "upper" bound, or at
    "zero" if it has neither. The bounds of a row are those of its activity.
    """

    rows: NDArray[np.str_]
    cols: NDArray[np.str_]


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The outcome of a solve. Values that do not exist are None or NaN.

    Every number is computed from the returned vectors and the caller's own data.
    docs/results.md describes each field.
    """

    status: Status
    message: str
    method: str = ""
    objective: float = math.nan
    dual_objective: float = math.nan
    dual_bound: float | None = None
    x: Vector | None = None
    y: Vector | None = None
    reduced_costs: Vector | None = None
    basis: Basis | None = None
    primal_ray: Vector | None = None
    dual_ray: Vector | None = None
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
    history: tuple[Progress, ...] = ()

    def __repr__(self) -> str:
        parts = [str(self.status)]
        if self.x is not None:
            error = max(self.primal_residual, self.dual_residual, self.gap)
            parts += [f"objective {self.objective:.10g}", f"relative error {error:.1e}"]
        parts += [f"{self.iterations} iterations", f"{self.seconds:.3f} s"]
        return f"<Result: {', '.join(parts)}>"

    def write(self, path: str | os.PathLike[str], problem: Problem) -> None:
        """Writes a .json, .csv or HiGHS .sol file, under the names of the problem solved."""
        from pdlpx.io.solution import write_solution  # which imports this module

        write_solution(path, problem, self)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Axes":
        """Draws residuals, gap and restarts: with pyplot, or to a .png, .svg or .pdf."""
        from pdlpx._display.plot import plot  # matplotlib is optional

        return plot(self, path)


class SolveInterrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best point so far, or a ray already found."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return self.result.message
