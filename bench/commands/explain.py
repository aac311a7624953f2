"""Compare pdlpx.explain with HiGHS's irreducible infeasible subsystem.

Sizes are rows + column bounds, and times are CPU seconds on one thread. HiGHS then checks each
conflict: that it is infeasible by itself, and feasible without any one member. With --plant, the
LPs are feasible ones that get five conflicting rows, and explain is timed beside their solves.

examples:
  python -m bench explain infeasible/
  python -m bench explain large/ --plant
"""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import pdlpx
from bench import conflicts
from bench.harness import arguments, instances, report
from bench.lp import LinearProgram

T = TypeVar("T")
COMPARED = "LP", "pdlpx", "seconds", "proved", "check", "HiGHS", "seconds", "check"
PLANTED = "LP", "entries", "feasible solve", "infeasible solve", "explain", "conflict", "proved"


def compared(lp: LinearProgram, time_limit: float) -> tuple[str, ...]:
    ours, seconds = _timed(pdlpx.explain, lp, time_limit)
    if ours.verdict != "infeasible":
        return ours.verdict, f"{seconds:.2f}", *"-----"
    rows, cols, highs_seconds = conflicts.highs_iis(lp, time_limit)
    return (
        *(_size(ours.rows, ours.cols), f"{seconds:.2f}", "yes" if ours.is_irreducible else "no"),
        _checked(lp, ours.rows, ours.cols),
        *(_size(rows, cols), f"{highs_seconds:.2f}", _checked(lp, rows, cols)),
    )


def planted(lp: LinearProgram, time_limit: float) -> tuple[str, ...]:
    result, feasible = _timed(pdlpx.solve, lp, time_limit)
    if result.status != "optimal":
        return f"{lp.A.nnz:,}", result.status, *"----"
    lp = conflicts.planted(lp, result.x)
    _, infeasible = _timed(pdlpx.solve, lp, time_limit)
    ours, seconds = _timed(pdlpx.explain, lp, time_limit)
    times = (f"{value:.2f}" for value in (feasible, infeasible, seconds))
    proved = "yes" if ours.is_irreducible else "no"
    return f"{lp.A.nnz:,}", *times, _size(ours.rows, ours.cols), proved


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments.parser("explain", __doc__)
    parser.add_argument("--time-limit", type=arguments.positive, default=20.0, metavar="SECONDS")
    parser.add_argument("--plant", action="store_true", help="plant a conflict in feasible LPs")
    args = parser.parse_args(argv)
    measure, headings = (planted, PLANTED) if args.plant else (compared, COMPARED)
    lps = ((instance.name, instances.load(instance)) for instance in args.lps)
    print(
        report.aligned(
            [headings, *((name, *measure(lp, args.time_limit)) for name, lp in lps if lp)]
        )
    )


def _timed(function: Callable[..., T], lp: LinearProgram, time_limit: float) -> tuple[T, float]:
    problem, start = pdlpx.Problem(**lp.keywords()), time.process_time()
    return function(problem, time_limit=time_limit, threads=1), time.process_time() - start


def _size(rows: Any, cols: Any) -> str:
    return f"{len(rows)} + {len(cols)}"


def _checked(lp: LinearProgram, rows: Any, cols: Any) -> str:
    if len(rows) + len(cols) == 0:
        return "none"
    is_infeasible, spare = conflicts.check(lp, rows, cols)
    return "unconfirmed" if not is_infeasible else f"{spare} spare" if spare else "irreducible"
