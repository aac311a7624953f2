"""`linprog`, called and read like `scipy.optimize.linprog`."""

import warnings
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pdlpx.errors import InputError, InputWarning, how_to_install
from pdlpx.interfaces._shared import (
    Ending,
    Floats,
    Point,
    column_bounds,
    solve_continuous,
    unsupported,
)
from pdlpx.problem import Matrix, Problem
from pdlpx.result import Progress, Result, Status

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

__all__ = ["linprog"]

Part: TypeAlias = tuple[Floats | None, Floats | None]  # residuals and marginals

NO_POINT: Mapping[str, Part] = dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
STATUS_CODES = {
    Ending.OPTIMAL: 0,
    Ending.TIME_LIMIT: 1,
    Ending.ITERATION_LIMIT: 1,
    Ending.INTERRUPTED: 1,
    Ending.PRIMAL_INFEASIBLE: 2,
    Ending.UNBOUNDED: 3,
    Ending.INFEASIBLE_OR_UNBOUNDED: 4,
    Ending.NUMERICAL_ERROR: 4,
}
SIMPLEX_METHODS = ("highs-ds", "revised simplex", "simplex")  # whoever names one expects a vertex
SCIPY_METHODS = ("highs", "highs-ipm", "interior-point", *SIMPLEX_METHODS)
SCIPY_OPTIONS = {
    "maxiter": "iteration_limit",
    "disp": "verbose",
    "primal_feasibility_tolerance": "feasibility_tol",
    "dual_feasibility_tolerance": "feasibility_tol",
    "ipm_optimality_tolerance": "gap_tol",
}


def linprog(
    c: ArrayLike,
    A_ub: Matrix | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: Matrix | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: Callable[[Progress], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> "OptimizeResult":
    """Minimises ``c @ x`` subject to ``A_ub @ x <= b_ub``, ``A_eq @ x == b_eq`` and the bounds.

    Arguments and result are those of `scipy.optimize.linprog`, with these differences. `options`
    takes those of `pdlpx.solve`, `relax_integrality`, and SciPy's `maxiter`, `disp` and tolerances.
    `method` is one of pdlpx's, and SciPy's names mean "auto". `callback` receives a `Progress`.
    """
    costs = _vector("c", c)
    inequalities, upper = _rows("A_ub", A_ub, "b_ub", b_ub, costs.size)
    equalities, fixed = _rows("A_eq", A_eq, "b_eq", b_eq, costs.size)
    col_lower, col_upper = column_bounds(_pairs(bounds, costs.size))
    # To SciPy this is an infeasible LP, and to a Problem it is bad input.
    if (empty := np.isposinf(col_lower) | np.isneginf(col_upper)).any():
        message = f"infeasible: no number lies within bounds[{empty.argmax()}]"
        return _scipy_result(Result(status=Status.PRIMAL_INFEASIBLE, message=message), NO_POINT)
    problem = Problem(
        costs,
        sparse.vstack([inequalities, equalities], format="csr"),
        np.r_[np.full(upper.size, -np.inf), fixed],
        np.r_[upper, fixed],
        col_lower,
        col_upper,
    )
    keywords = {
        "method": "auto" if str(method).lower() in SCIPY_METHODS else method,
        "callback": callback,
        "x0": None if x0 is None else _vector("x0", x0),
        **_translated(options or {}),
    }
    expects_vertex = str(method).lower() in SIMPLEX_METHODS and "vertex" not in keywords
    if expects_vertex:
        keywords["vertex"] = find_spec("highspy") is not None
    result = solve_continuous(problem, _first_integer(integrality, costs.size), keywords)
    if expects_vertex and result.status is Status.OPTIMAL and result.basis is None:
        cause = result.message if keywords["vertex"] else how_to_install("highs")
        message = f"method={method!r} asks for a vertex, but x may not be one: {cause}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return _scipy_result(result, _residuals_and_marginals(result, problem, upper.size))


def _floats(name: str, values: object) -> Floats:
    """None becomes NaN."""
    try:
        if np.iscomplexobj(np.asarray(values)):
            raise TypeError("it is complex")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None


def _vector(name: str, values: object) -> Floats:
    """As in SciPy, a scalar, a single row and a single column all count as vectors."""
    vector = np.atleast_1d(_floats(name, values).squeeze())
    if vector.ndim != 1:
        raise InputError(f"{name} must be a vector, not an array of shape {vector.shape}")
    if (refused := ~np.isfinite(vector)).any():
        index = refused.argmax()
        raise InputError(f"{name}[{index}] is {vector[index]}; it must be finite")
    return vector


def _rows(
    matrix_name: str, matrix: Matrix | None, rhs_name: str, rhs: ArrayLike | None, cols: int
) -> "tuple[sparse.csr_array[np.float64], Floats]":
    try:  # a Problem checks every form of matrix
        checked = Problem(np.zeros(cols), [] if matrix is None else matrix, 0, 0).A
    except InputError as error:
        raise InputError(matrix_name + str(error).removeprefix("A")) from None
    sides = _vector(rhs_name, [] if rhs is None else rhs)
    if sides.size != (rows := checked.shape[0]):
        raise InputError(f"{rhs_name} has {sides.size} entries, but {matrix_name} has {rows} rows")
    return checked, sides


def _pairs(bounds: object, cols: int) -> Floats:
    pairs = _floats("bounds", [] if bounds is None else bounds)
    if pairs.size == 0:
        pairs = np.array([0, np.inf])
    if pairs.shape in ((2,), (1, 2), (2, 1)):
        pairs = np.broadcast_to(pairs.ravel(), (cols, 2))
    if pairs.shape != (cols, 2):
        raise InputError(
            f"bounds must be one (lower, upper) pair or {cols} of them, not of shape {pairs.shape}"
        )
    return pairs


def _translated(options: Mapping[str, Any]) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    for name, value in options.items():
        if value is None:  # SciPy's way to ask for the default
            continue
        ours = SCIPY_OPTIONS.get(name, name)
        value = bool(value) if name == "disp" else value
        # One tolerance serves both residuals, so the tighter request holds.
        keywords[ours] = min(keywords[ours], value) if ours in keywords else value
    return keywords


def _first_integer(integrality: ArrayLike | None, cols: int) -> str | None:
    if integrality is None:
        return None
    kinds = _vector("integrality", integrality)
    if kinds.size not in (1, cols):
        raise InputError(f"integrality has {kinds.size} entries, but c has {cols}")
    if not np.isin(kinds, (0, 1)).all():
        raise unsupported("semi-continuous variables (an integrality other than 0 and 1)")
    return f"x[{kinds.argmax()}]" if kinds.any() else None


def _residuals_and_marginals(
    result: Result, problem: Problem, inequalities: int
) -> Mapping[str, Part]:
    if (point := Point.of(result)) is None:
        return NO_POINT
    x, y, reduced_costs = point
    slack = problem.row_upper - problem.A @ x
    return {
        "ineqlin": (slack[:inequalities], y[:inequalities]),
        "eqlin": (slack[inequalities:], y[inequalities:]),
        "lower": (x - problem.col_lower, reduced_costs.clip(min=0)),
        "upper": (problem.col_upper - x, reduced_costs.clip(max=0)),
    }


def _scipy_result(result: Result, parts: Mapping[str, Part]) -> "OptimizeResult":
    from scipy import optimize  # slow to import, and `import pdlpx` comes here

    record: Callable[..., OptimizeResult] = optimize.OptimizeResult  # its stubs take no fields

    status = STATUS_CODES[Ending.of(result)]
    fields: dict[str, object] = {
        "x": result.x,
        "fun": None if result.x is None else result.objective,
        "slack": parts["ineqlin"][0],
        "con": parts["eqlin"][0],
        "success": status == 0,
        "status": status,
        "message": result.message,
        "nit": result.iterations,
    }
    for name, (residual, marginals) in parts.items():
        fields[name] = record(residual=residual, marginals=marginals)
    return record(fields)
