"""What the adapters have in common."""

import enum
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdlpx.errors import InputError, how_to_install
from pdlpx.problem import Problem
from pdlpx.result import Result, Status
from pdlpx.solve import solve

Floats: TypeAlias = NDArray[np.float64]


class Ending(enum.Enum):
    """`Status`, with `dual_infeasible` split in two, as the modelling tools have it."""

    OPTIMAL = enum.auto()
    PRIMAL_INFEASIBLE = enum.auto()
    UNBOUNDED = enum.auto()
    INFEASIBLE_OR_UNBOUNDED = enum.auto()
    TIME_LIMIT = enum.auto()
    ITERATION_LIMIT = enum.auto()
    INTERRUPTED = enum.auto()
    NUMERICAL_ERROR = enum.auto()

    @classmethod
    def of(cls, result: Result) -> "Ending":
        if result.status is Status.CUTOFF:  # a stop that the caller asked for, with a point
            return cls.INTERRUPTED
        if result.status is not Status.DUAL_INFEASIBLE:
            return cls[result.status.name]
        is_feasible = result.message.startswith("unbounded")
        return cls.UNBOUNDED if is_feasible else cls.INFEASIBLE_OR_UNBOUNDED


class Point(NamedTuple):
    """The vectors that a result has all or none of."""

    x: Floats
    y: Floats
    reduced_costs: Floats

    @classmethod
    def of(cls, result: Result) -> "Point | None":
        if result.x is None or result.y is None or result.reduced_costs is None:
            return None
        return cls(result.x, result.y, result.reduced_costs)


@contextmanager
def needs_extra(package: str) -> Iterator[None]:
    """Around the imports of a package that comes with the extra of the same name."""
    try:
        yield
    except ImportError as error:
        message = f"this interface needs a recent {package}: {how_to_install(package)}; {error}"
        raise ImportError(message, name=error.name) from error


def row_bounds(
    rhs: ArrayLike, senses: ArrayLike, *, at_most: object, at_least: object
) -> tuple[Floats, Floats]:
    """From right-hand sides and a tool's codes for <= and >=. Any other code is an equation."""
    sides, codes = np.asarray(rhs, dtype=float), np.asarray(senses)
    return np.where(codes == at_most, -np.inf, sides), np.where(codes == at_least, np.inf, sides)


def column_bounds(pairs: Any) -> tuple[Floats, Floats]:
    """From (lower, upper) pairs with None for no bound."""
    table = np.asarray(pairs, dtype=float).reshape(-1, 2)
    lower, upper = np.where(np.isnan(table), [-np.inf, np.inf], table).T
    return lower, upper


def solve_continuous(
    problem: Problem, first_integer: str | None, options: Mapping[str, Any]
) -> Result:
    return solve(problem, **continuous_options(first_integer, options))


def continuous_options(first_integer: str | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """The solver's own options. Refuses an integer variable unless the relaxation is asked for."""
    keywords = dict(options)
    relax_integrality = keywords.pop("relax_integrality", False)
    if relax_integrality not in (True, False):
        raise InputError(f"relax_integrality must be True or False, not {relax_integrality!r}")
    if first_integer is not None and not relax_integrality:
        raise InputError(
            f"variable {first_integer} is integer, but pdlpx solves continuous problems only; "
            "set the option relax_integrality=True to solve the relaxation"
        )
    return keywords


def unsupported(part: str) -> InputError:
    return InputError(f"the model has {part}, but pdlpx solves only LPs and convex QPs")
