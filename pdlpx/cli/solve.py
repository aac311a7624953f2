"""pdlpx solve: reads a file, solves it and reports."""

import argparse
import json
import sys
import time
import warnings
from pathlib import Path
from typing import Any, get_args

from pdlpx.errors import InputWarning
from pdlpx.io import read_problem
from pdlpx.io._output import require_writable
from pdlpx.io.solution import summary, write_solution
from pdlpx.options import Criterion, MethodName, Options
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
    Status.NUMERICAL_ERROR: 4,
    Status.INTERRUPTED: 130,
}


def run(flags: dict[str, Any]) -> int:
    model, output, as_json = flags.pop("file"), flags.pop("output"), flags.pop("json")
    options = Options.from_keywords(flags)
    if output is not None:
        require_writable(output, model)
    problem, result = _read_and_solve(model, options)
    try:
        if output is not None and problem is not None:
            write_solution(output, problem, result)
    finally:
        print(json.dumps(summary(result)) if as_json else _describe(result), flush=True)
    return EXIT_CODES[result.status]


def _read_and_solve(model: Path, options: Options) -> tuple[Problem | None, Result]:
    """The time limit covers the reading. If that is cut short, there is no problem and no point."""
    started = time.perf_counter()
    clock = Runtime(options, started)
    problem = None
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            problem = read_problem(model, clock.poll)
        for warning in caught:
            print(f"pdlpx: warning: {warning.message}", file=sys.stderr)
        return problem, solve_from(started, problem, options)
    except SolveInterrupted as interruption:
        return problem, interruption.result
    except KeyboardInterrupt:
        status, message = Status.INTERRUPTED, "interrupted"
    except Stop as stop:
        status, message = stop.status, str(stop)
    return None, Result(status=status, message=f"{message} while reading", seconds=clock.seconds)


def _describe(result: Result) -> str:
    lines = [f"status      {result.status}"]
    if result.x is None:
        lines.append(f"message     {result.message}")
    else:
        place = f" ({result.worst_row})" if result.worst_row else ""
        lines.append(f"objective   {result.objective:.10g}")
        lines.append(f"violation   {result.max_primal_violation:.1e}{place}")
    lines += [f"iterations  {result.iterations}", f"seconds     {result.seconds:.3f}"]
    # A name from the file may hold characters that this terminal's encoding lacks.
    encoding = sys.stdout.encoding or "ascii"
    return "\n".join(lines).encode(encoding, "backslashreplace").decode(encoding)


def add_arguments(solve: argparse.ArgumentParser) -> None:
    solve.epilog = (
        "exit codes: 0 optimal, 2 bad input, 3 infeasible or unbounded, "
        "4 a limit or a numerical error, 130 interrupted"
    )
    switch = argparse.BooleanOptionalAction
    solve.add_argument("file", type=Path, help="an MPS file, plain or compressed")

    add = solve.add_argument_group("output").add_argument
    add("--json", action="store_true", default=False, help="print the summary as JSON")
    add("--output", type=Path, default=None, metavar="PATH", help="write the solution, as JSON")
    add("--verbose", action=switch, default=True, help="log to standard error (default: on)")

    add = solve.add_argument_group("accuracy").add_argument
    add("--tol", type=float, help=f"relative residuals and gap (default: {Options.tol})")
    add("--feasibility-tol", type=float, metavar="TOL", help="overrides --tol for the residuals")
    add("--gap-tol", type=float, metavar="TOL", help="overrides --tol for the gap")
    add("--criterion", choices=get_args(Criterion), help=f"default: {Options.criterion}")

    add = solve.add_argument_group("limits").add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="counts reading and set-up too")
    add("--iteration-limit", type=int, metavar="N")
    add(
        "--pass-limit", type=float, metavar="N", help="a pass is one product with A and one with A'"
    )
    add("--threads", type=int, metavar="N", help="default: all usable cores")

    add = solve.add_argument_group("method").add_argument
    add("--method", choices=get_args(MethodName), help=f"default: {Options.method}")
    add("--presolve", action=switch, help="default: on")
    add("--working-set", action=switch, help="skip idle rows and columns (default: on)")

    add = solve.add_argument_group("enhancements of --method pdlp").add_argument
    add("--scaling", action=switch, help="default: on")
    add("--adaptive-step", action=switch, help="default: on")
    add("--restarts", type=int, metavar="N", help="restart every N iterations, not adaptively")
    add("--no-restarts", dest="restarts", action="store_false")
    add("--primal-weight", type=float, metavar="W", help="fix the primal weight")
