"""What a solve tells its caller."""

import enum
import math
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pdlpx._input import validation
from pdlpx._tables import Column, Row, Table, lines_of
from pdlpx._types import Vector
from pdlpx.errors import InputError
from pdlpx.problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Status(enum.StrEnum):
    """How a solve ended. Each member equals its name in lower case, such as "optimal".

    Attributes:
        OPTIMAL: The point meets the tolerance on the caller's data.
        PRIMAL_INFEASIBLE: No point meets the constraints.
        DUAL_INFEASIBLE: The problem is unbounded if it is feasible.
        TIME_LIMIT: The time ran out.
        ITERATION_LIMIT: The iterations or the passes ran out.
        CUTOFF: No feasible point beats the cut-off.
        INTERRUPTED: Ctrl-C, a signal or the callback stopped the solve.
        NUMERICAL_ERROR: The solve stalled or overflowed, or a factorization failed.
    """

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
    """The state of a solve at one check.

    `iterations`, `passes`, `seconds`, the objectives, the residuals and `gap` are as in `Result`,
    but of the presolved problem.

    Attributes:
        restarts: The restarts so far.
        excess: The worst error that the criterion tests, as a multiple of its tolerance.
    """

    iterations: int
    restarts: int
    passes: float
    seconds: float
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    excess: float


@dataclass(frozen=True, eq=False)
class Basis:
    """The status of each row and column at a vertex.

    It is "basic", or says where a nonbasic one is held: at its "lower" or "upper" bound, or at
    "zero" if it has neither. The bounds of a row are those of its activity.

    Attributes:
        rows: The status of each row.
        cols: The status of each column.
    """

    rows: NDArray[np.str_]
    cols: NDArray[np.str_]


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The outcome of a solve. Values that do not exist are None or NaN.

    Every number is computed from the returned vectors and the caller's own data.

    Attributes:
        status: How the solve ended. At a limit, the result holds the best point so far.
        message: The same in words, with the rows or columns at fault.
        method: The methods that ran, in order, such as "halpern+interior".
        objective: c'x + x'Qx/2 + offset.
        dual_objective: Its dual estimate, which need not be a bound.
        dual_bound: A value that no feasible point beats, where the duals prove one.
        x: The primal point. `columns` gives it by name.
        y: The rows' duals, d(objective) / d(row bound). `rows` gives them by name.
        reduced_costs: c + Qx - A'y, up to the dual residual.
        basis: The status of each row and column, after a solve with `vertex=True`.
        primal_ray: The proof of "dual_infeasible".
        dual_ray: The proof of "primal_infeasible", unless bounds are crossed.
        primal_residual: The relative 2-norm of the rows' violations.
        dual_residual: The relative 2-norm of the dual violations.
        gap: The relative difference of the two objectives.
        max_primal_violation: The largest absolute violation of a row.
        max_dual_violation: The largest absolute dual violation.
        worst_row: The name of the row with the largest violation.
        worst_column: The name of the column with the largest dual violation.
        iterations: The accepted steps.
        passes: The work, in products with both A and A'.
        seconds: The wall time.
        history: The `Progress` at up to 1,000 checks.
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

    def columns(self, problem: Problem) -> Table[Column]:
        """Each column's `value` and `reduced_cost`, by its name in the problem solved."""
        if self.x is None or self.reduced_costs is None:
            raise InputError(f"the result has no point: {self.message}")
        return Table(lines_of(problem, "column", self.x), Column, self.x, self.reduced_costs)

    def rows(self, problem: Problem) -> Table[Row]:
        """Each row's `activity`, its `slack` to the nearer bound, and its `dual`, by name."""
        if self.x is None or self.y is None:
            raise InputError(f"the result has no point: {self.message}")
        rows, cols = lines_of(problem, "row", self.y), lines_of(problem, "column", self.x)
        activity = np.asarray(validation.matrix("A", problem.A, cols.size, copy=False) @ self.x)
        lower = validation.lower_bounds("row_lower", problem.row_lower, rows.size, copy=False)
        upper = validation.upper_bounds("row_upper", problem.row_upper, rows.size, copy=False)
        with np.errstate(all="ignore"):  # the point may have overflowed
            return Table(
                rows, Row, activity, np.minimum(activity - lower, upper - activity), self.y
            )

    def write(self, path: str | os.PathLike[str], problem: Problem) -> None:
        """Writes a .json, .csv, HiGHS .sol or Gurobi .mst file, under the problem's names."""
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
