"""pdlpx solve: reads a file, solves it and reports."""

import argparse
import dataclasses
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pdlpx.cli._console import (
    add_accuracy,
    add_json,
    add_model,
    plain_warnings,
    print_fields,
    read_model,
    violation,
)
from pdlpx.errors import InputError
from pdlpx.io._output import require_writable
from pdlpx.io.solution import format_for, summary
from pdlpx.options import LinearSolver, MethodName, Options
from pdlpx.problem import Problem
from pdlpx.result import Result, SolveInterrupted, Status
from pdlpx.runtime import Runtime, Stop
from pdlpx.solve import solve_from

EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.PRIMAL_INFEASIBLE: 3,
    Status.DUAL_INFEASIBLE: 3,
    Status.TIME_LIMIT: 4,
    Status.ITERATION_LIMIT: 4,
    Status.CUTOFF: 4,
    Status.NUMERICAL_ERROR: 4,
    Status.INTERRUPTED: 130,
}


def run(flags: dict[str, Any]) -> int:
    model, start = flags.pop("model"), flags.pop("warm_start")
    output, plot, as_json = flags.pop("output"), flags.pop("plot"), flags.pop("json")
    options = Options.from_keywords(flags)
    if output is not None:
        require_writable(output, Path(model))
        format_for(output)
    if plot is not None:
        require_writable(plot, Path(model))
        _require_plottable(plot)
    problem, result = _read_and_solve(model, start, options)
    try:
        if output is not None and problem is not None:
            result.write(output, problem)
        if plot is not None and problem is not None:
            result.plot(plot)
    finally:
        if as_json:
            print(json.dumps(summary(result)), flush=True)
        else:
            print_fields(_fields(result))
    return EXIT_CODES[result.status]


def _require_plottable(path: Path) -> None:
    try:
        from pdlpx import plot
    except ImportError as error:
        raise InputError(str(error)) from None
    plot.format_for(path)


def _read_and_solve(
    model: str, start: str | None, options: Options
) -> tuple[Problem | None, Result]:
    """The time limit covers the reading. If that is cut short, there is no problem and no point."""
    started = time.perf_counter()
    clock = Runtime(options, started)
    problem = None
    try:
        problem = read_model(model, clock.poll)
        if start is not None:
            with plain_warnings():
                point = problem.read_start(start)
            options = dataclasses.replace(options, x0=point.get("x0"), y0=point.get("y0"))
        return problem, solve_from(started, problem, options)
    except SolveInterrupted as interruption:
        return problem, interruption.result
    except KeyboardInterrupt:
        status, message = Status.INTERRUPTED, "interrupted"
    except Stop as stop:
        status, message = stop.status, str(stop)
    return None, Result(status=status, message=f"{message} while reading", seconds=clock.seconds)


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


def add_arguments(solve: argparse.ArgumentParser) -> None:
    solve.epilog = (
        "exit codes: 0 optimal, 2 bad input, 3 infeasible or unbounded, "
        "4 a limit or a numerical error, 130 interrupted"
    )
    switch = argparse.BooleanOptionalAction
    add_model(solve)

    output = solve.add_argument_group("output")
    add_json(output)
    add = output.add_argument
    add("--output", type=Path, default=None, metavar="PATH", help="the solution: .json, .csv, .sol")
    add("--plot", type=Path, default=None, metavar="PATH", help="the errors: .png, .svg, .pdf")
    add("--verbose", action=switch, default=True, help="log to standard error (default: on)")

    add = solve.add_argument_group("checkpoints").add_argument
    add("--checkpoint", type=Path, metavar="PATH", help="save progress here, and resume from it")
    add("--checkpoint-interval", type=float, metavar="SECONDS", help="default: grows with the run")

    add_accuracy(solve)

    add = solve.add_argument_group("limits").add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="counts reading and set-up too")
    add("--iteration-limit", type=int, metavar="N")
    add(
        "--pass-limit", type=float, metavar="N", help="a pass is one product with A and one with A'"
    )
    add("--cutoff", type=float, metavar="VALUE", help="stop once no point can beat this objective")
    add("--threads", type=int, metavar="N", help="default: all usable cores")

    add = solve.add_argument_group("method").add_argument
    add("--method", choices=get_args(MethodName), help=f"default: {Options.method}")
    add("--linear-solver", choices=get_args(LinearSolver), help="of admm and abip")
    add("--vertex", action="store_true", help="return a basic solution; needs highspy")
    add("--warm-start", default=None, metavar="PATH", help="a solution file, matched by name")
    add("--presolve", action=switch, help="default: on")
    add("--working-set", action=switch, help="skip idle rows and columns (default: on)")

    add = solve.add_argument_group("enhancements of --method pdlp").add_argument
    add("--scaling", action=switch, help="default: on")
    add("--adaptive-step", action=switch, help="default: on")
    add("--restarts", type=int, metavar="N", help="restart every N iterations, not adaptively")
    add("--no-restarts", dest="restarts", action="store_false")
    add("--primal-weight", type=float, metavar="W", help="fix the primal weight")
