"""The files of pdlpx solve, and what it prints."""

import dataclasses
import itertools
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pdlpx._runtime.runtime import Stop
from pdlpx._types import Start
from pdlpx.cli._console import (
    accuracy_flags,
    complain,
    plain_warnings,
    print_fields,
    print_json,
    print_text,
    violation,
)
from pdlpx.errors import InputError
from pdlpx.io._streams.output import require_writable
from pdlpx.io.solution import format_for, summary, write_solution
from pdlpx.problem import Problem
from pdlpx.result import Result, Status

CLASHES = (
    *itertools.combinations(("checkpoint", "output", "plot"), 2),
    ("checkpoint", "warm_start"),
    ("plot", "warm_start"),
)


class Files(NamedTuple):
    model: str
    warm_start: str | None
    output: Path | None
    output_parts: Path | None
    plot: Path | None
    json: bool
    print_solution: bool
    checkpoint: Path | None
    accuracy: str  # the flags that set it

    @classmethod
    def from_flags(cls, flags: dict[str, Any]) -> "Files":
        """Takes out the flags that are not options of the solve."""
        names = "model", "warm_start", "output", "output_parts", "plot", "json", "print_solution"
        own = {name: flags.pop(name) for name in names}
        return cls(**own, checkpoint=flags.get("checkpoint"), accuracy=accuracy_flags(flags))

    def check(self) -> None:
        if self.output is not None:
            require_writable(self.output, Path(self.model))
            format_for(self.output)
        if self.plot is not None:
            require_writable(self.plot, Path(self.model))
            _require_plottable(self.plot)
        for pair in CLASHES:
            first, second = (getattr(self, name) for name in pair)
            if first and second and _is_one_file(Path(first), Path(second)):
                flags = " and ".join(f"--{name.replace('_', '-')}" for name in pair)
                raise InputError(f"{flags} name the same file, {first}; each needs its own")

    def start_for(self, problem: Problem) -> Start:
        if self.warm_start is None:
            return {}
        with plain_warnings():
            return problem.read_start(self.warm_start)

    def write(self, result: Result, problem: Problem | None) -> None:
        if self.output is not None and problem is not None:
            kept = self._keeping_start(result, problem, self.output)
            write_solution(self.output, problem, kept, self.accuracy)
        if self.plot is not None:
            result.plot(self.plot)

    def print(self, result: Result, problem: Problem | None = None) -> None:
        if self.json:
            print_json(summary(result))
        else:
            print_fields(_fields(result))
        if self.print_solution and problem is not None and result.x is not None:
            print_text(f"\n{result.columns(problem)}\n\n{result.rows(problem)}")

    def _keeping_start(self, result: Result, problem: Problem, output: Path) -> Result:
        """A result without a point must not erase the one that the solve started from."""
        has_point = all(v is not None and np.isfinite(v).all() for v in (result.x, result.y))
        if has_point or not (self.warm_start and _is_one_file(Path(self.warm_start), output)):
            return result
        with warnings.catch_warnings(action="ignore"):  # they were shown at the start
            start = problem.read_start(output)
        complain(f"warning: there is no new point, so {output} keeps that of the warm start")
        x, y = start.get("x0"), start.get("y0")
        gradient = problem.c if problem.Q is None or x is None else problem.c + problem.Q @ x
        reduced_costs = None if y is None else gradient - problem.A.T @ y
        return dataclasses.replace(result, x=x, y=y, reduced_costs=reduced_costs)


def cut_short(cause: Stop | KeyboardInterrupt, seconds: float) -> Result:
    """The time limit covers the reading. If that is cut short, there is no point."""
    stop = cause if isinstance(cause, Stop) else Stop(Status.INTERRUPTED, "interrupted")
    return Result(status=stop.status, message=f"{stop} while reading", seconds=seconds)


def _is_one_file(first: Path, second: Path) -> bool:
    """A pipe or a device is not replaced, so it may be named twice."""
    if os.path.exists(first) and os.path.exists(second):
        return first.is_file() and first.samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)


def _require_plottable(path: Path) -> None:
    try:
        from pdlpx._display import plot
    except ImportError as error:
        raise InputError(str(error)) from None
    plot.format_for(path)


def _fields(result: Result) -> Iterator[tuple[str, object]]:
    yield "status", result.status
    if result.x is None:
        yield "message", result.message
    else:
        yield "objective", f"{result.objective:.10g}"
        yield "violation", violation(result.max_primal_violation, result.worst_row)
    if result.method:
        yield "method", result.method
    yield "iterations", result.iterations
    yield "seconds", f"{result.seconds:.3f}"
