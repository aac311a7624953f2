"""One module per solver library, each imported only in the process of a solve.

An adapter has `solve(lp, settings, options) -> Answer`, where the options are the library's own.
It times the solver alone, set-up included, but not the conversions to and from its form.
"""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any, NamedTuple

from bench.lp import Vector


@dataclass(frozen=True)
class Settings:
    """What every solver is asked for. Only pdlpx has a choice of criterion."""

    tol: float
    time_limit: float
    pass_limit: int | None = None
    threads: int = 1
    criterion: str = "l2"


class Claim(StrEnum):
    OPTIMAL = auto()
    INFEASIBLE = auto()  # primal or dual: not every solver says which
    LIMIT = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Answer:
    """What a solver says, in the conventions of `pdlpx.Result`; `status` is in its own words."""

    claim: Claim
    status: str
    seconds: float
    passes: float | None = None
    x: Vector | None = None
    y: Vector | None = None
    reduced_costs: Vector | None = None
    primal_ray: Vector | None = None
    dual_ray: Vector | None = None
    peak_bytes: int | None = None  # of the whole process; not for the adapter to fill in


class Lap(NamedTuple):
    """A stretch of a solver's main loop, checks included, on the solver's own clock."""

    iterations: int
    seconds: float


def asks_for_highs(options: dict[str, Any]) -> bool:
    """Whether these options of pdlpx give HiGHS some of the work."""
    return options.get("method") == "portfolio" or bool(options.get("vertex"))
