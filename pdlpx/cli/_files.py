"""The files of pdlpx solve, and what it prints."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pdlpx._runtime.runtime import Stop
from pdlpx._types import Vector
from pdlpx.cli._console import plain_warnings, print_fields, violation
from pdlpx.errors import InputError
from pdlpx.io._streams.output import require_writable
from pdlpx.io.solution import format_for, summary
from pdlpx.problem import Problem
from pdlpx.result import Result, Status


class Files(NamedTuple):
    """Each field is the flag of that name."""

    model: str
    warm_start: str | None
    output: Path | None
    output_parts: Path | None
    plot: Path | None
    json: bool

    def check(self) -> None:
        if self.output is not None:
            require_writable(self.output, Path(self.model))
            format_for(self.output)
        if self.plot is not None:
            require_writable(self.plot, Path(self.model))
            _require_plottable(self.plot)

    def start_for(self, problem: Problem) -> dict[str, Vector]:
        if self.warm_start is None:
            return {}
        with plain_warnings():
            return problem.read_start(self.warm_start)

    def write(self, result: Result, problem: Problem | None) -> None:
        if self.output is not None and problem is not None:
            result.write(self.output, problem)
        if self.plot is not None:
            result.plot(self.plot)

    def print(self, result: Result) -> None:
        if self.json:
            print(json.dumps(summary(result)), flush=True)
        else:
            print_fields(_fields(result))


def cut_short(cause: Stop | KeyboardInterrupt, seconds: float) -> Result:
    """The time limit covers the reading. If that is cut short, there is no point."""
    stop = cause if isinstance(cause, Stop) else Stop(Status.INTERRUPTED, "interrupted")
    return Result(status=stop.status, message=f"{stop} while reading", seconds=seconds)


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
