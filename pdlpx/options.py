"""The options of a solve, checked."""

import difflib
import inspect
import numbers
import os
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TypedDict, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from pdlpx._input import validation
from pdlpx.errors import InputError, InputWarning
from pdlpx.result import Progress

Criterion = Literal["guarded", "l2", "componentwise"]
MethodName = Literal[
    "auto", "halpern", "pdlp", "extragradient", "admm", "abip", "interior", "eclipse", "portfolio"
]
LinearSolver = Literal["auto", "direct", "cg"]
Function = TypeVar("Function", bound=Callable[..., Any])

SMALLEST = 1e-100  # of a tolerance or a weight, so that dividing by it is safe
FLAGS = ("presolve", "working_set", "vertex", "verbose", "scaling", "adaptive_step", "fallback")
PDLP_SWITCHES = ("scaling", "restarts", "adaptive_step", "primal_weight")
# What other solvers call an option, where the spelling gives no clue.
SYNONYMS = {
    "tolerance": "tol",
    "eps": "tol",
    "max_iter": "iteration_limit",
    "max_time": "time_limit",
    "timeout": "time_limit",
    "n_jobs": "threads",
    "disp": "verbose",
    "msg": "verbose",
    "quiet": "no_verbose",
    "warm_start": "x0",
}


class Accuracy(TypedDict, total=False):
    """The keywords that say what passes as optimal."""

    tol: float
    feasibility_tol: float | None
    gap_tol: float | None
    absolute_tol: float | None
    criterion: Criterion


class Keywords(Accuracy, total=False):
    """The fields of `Options`, as editors and type checkers see them in a call."""

    method: MethodName
    presolve: bool
    working_set: bool
    vertex: bool
    linear_solver: LinearSolver
    threads: int | None
    time_limit: float | None
    iteration_limit: int | None
    pass_limit: float | None
    cutoff: float | None
    checkpoint: str | os.PathLike[str] | None
    checkpoint_interval: float | None
    x0: ArrayLike | None
    y0: ArrayLike | None
    verbose: bool
    callback: Callable[[Progress], object] | None
    scaling: bool
    restarts: bool | int
    adaptive_step: bool
    primal_weight: float | None
    fallback: bool


@dataclass(frozen=True)
class Options:
    """The docstring of `pdlpx.solve` describes each field."""

    tol: float = 1e-6
    feasibility_tol: float | None = None
    gap_tol: float | None = None
    absolute_tol: float | None = None
    criterion: Criterion = "guarded"
    method: MethodName = "auto"
    presolve: bool = True
    working_set: bool = True
    vertex: bool = False
    linear_solver: LinearSolver = "auto"
    threads: int | None = None
    time_limit: float | None = None
    iteration_limit: int | None = None
    pass_limit: float | None = None
    cutoff: float | None = None
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_interval: float | None = None
    x0: ArrayLike | None = None
    y0: ArrayLike | None = None
    verbose: bool = False
    callback: Callable[[Progress], object] | None = None
    scaling: bool = True
    restarts: bool | int = True
    adaptive_step: bool = True
    primal_weight: float | None = None
    fallback: bool = True

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "Options":
        known = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in known:
                meant = likely_meant(name, known)
                hint = f"did you mean {meant!r}?" if meant else f"choose from {', '.join(known)}"
                raise InputError(f"unknown option {name!r}; {hint}")
        options = cls(**keywords)
        for name in ("tol", "feasibility_tol", "gap_tol"):
            if (value := getattr(options, name) or 0) >= 1:
                hint = f"; did you mean {1 / value:.0e}?".replace("e-0", "e-") if value > 1 else ""
                message = f"{name}={value:g} is a relative error that almost any point meets{hint}"
                warnings.warn(message, InputWarning, stacklevel=3)
        return options

    def __post_init__(self) -> None:
        validation.choice("criterion", self.criterion, get_args(Criterion))
        validation.choice("method", self.method, get_args(MethodName))
        validation.choice("linear_solver", self.linear_solver, get_args(LinearSolver))
        if self.linear_solver != "auto" and self.method not in ("admm", "abip"):
            raise InputError(f"linear_solver applies to 'admm' and 'abip', not to {self.method!r}")
        _require_positive("tol", self.tol)
        for name in ("feasibility_tol", "gap_tol", "absolute_tol", "primal_weight"):
            if getattr(self, name) is not None:
                _require_positive(name, getattr(self, name))
        for name in FLAGS:
            if not _is_flag(getattr(self, name)):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        _require_at_least("time_limit", self.time_limit, 0)
        _require_at_least("checkpoint_interval", self.checkpoint_interval, 0)
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise InputError(f"checkpoint must be a path, not {self.checkpoint!r}")
        if self.cutoff is not None:
            validation.finite_number("cutoff", self.cutoff)
        _require_at_least("pass_limit", self.pass_limit, 0)
        _require_at_least("iteration_limit", self.iteration_limit, 0, whole=True)
        _require_at_least("threads", self.threads, 1, whole=True)
        if not _is_flag(self.restarts):
            _require_at_least("restarts", self.restarts, 1, whole=True, optional=False)
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be callable, not {self.callback!r}")
        for name in PDLP_SWITCHES:
            value, default = getattr(self, name), getattr(Options, name)
            if self.method != "pdlp" and (value != default or _is_flag(value) != _is_flag(default)):
                raise InputError(f"{name} applies to method='pdlp' only, not to {self.method!r}")

    @property
    def tolerances(self) -> tuple[float, float]:
        """Those in force for the two residuals, and for the gap."""
        return float(self.feasibility_tol or self.tol), float(self.gap_tol or self.tol)

    @property
    def restart_period(self) -> int | None:
        """The number of iterations between restarts, where that is fixed."""
        return int(self.restarts) if self.restarts and not _is_flag(self.restarts) else None


def showing_options(function: Function) -> Function:
    """Spells out `**options` for `help` and for notebooks, which complete from the signature."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    options = (
        inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=field.default)
        for field in fields(Options)
    )
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *options])
    return function


def likely_meant(mistyped: str, known: Collection[str]) -> str | None:
    meanings = {other: name for other, name in SYNONYMS.items() if name in known}
    meanings |= {name: name for name in known}
    close = difflib.get_close_matches(mistyped.lower().replace("-", "_"), meanings, n=1)
    return meanings[close[0]] if close else None


def _is_flag(value: object) -> bool:
    return isinstance(value, bool | np.bool_)


def _require_positive(name: str, value: object) -> None:
    if validation.finite_number(name, value) < SMALLEST:
        raise InputError(f"{name} must be positive, and at least {SMALLEST}, not {value!r}")


def _require_at_least(
    name: str, value: Any, least: int, *, whole: bool = False, optional: bool = True
) -> None:
    if value is None and optional:
        return
    is_number = isinstance(value, numbers.Real) and not _is_flag(value)
    if not (is_number and value >= least and (not whole or value % 1 == 0)):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name} must be {kind} of at least {least}, not {value!r}")
