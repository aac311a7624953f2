"""pdlpx solve: reads a file, solves it and reports."""

import argparse
import dataclasses
import time
from pathlib import Path
from typing import Any, get_args

from pdlpx._runtime.runtime import Runtime, Stop
from pdlpx.cli._console import add_accuracy, add_json, add_model, read_model, whole_number
from pdlpx.cli._files import Files, cut_short
from pdlpx.cli._signals import Termination, catching_termination
from pdlpx.errors import InputError
from pdlpx.options import LinearSolver, MethodName, Options
from pdlpx.problem import Problem
from pdlpx.result import Result, SolveInterrupted, Status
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
    files = Files.from_flags(flags)
    with catching_termination() as termination:
        if flags.pop("distributed"):
            from pdlpx.cli import _distributed  # MPI is optional, and starts when it is imported

            return EXIT_CODES[_distributed.run(files, flags, termination).status]
        return EXIT_CODES[_run_alone(files, flags, termination).status]


def _run_alone(files: Files, flags: dict[str, Any], termination: Termination) -> Result:
    if files.output_parts is not None:
        raise InputError("--output-parts needs --distributed")
    options = Options.from_keywords(flags)
    files.check()
    problem, result = _read_and_solve(files, options)
    with termination.finishing():
        try:
            if problem is not None:
                files.write(result, problem)
        finally:
            files.print(result, problem)
    return result


def _read_and_solve(files: Files, options: Options) -> tuple[Problem | None, Result]:
    started = time.perf_counter()
    clock = Runtime(options, started)
    problem = None
    try:
        problem = read_model(files.model, clock.poll)
        start = files.start_for(problem)
        options = dataclasses.replace(options, x0=start.get("x0"), y0=start.get("y0"))
        return problem, solve_from(started, problem, options)
    except SolveInterrupted as interruption:
        return problem, interruption.result
    except (Stop, KeyboardInterrupt) as cause:
        return None, cut_short(cause, clock.seconds)


def add_arguments(solve: argparse.ArgumentParser) -> None:
    solve.epilog = (
        "exit codes: 0 optimal, 2 bad input, 3 infeasible or unbounded, "
        "4 a limit, the cut-off or a numerical error, 130 interrupted"
    )
    switch = argparse.BooleanOptionalAction
    add_model(solve)

    output = solve.add_argument_group("output")
    printed = output.add_mutually_exclusive_group()
    add_json(printed)
    printed.add_argument(
        "--print-solution", action="store_true", default=False, help="list the columns and rows"
    )
    add = output.add_argument
    add(
        "--output",
        type=Path,
        default=None,
        metavar="PATH",
        help="the solution: .json, .csv, .sol (HiGHS), or name and value in .mst, .txt",
    )
    add("--plot", type=Path, default=None, metavar="PATH", help="the errors: .png, .svg, .pdf")
    add("--verbose", action=switch, default=True, help="log to standard error (default: on)")

    add = solve.add_argument_group("checkpoints").add_argument
    add("--checkpoint", type=Path, metavar="PATH", help="save progress here, and resume from it")
    add("--checkpoint-interval", type=float, metavar="SECONDS", help="default: grows with the run")

    add = solve.add_argument_group("several machines").add_argument
    add("--distributed", action="store_true", default=False, help="share the work among MPI ranks")
    add("--output-parts", type=Path, default=None, metavar="PATH", help="write PATH.RANK.npz each")

    add_accuracy(solve)

    add = solve.add_argument_group("limits").add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="counts reading and set-up too")
    add("--iteration-limit", type=whole_number, metavar="N")
    add(
        "--pass-limit", type=float, metavar="N", help="a pass is one product with A and one with A'"
    )
    add("--cutoff", type=float, metavar="VALUE", help="stop once no point can beat this objective")
    add("--threads", type=whole_number, metavar="N", help="default: all usable cores")

    add = solve.add_argument_group("method").add_argument
    add("--method", choices=get_args(MethodName), help=f"default: {Options.method}")
    add("--linear-solver", choices=get_args(LinearSolver), help="of admm and abip")
    add("--vertex", action="store_true", help="return a basic solution; needs highspy")
    add("--warm-start", default=None, metavar="PATH", help="a solution file, matched by name")
    add("--presolve", action=switch, help="default: on")
    add("--working-set", action=switch, help="skip idle rows and columns (default: on)")
    add("--fallback", action=switch, help="try SciPy's HiGHS if auto stalls (default: on)")

    add = solve.add_argument_group("enhancements of --method pdlp").add_argument
    add("--scaling", action=switch, help="default: on")
    add("--adaptive-step", action=switch, help="default: on")
    add(
        "--restarts",
        type=whole_number,
        metavar="N",
        help="restart every N iterations, not adaptively",
    )
    add("--no-restarts", dest="restarts", action="store_false")
    add("--primal-weight", type=float, metavar="W", help="fix the primal weight")
